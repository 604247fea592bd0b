// Package mailtest runs a real SMTP server on loopback, and keeps what it is sent.
package mailtest

import (
	"crypto/tls"
	"io"
	"log"
	"net"
	"net/url"
	"slices"
	"sync"
	"testing"

	"github.com/emersion/go-smtp"
)

// Server is a mail server that lasts as long as its test.
type Server struct {
	url      url.URL
	stop     func()
	startTLS bool
	quota    int

	mu          sync.Mutex
	messages    []Message
	rejected    []string
	connections int
}

// An Option makes the server more demanding. URL reflects it.
type Option func(*Server)

// WithStartTLS takes mail only after STARTTLS.
func WithStartTLS() Option { return func(s *Server) { s.startTLS = true } }

// WithTLS speaks TLS from the first byte.
func WithTLS() Option { return func(s *Server) { s.url.Scheme = "smtps" } }

// WithAuth takes mail only from this user.
func WithAuth(user, password string) Option {
	return func(s *Server) { s.url.User = url.UserPassword(user, password) }
}

// WithQuota takes only so many messages on one connection.
func WithQuota(messages int) Option { return func(s *Server) { s.quota = messages } }

// Start starts a server.
func Start(t testing.TB, options ...Option) *Server {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{url: url.URL{Scheme: "smtp", Host: listener.Addr().String()}}
	for _, option := range options {
		option(s)
	}
	server := smtp.NewServer(smtp.BackendFunc(s.newSession))
	server.Domain, server.AllowInsecureAuth, server.EnableSMTPUTF8 = "localhost", true, true
	server.ErrorLog = log.New(io.Discard, "", 0)
	if s.startTLS || s.url.Scheme == "smtps" {
		config, ca := selfSigned(t)
		server.TLSConfig, s.url.RawQuery = config, url.Values{"ca": {ca}}.Encode()
	}
	if s.url.Scheme == "smtps" {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	go func() { _ = server.Serve(listener) }()
	s.stop = func() {
		_ = listener.Close() // the server may not have it yet
		_ = server.Close()
	}
	t.Cleanup(s.stop)
	return s
}

// URL is the smtp.url that reaches the server.
func (s *Server) URL() string { return s.url.String() }

// Stop takes the server down before the test ends.
func (s *Server) Stop() { s.stop() }

// Reject refuses exactly these recipients from now on; with none, it accepts everyone again.
func (s *Server) Reject(addresses ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rejected = addresses
}

// Messages returns the mail accepted so far, oldest first.
func (s *Server) Messages() []Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.messages)
}

// Connections counts the connections that have offered mail.
func (s *Server) Connections() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.connections
}
