package idp_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/idp"
	"github.com/rolebook/rolebook/internal/idp/idptest"
)

const (
	callback = "http://127.0.0.1/callback" // never visited
	nonce    = "the-nonce"
	verifier = "the-verifier-the-verifier-the-verifier-the-verifier"
)

// authorize plays the browser, and returns the code that it would bring back.
func authorize(t *testing.T, provider *idp.Provider) string {
	t.Helper()
	address, err := provider.AuthURL(t.Context(), callback, "the-state", nonce, verifier)
	if err != nil {
		t.Fatal(err)
	}
	browser := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := browser.Get(address)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	back, err := response.Location()
	if err != nil || !strings.HasPrefix(back.String(), callback) || back.Query().Get("state") != "the-state" {
		t.Fatalf("sent back to %v: %v", back, err)
	}
	return back.Query().Get("code")
}

func TestCodeSignsInOnce(t *testing.T) {
	server := idptest.Start(t)
	provider := idp.New(server.Config())
	server.Next(idptest.User{Subject: "7", Email: "Kai@Example.com", Name: "Kai"})
	code := authorize(t, provider)
	got, err := provider.Exchange(t.Context(), callback, code, nonce, verifier)
	if want := (idp.Identity{Issuer: server.Config().Issuer, Subject: "7", Email: "kai@example.com", Name: "Kai"}); got != want || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := provider.Exchange(t.Context(), callback, code, nonce, verifier); !fault.Is(err, fault.Unidentified) || strings.Contains(err.Error(), code) {
		t.Errorf("the second time: %v", err)
	}
}

func TestBadTokenIsRefusedButNamesItsAddress(t *testing.T) {
	server := idptest.Start(t)
	config := server.Config()
	config.Domains = []string{"example.com"}
	provider := idp.New(config)
	for want, user := range map[string]idptest.User{
		"nonce":              {Email: "kai@example.com", Fault: idptest.WrongNonce},
		"audience":           {Email: "kai@example.com", Fault: idptest.WrongAudience},
		"different provider": {Email: "kai@example.com", Fault: idptest.WrongIssuer},
		"expired":            {Email: "kai@example.com", Fault: idptest.Expired},
		"not verified":       {Email: "kai@example.com", Unverified: true},
		"may not sign in":    {Email: "kai@example.org"},
	} {
		server.Next(user)
		got, err := provider.Exchange(t.Context(), callback, authorize(t, provider), nonce, verifier)
		if !fault.Is(err, fault.Unidentified) || !strings.Contains(err.Error(), want) || got != (idp.Identity{Email: user.Email}) {
			t.Errorf("%s: got %+v, %v", want, got, err)
		}
	}
}

func TestCodeIsUselessWithoutItsVerifier(t *testing.T) {
	provider := idp.New(idptest.Start(t).Config())
	if _, err := provider.Exchange(t.Context(), callback, authorize(t, provider), nonce, idp.NewVerifier()); !fault.Is(err, fault.Unidentified) {
		t.Errorf("err = %v", err)
	}
}

func TestWrongSecretIsAnOutageThatDoesNotQuoteIt(t *testing.T) {
	config := idptest.Start(t).Config()
	config.ClientSecret = "hunter2"
	provider := idp.New(config)
	_, err := provider.Exchange(t.Context(), callback, authorize(t, provider), nonce, verifier)
	if !fault.Is(err, fault.Outage) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("err = %v", err)
	}
}

func TestDiscoveryIsRetriedUntilItWorksAndThenKept(t *testing.T) {
	server := idptest.Start(t)
	provider := idp.New(server.Config())
	server.SetDown(true)
	if _, err := provider.AuthURL(t.Context(), callback, "state", nonce, verifier); !fault.Is(err, fault.Outage) {
		t.Errorf("while down: %v", err)
	}
	server.SetDown(false)
	code := authorize(t, provider)
	server.SetDown(true)
	if _, err := provider.AuthURL(t.Context(), callback, "state", nonce, verifier); err != nil {
		t.Errorf("after discovery: %v", err)
	}
	if _, err := provider.Exchange(t.Context(), callback, code, nonce, verifier); !fault.Is(err, fault.Outage) {
		t.Errorf("exchanging while down: %v", err)
	}
}
