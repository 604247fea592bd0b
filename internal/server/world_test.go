package server_test

import (
	"bytes"
	"context"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/rolebook/rolebook/fixtures"
	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/testdb"
)

func TestMain(m *testing.M) { os.Exit(testdb.Main(m)) }

const (
	root     = "root@example.com"
	password = "correct horse battery"
	org      = "/v2/organisations/default"
)

// world is a store with a fixture in the org "default". Its book stands for the command line: no server shares it.
type world struct {
	t       *testing.T
	db      string
	book    *book.Book
	skipped atomic.Int64 // how far the clock is ahead
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func eachWorld(t *testing.T, preset string, test func(*testing.T, *world)) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db string) { test(t, newWorld(t, db, preset)) })
}

func newWorld(t *testing.T, db, preset string) *world {
	w := &world{t: t, db: db}
	w.book = w.open()
	w.found("default", preset)
	return w
}

func (w *world) now() time.Time       { return time.Now().Add(time.Duration(w.skipped.Load())) }
func (w *world) skip(d time.Duration) { w.skipped.Add(int64(d)) }

func (w *world) open() *book.Book {
	s := must(store.Open(w.db, 0))
	w.t.Cleanup(s.Close)
	return book.New(s, w.now)
}

func cheapHash() store.Secret {
	return store.Secret(must(bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)))
}

func (w *world) found(name, preset string) {
	data, _ := fixtures.Org(preset)
	file := must(seed.Read(preset, data, nil))
	file.Founding.Password = cheapHash()
	must(w.book.Apply(w.t.Context(), book.Caller{Org: name}, file.Declare, file.Founding))
}

// change is made by the super admin.
func (w *world) change(change book.Change) *book.Outcome {
	w.t.Helper()
	outcome, err := w.book.Change(w.t.Context(), book.Caller{Org: "default", As: root}, change)
	if err != nil {
		w.t.Fatal(err)
	}
	return outcome
}

func (w *world) keyIn(org string, scopes ...string) string {
	create := book.CreateKey{Name: strings.ReplaceAll(strings.Join(scopes, "-"), ":", "-"), Scopes: scopes}
	return must(w.book.Change(w.t.Context(), book.Caller{Org: org, As: root}, create)).Key.Secret
}

func (w *world) key(scopes ...string) string { return w.keyIn("default", scopes...) }

// sessionIn signs a member in without the trip to a provider.
func (w *world) sessionIn(org, email string) string {
	limits := book.SessionLimits{Idle: time.Hour, Max: time.Hour}
	if email == root {
		return must(w.book.SignInWithPassword(w.t.Context(), book.Caller{Org: org}, email, password, limits)).Token
	}
	attempt := book.ProviderSignIn{Issuer: "https://idp.example.com", Subject: email, Email: email, Limits: limits}
	return must(w.book.SignInWithProvider(w.t.Context(), book.Caller{Org: org}, attempt)).Token
}

func (w *world) session(email string) string { return w.sessionIn("default", email) }

func read[T any](w *world, work func(*book.Reader) (T, error)) (value T) {
	w.t.Helper()
	err := w.book.Read(w.t.Context(), book.Caller{Org: "default"}, func(r *book.Reader) (err error) {
		value, err = work(r)
		return err
	})
	if err != nil {
		w.t.Fatal(err)
	}
	return value
}

func (w *world) member(name string) book.Member {
	return read(w, func(r *book.Reader) (book.Member, error) { return r.Member(name) })
}

func (w *world) audit(action, outcome string) []book.AuditEntry {
	return read(w, func(r *book.Reader) ([]book.AuditEntry, error) {
		return book.Collect(r.Audit(book.AuditFilter{Action: action, Outcome: outcome}))
	})
}

func (w *world) logged() (decisions []store.Decision) {
	err := w.book.Store().Read(w.t.Context(), store.OrgRef{Name: "default"}, func(tx *store.Tx) (err error) {
		decisions, err = book.Collect(tx.Decisions(w.t.Context(), time.Unix(1, 0), w.now().Add(time.Hour)))
		return err
	})
	return must(decisions, err)
}

// site is a running server.
type site struct {
	t    *testing.T
	url  string
	log  *lockedBuffer
	stop func()
}

func (w *world) serve(config server.Config) *site {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	s := &site{t: w.t, url: "http://" + listener.Addr().String(), log: &lockedBuffer{}}
	if config.TLS != nil {
		s.url = "https://" + listener.Addr().String()
	}
	if config.Courier.PublicURL == "" {
		config.Courier.PublicURL = s.url
	}
	config.Logger = slog.New(slog.NewTextHandler(s.log, nil))
	running := must(server.New(w.open(), config))
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- running.Serve(ctx, listener) }()
	s.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil || w.t.Failed() || strings.Contains(s.log.String(), "panic") {
			w.t.Errorf("the server ended with %v, and logged:\n%s", err, s.log)
		}
	})
	w.t.Cleanup(s.stop)
	return s
}

type lockedBuffer struct {
	mutex sync.Mutex
	bytes bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.bytes.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.bytes.String()
}

// eventually waits far longer than it should need to, so that a busy machine fails no test, and logs how long it took.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	start := time.Now()
	for !holds() {
		if time.Since(start) > 30*time.Second {
			t.Fatalf("it never came to pass that %s", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Logf("after %s: %s", time.Since(start).Round(time.Millisecond), what)
}
