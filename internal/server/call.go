package server

import (
	"cmp"
	"context"
	"iter"
	"net/http"
	"net/url"
	"reflect"
	"strconv"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

// call is a management request whose caller is known, and is of the org in its path.
type call struct {
	*http.Request
	caller book.Caller
	query  url.Values
	policy *matrix.Policy
	role   *matrix.Role // the one being assigned, once it is known
}

func (c *call) user() string { return c.PathValue("user") }

func (s *Server) enter(r *http.Request, known []string, work func(*call, *book.Reader) error) error {
	caller, err := s.caller(r)
	if err != nil {
		return err
	}
	return s.book.Read(r.Context(), caller, func(reader *book.Reader) (err error) {
		if org := r.PathValue("org"); org != "" {
			if err := inOrg(reader, org); err != nil {
				return err
			}
		}
		c := &call{Request: r, caller: caller, policy: reader.Policy()}
		if c.query, err = readQuery(r, known); err != nil {
			return err
		}
		c.caller.Origin, c.caller.Reason = s.client(r), c.query.Get("reason")
		return work(c, reader)
	})
}

// authenticate comes before a change, so that a stranger never takes an org's turn. The gate checks everything again.
func (s *Server) authenticate(r *http.Request, known []string) (c *call, err error) {
	err = s.enter(r, known, func(entered *call, _ *book.Reader) error {
		c = entered
		return nil
	})
	return c, err
}

// reading makes an endpoint of a read.
func reading[Out any](s *Server, read func(*call, *book.Reader) (Out, error), query ...string) endpoint {
	return endpoint{out: reflect.TypeFor[Out](), query: query, handle: func(w http.ResponseWriter, r *http.Request) error {
		var out Out
		err := s.enter(r, query, func(c *call, reader *book.Reader) (err error) {
			out, err = read(c, reader)
			return err
		})
		if err == nil {
			writeJSON(w, http.StatusOK, out)
		}
		return err
	}}
}

// none stands for a body that is absent.
type none struct{}

func bodyType[T any]() reflect.Type {
	if typ := reflect.TypeFor[T](); typ != reflect.TypeFor[none]() {
		return typ
	}
	return nil
}

// changing makes an endpoint of a change. It is the one place where a management route reaches the gate.
func changing[In, Out any](s *Server, status int, build func(*call, In) (book.Change, error), show func(*call, In, *book.Outcome) Out, query ...string) endpoint {
	e := endpoint{in: bodyType[In](), out: bodyType[Out](), status: status, query: append(query, "reason")}
	e.handle = func(w http.ResponseWriter, r *http.Request) error {
		c, err := s.authenticate(r, e.query)
		var in In
		if err == nil && e.in != nil {
			in, err = readStrictly[In](r)
		}
		if err != nil {
			return err
		}
		change, err := build(c, in)
		if err != nil {
			return err
		}
		outcome, err := s.book.Change(r.Context(), c.caller, change)
		if err != nil {
			return err
		}
		if s.refresh(r.Context()); e.out == nil {
			w.WriteHeader(status)
		} else {
			writeJSON(w, status, show(c, in, outcome))
		}
		return nil
	}
	return e
}

// removing is changing with no body either way.
func removing(s *Server, build func(*call, none) (book.Change, error), query ...string) endpoint {
	return changing[none, none](s, http.StatusNoContent, build, nil, query...)
}

// refresh makes this server's next decision see what it just wrote, even if the writer has hung up.
func (s *Server) refresh(ctx context.Context) {
	if err := s.memory.Refresh(context.WithoutCancel(ctx)); err != nil {
		s.logger.Warn("a change was saved, but not yet read back", "error", err)
	}
}

// changed says what a change did, and nothing else of the member: the right to change is not the right to read.
type changed struct {
	Changes  []book.Applied `json:"changes"`
	Warnings []string       `json:"warnings,omitempty"`
}

func showChanges[In any](_ *call, _ In, outcome *book.Outcome) changed {
	return changed{outcome.Changes, outcome.Warnings}
}

// inBody makes an unknown name a bad request, where in the path it would be a route that is not found.
func inBody(err error) error {
	if fault.Is(err, fault.Unknown) {
		return fault.Inputf("%s", err.Error())
	}
	return err
}

const (
	defaultPage = 100
	maxPage     = 1000
)

func (c *call) limit() (int, error) {
	limit, err := strconv.Atoi(cmp.Or(c.query.Get("limit"), strconv.Itoa(defaultPage)))
	if err != nil || limit < 1 || limit > maxPage {
		return 0, fault.Inputf("limit is a number from 1 to %d", maxPage)
	}
	return limit, nil
}

// pageOf returns the first items whose keys come after a given one, and the key to go on from if more follow. The keys
// must not fall; of several items with one key only the first counts, and one with no key is left out.
func pageOf[T any](items iter.Seq2[T, error], key func(T) string, after string, limit int) (page []T, next string, err error) {
	page = []T{}
	for item, err := range items {
		switch {
		case err != nil:
			return nil, "", err
		case key(item) <= after:
		case len(page) == limit:
			return page, after, nil
		default:
			page, after = append(page, item), key(item)
		}
	}
	return page, "", nil
}
