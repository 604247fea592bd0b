// Package idp signs people in through an OpenID Connect provider, by the code flow with PKCE.
package idp

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// Google is the issuer when none is named.
const Google = "https://accounts.google.com"

const timeout = 10 * time.Second

// Config names a provider and our client there. Domains, unless empty, are the only ones whose people may sign in.
type Config struct {
	Issuer, ClientID, ClientSecret string
	Domains                        []string
}

// Check finds the mistakes that can be found without asking the provider.
func (c Config) Check() error {
	issuer, err := url.Parse(canonical(c.Issuer))
	switch {
	case err != nil || issuer.Host == "" || issuer.User != nil || issuer.Scheme != "https" && !isLocalHTTP(issuer):
		return fault.Inputf("oidc.issuer is not an https URL").Hintf("set it to the provider's issuer, such as %s", Google)
	case c.ClientID == "":
		return fault.Inputf("oidc.client_id is not set").Hintf("register a client with the provider, then set oidc.client_id and oidc.client_secret")
	}
	return nil
}

func isLocalHTTP(u *url.URL) bool {
	return u.Scheme == "http" && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

// canonical gives Google one spelling, since a member is bound to an issuer by its text.
func canonical(issuer string) string {
	if issuer == "accounts.google.com" || issuer == Google+"/" {
		return Google
	}
	return cmp.Or(issuer, Google)
}

// Provider is safe for concurrent use. None of its errors holds the client secret, a code or a token.
type Provider struct {
	config     Config
	client     *http.Client
	discovered atomic.Pointer[metadata]
}

type metadata struct {
	endpoint oauth2.Endpoint
	keys     *oidc.RemoteKeySet
	verifier *oidc.IDTokenVerifier
}

// New does not contact the provider, so that a server can start while the provider is down.
func New(config Config) *Provider {
	config.Issuer = canonical(config.Issuer)
	return &Provider{config: config, client: &http.Client{Timeout: timeout}}
}

// NewVerifier returns a fresh PKCE verifier, which serves for a state or a nonce too.
func NewVerifier() string { return oauth2.GenerateVerifier() }

// AuthURL is where to send the browser. The caller keeps state, nonce and verifier, and checks the state on return.
func (p *Provider) AuthURL(ctx context.Context, redirectURL, state, nonce, verifier string) (string, error) {
	found, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	options := []oauth2.AuthCodeOption{oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier)}
	if p.config.Issuer == Google {
		// Otherwise someone signed in to the wrong account is sent straight back with it, every time.
		options = append(options, oauth2.SetAuthURLParam("prompt", "select_account"))
	}
	return p.oauth(found, redirectURL).AuthCodeURL(state, options...), nil
}

func (p *Provider) oauth(found *metadata, redirectURL string) *oauth2.Config {
	return &oauth2.Config{
		ClientID: p.config.ClientID, ClientSecret: p.config.ClientSecret, Endpoint: found.endpoint,
		RedirectURL: redirectURL, Scopes: []string{oidc.ScopeOpenID, "email", "profile"},
	}
}

// discover remembers only success. It takes no lock, so that callers do not queue behind a provider that hangs.
func (p *Provider) discover(ctx context.Context) (*metadata, error) {
	if found := p.discovered.Load(); found != nil {
		return found, nil
	}
	if err := p.config.Check(); err != nil {
		return nil, outage(err.Error())
	}
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, p.client), p.config.Issuer)
	if err != nil {
		return nil, outage(err.Error())
	}
	var document struct {
		KeysURL    string   `json:"jwks_uri"`
		Algorithms []string `json:"id_token_signing_alg_values_supported"`
	}
	if err := provider.Claims(&document); err != nil {
		return nil, outage(err.Error())
	}
	keys := oidc.NewRemoteKeySet(oidc.ClientContext(context.Background(), p.client), document.KeysURL)
	verifier := oidc.NewVerifier(p.config.Issuer, keys, &oidc.Config{ClientID: p.config.ClientID, SupportedSigningAlgs: document.Algorithms})
	p.discovered.CompareAndSwap(nil, &metadata{provider.Endpoint(), keys, verifier})
	return p.discovered.Load(), nil
}

// outage cuts the reason short, since it may quote a whole error page.
func outage(reason string) error {
	return fault.New(fault.Outage, "can't use the sign-in provider: %.300s", text.Printable(reason)).
		Hintf("try again shortly; if it persists, check oidc.issuer, oidc.client_id and oidc.client_secret")
}
