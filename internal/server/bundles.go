package server

import (
	"bytes"
	"context"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
)

const (
	gzipType = "application/gzip"
	// longPollType tells OPA to ask again at once, so it goes only to a caller who offered to wait.
	longPollType = "application/vnd.openpolicyagent.bundles"
	longestPoll  = 5 * time.Minute
	buildTimeout = 2 * time.Minute
)

// bundleCache holds each org's latest bundle, so that any number of sidecars cost one build a change.
type bundleCache struct {
	mutex sync.Mutex
	orgs  map[int64]*builtBundle
}

type builtBundle struct {
	mutex   sync.Mutex
	etag    string
	content []byte
}

func (c *bundleCache) of(org int64) *builtBundle {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.orgs == nil {
		c.orgs = map[int64]*builtBundle{}
	}
	if c.orgs[org] == nil {
		c.orgs[org] = &builtBundle{}
	}
	return c.orgs[org]
}

func etagOf(reader *book.Reader) string { return `"` + reader.Checkpoint() + `"` }

// waitOf reads "Prefer: modes=snapshot,delta;wait=N".
func waitOf(r *http.Request) time.Duration {
	for preference := range strings.FieldsFuncSeq(r.Header.Get("Prefer"), func(c rune) bool { return c == ';' || c == ',' || c == ' ' }) {
		if value, ok := strings.CutPrefix(preference, "wait="); ok {
			seconds, _ := strconv.ParseUint(value, 10, 16) // too many gives the most
			return min(time.Duration(seconds)*time.Second, longestPoll)
		}
	}
	return 0
}

func (s *Server) bundle(w http.ResponseWriter, r *http.Request) error {
	caller, err := s.caller(r)
	if err != nil {
		return err
	}
	wait, media := waitOf(r), gzipType
	if wait > 0 {
		media = longPollType
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(wait + buildTimeout + writeTimeout)) // every net/http writer can
	etag, isNew, err := s.awaitBundle(r, caller, wait)
	if err != nil {
		return err
	}
	if !isNew {
		w.Header().Set("ETag", etag)
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	etag, content, err := s.buildBundle(r.Context(), caller, etag)
	if err != nil {
		return err
	}
	w.Header().Set("ETag", etag)
	w.Header().Set("Content-Type", media)
	w.Header().Set("Content-Length", strconv.Itoa(len(content)))
	_, _ = w.Write(content) // it fails only when the caller has gone
	return nil
}

// awaitBundle returns once the org differs from what the caller has, or the wait is over.
func (s *Server) awaitBundle(r *http.Request, caller book.Caller, wait time.Duration) (etag string, isNew bool, err error) {
	timeUp := time.After(wait)
	for {
		changed := s.memory.Changed()
		if etag, err = s.currentETag(r, caller); err != nil || !strings.Contains(r.Header.Get("If-None-Match"), etag) {
			return etag, true, err
		}
		s.memory.Watch(book.OrgOf(caller.Token))
		select {
		case <-changed:
			continue
		case <-timeUp:
		case <-s.stopping:
		case <-r.Context().Done():
		}
		return etag, false, nil
	}
}

// currentETag asks the store: memory may be behind another server's, and would then take a sidecar back in time.
func (s *Server) currentETag(r *http.Request, caller book.Caller) (etag string, err error) {
	ctx, cancel := context.WithTimeout(r.Context(), storeTimeout)
	defer cancel()
	err = s.book.Read(ctx, caller, func(reader *book.Reader) error {
		org, isBundle := strings.CutSuffix(r.PathValue("bundle"), ".tar.gz")
		if !isBundle {
			return fault.New(fault.Unknown, "a bundle is named ORG.tar.gz")
		}
		if err := inOrg(reader, org); err != nil {
			return err
		}
		etag = etagOf(reader)
		return reader.MayDecide()
	})
	return etag, err
}

// buildBundle returns the wanted bundle or a later one. Those who wait for a build hold no connection to the store.
func (s *Server) buildBundle(ctx context.Context, caller book.Caller, wanted string) (etag string, content []byte, err error) {
	built := s.bundles.of(book.OrgOf(caller.Token))
	built.mutex.Lock()
	defer built.mutex.Unlock()
	if built.etag != wanted {
		ctx, cancel := context.WithTimeout(ctx, buildTimeout)
		defer cancel()
		var archive bytes.Buffer
		err = s.book.Read(ctx, caller, func(reader *book.Reader) error {
			if etag = etagOf(reader); etag == built.etag {
				return nil
			}
			return reader.WriteBundle(&archive)
		})
		if err == nil && etag != built.etag {
			built.etag, built.content = etag, archive.Bytes()
		}
	}
	return built.etag, built.content, err
}
