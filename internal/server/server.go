// Package server is rolebook serve: sign-in, role management and decisions over HTTP. Its handlers only translate;
// every rule is in package book.
package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"html/template"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/courier"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/idp"
)

// The defaults of the settings.
const (
	DefaultSessionIdle = 30 * time.Minute
	DefaultSessionMax  = 12 * time.Hour
	DefaultRetention   = 30 * 24 * time.Hour
)

const (
	maxBody       = 1 << 20
	storeTimeout  = 15 * time.Second
	decideTimeout = 4 * time.Second // less than the five seconds that a guard waits
	writeTimeout  = time.Minute
	drainTimeout  = 20 * time.Second
)

// Config holds the server's settings. Its zero value is the defaults, with no mail and no OIDC.
type Config struct {
	Courier        courier.Config
	OIDC           idp.Config
	Session        book.SessionLimits
	DecisionLog    string // all, denied or off
	Retention      time.Duration
	TrustedProxies []string // addresses or networks whose X-Forwarded-For is believed
	TLS            *tls.Config
	Version        string
	Logger         *slog.Logger
}

// Server answers for every org of one store. It holds nothing that another server would need.
type Server struct {
	config   Config
	book     *book.Book
	memory   *book.Memory
	courier  *courier.Courier
	provider *idp.Provider // nil without OIDC
	logger   *slog.Logger
	public   *url.URL
	proxies  []netip.Prefix

	routes    []*route
	origins   *http.CrossOriginProtection
	pages     func() *template.Template
	attempts  *throttle
	bundles   bundleCache
	decisions *decisionLog
	counts    counts

	ready      atomic.Bool
	lastOutage atomic.Int64  // when one was last logged, in Unix seconds
	stopping   chan struct{} // closed when shutting down begins
}

// New checks the settings. It contacts nothing.
func New(b *book.Book, config Config) (*Server, error) {
	config.Session = book.SessionLimits{Idle: cmp.Or(config.Session.Idle, DefaultSessionIdle), Max: cmp.Or(config.Session.Max, DefaultSessionMax)}
	s := &Server{
		config: config, book: b, memory: book.NewMemory(b), logger: cmp.Or(config.Logger, slog.Default()),
		origins: http.NewCrossOriginProtection(), pages: sync.OnceValue(parsePages), attempts: newThrottle(b.Now), stopping: make(chan struct{}),
	}
	var err error
	if s.courier, err = courier.New(config.Courier); err != nil {
		return nil, err
	}
	if s.public, err = url.Parse(s.courier.PublicURL()); err == nil {
		err = s.origins.AddTrustedOrigin(s.public.Scheme + "://" + s.public.Host)
	}
	if err != nil {
		return nil, fault.Inputf("public_url: %w", err)
	}
	if config.OIDC.ClientID != "" || config.OIDC.ClientSecret != "" {
		if err := config.OIDC.Check(); err != nil {
			return nil, err
		}
		s.provider = idp.New(config.OIDC)
	}
	if s.proxies, err = parseProxies(config.TrustedProxies); err != nil {
		return nil, err
	}
	if s.decisions, err = newDecisionLog(b, config, s.logger); err != nil {
		return nil, err
	}
	s.routes = s.table()
	return s, nil
}

// Serve answers until the context ends, then finishes the requests under way and writes out the decision log. It may
// be called once.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	background, stop := context.WithCancel(context.WithoutCancel(ctx))
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	workers.Go(func() { s.memory.Run(background, func(err error) { s.noteStore(background, err) }) })
	workers.Go(func() { s.decisions.run(background) })

	web := &http.Server{
		Handler: s.mux(), TLSConfig: s.config.TLS, ErrorLog: slog.NewLogLogger(s.logger.Handler(), slog.LevelWarn), MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: writeTimeout, IdleTimeout: 2 * time.Minute,
	}
	failed := make(chan error, 1)
	go func() {
		if s.config.TLS != nil {
			failed <- web.ServeTLS(listener, "", "")
		} else {
			failed <- web.Serve(listener)
		}
	}()
	s.logger.Info("listening", "address", listener.Addr().String(), "public_url", s.public.String(), "store", s.book.Store().Location(),
		"tls", s.config.TLS != nil, "oidc", s.provider != nil, "mail", s.courier.Mails())
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	s.logger.Info("shutting down")
	close(s.stopping)
	drain, cancel := context.WithTimeout(background, drainTimeout)
	defer cancel()
	if errors.Is(web.Shutdown(drain), context.DeadlineExceeded) {
		s.logger.Warn("cutting off the requests that are still under way")
		_ = web.Close() // its listener is closed already
	}
	return err
}

// noteStore logs only the changes, since the store is tried five times a second.
func (s *Server) noteStore(ctx context.Context, err error) {
	switch was := s.ready.Swap(err == nil); {
	case ctx.Err() != nil:
	case was && err != nil:
		s.logger.Error("the store does not answer", "error", err)
	case !was && err == nil:
		s.logger.Info("the store answers")
	}
}
