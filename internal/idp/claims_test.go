package idp

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"github.com/rolebook/rolebook/internal/fault"
)

func TestWhoseAddressCounts(t *testing.T) {
	const other = "https://id.example.com"
	only := []string{"Acme.example"}
	for _, c := range []struct {
		issuer  string
		domains []string
		claims  string
		want    bool
	}{
		{Google, nil, `"email":"kai@gmail.com"`, true},
		{Google, nil, `"email":"kai@gmail.com","email_verified":"true"`, true},
		{Google, nil, `"email":"kai@gmail.com","email_verified":"false"`, false},
		{Google, nil, `"email":"kai@gmail.com","email_verified":null`, false},
		{Google, nil, `"email":"kai@gmail.com","azp":"another"`, false},
		{Google, nil, `"email":"kai@gmail.com","sub":""`, false},
		{Google, nil, `"email":"kai@acme.example"`, false},
		{"accounts.google.com", nil, `"email":"kai@acme.example"`, false},
		{Google, nil, `"email":"kai@acme.example","hd":"acme.example"`, true},
		{Google, only, `"email":"kai@alias.example","hd":"acme.example"`, true},
		{Google, only, `"email":"kai@acme.example","hd":"rival.example"`, false},
		{Google, only, `"email":"kai@gmail.com"`, false},
		{other, only, `"email":"kai@acme.example"`, true},
		{other, only, `"email":"kai@notacme.example","hd":"acme.example"`, false},
		{other, nil, `"email":""`, false},
	} {
		var said claims
		if err := json.Unmarshal([]byte(`{"sub":"7","nonce":"n","email_verified":true,`+c.claims+`}`), &said); err != nil {
			t.Fatal(err)
		}
		config := New(Config{Issuer: c.issuer, ClientID: "ours", Domains: c.domains}).config
		if err := said.check(config, "n"); (err == nil) != c.want {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

// The issuer here is Google by name only: its keys are served on loopback.
func TestSignatureDecidesBetweenIdentityRefusalAndOutage(t *testing.T) {
	mock, err := mockoidc.NewServer(nil)
	if err != nil {
		t.Fatal(err)
	}
	stranger, err := mockoidc.RandomKeypair(2048)
	if err != nil {
		t.Fatal(err)
	}
	identify := func(signer *mockoidc.Keypair, serveKeys http.HandlerFunc) (Identity, error) {
		server := httptest.NewServer(serveKeys)
		defer server.Close()
		token, err := signer.SignJWT(jwt.MapClaims{
			"iss": "accounts.google.com", "aud": "ours", "exp": 1 << 33, "nonce": "n", "sub": "7", "email": "kai@gmail.com", "email_verified": true,
		})
		if err != nil {
			t.Fatal(err)
		}
		keys := oidc.NewRemoteKeySet(t.Context(), server.URL)
		found := &metadata{keys: keys, verifier: oidc.NewVerifier(Google, keys, &oidc.Config{ClientID: "ours"})}
		return New(Config{ClientID: "ours"}).identify(t.Context(), found, token, "n")
	}
	if got, err := identify(mock.Keypair, mock.JWKS); err != nil || got.Issuer != Google {
		t.Errorf("the provider's key: %+v, %v", got, err)
	}
	if got, err := identify(stranger, mock.JWKS); !fault.Is(err, fault.Unidentified) || got != (Identity{}) {
		t.Errorf("a stranger's key: %+v, %v", got, err)
	}
	if _, err := identify(mock.Keypair, http.NotFound); !fault.Is(err, fault.Outage) {
		t.Errorf("no keys: %v", err)
	}
}

func TestConfigNeedsAClientAndASafeIssuer(t *testing.T) {
	for issuer, want := range map[string]bool{"": true, "http://localhost:9": true, "http://id.example.com": false, "id.example.com": false} {
		if err := (Config{Issuer: issuer, ClientID: "ours"}).Check(); (err == nil) != want {
			t.Errorf("%q: %v", issuer, err)
		}
	}
	if err := (Config{}).Check(); !fault.IsInput(err) {
		t.Errorf("no client: %v", err)
	}
}
