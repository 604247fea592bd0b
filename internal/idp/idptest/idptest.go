// Package idptest runs an OpenID Connect provider on loopback. It shows no page: its authorize endpoint signs in
// whoever is next and redirects straight back.
package idptest

import (
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	"github.com/rolebook/rolebook/internal/idp"
)

// Provider lasts as long as its test.
type Provider struct {
	mu   sync.Mutex // mockoidc is not safe for concurrent use
	mock *mockoidc.MockOIDC
	down bool
}

// Start starts a provider.
func Start(t testing.TB) *Provider {
	t.Helper()
	mock, err := mockoidc.NewServer(nil)
	if err != nil {
		t.Fatal(err)
	}
	mock.CodeChallengeMethodsSupported = []string{"S256"}
	p := &Provider{mock: mock}
	server := httptest.NewUnstartedServer(http.HandlerFunc(p.serve))
	mock.Server = &http.Server{Addr: server.Listener.Addr().String()} // only its address is used, in the issuer
	server.Start()
	t.Cleanup(server.Close)
	return p
}

// Config is what a client of this provider needs.
func (p *Provider) Config() idp.Config {
	return idp.Config{Issuer: p.mock.Issuer(), ClientID: p.mock.ClientID, ClientSecret: p.mock.ClientSecret}
}

// Next queues who signs in next. With nobody queued, it is jane.doe@example.com.
func (p *Provider) Next(user User) { p.mock.QueueUser(queued{user}) }

// SetDown makes every request fail with 503, or work again.
func (p *Provider) SetDown(down bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.down = down
}

func (p *Provider) serve(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch path := r.URL.Path; {
	case p.down:
		http.Error(w, "down for maintenance", http.StatusServiceUnavailable)
	case path == mockoidc.DiscoveryEndpoint:
		p.mock.Discovery(w, r)
	case path == mockoidc.AuthorizationEndpoint && r.FormValue("code_challenge") == "":
		http.Error(w, "PKCE is required", http.StatusBadRequest)
	case path == mockoidc.AuthorizationEndpoint:
		p.mock.Authorize(w, r)
	case path == mockoidc.TokenEndpoint:
		p.mock.Token(w, r)
	case path == mockoidc.JWKSEndpoint:
		p.mock.JWKS(w, r)
	default:
		http.NotFound(w, r)
	}
}
