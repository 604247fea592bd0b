package idptest

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"
)

// User is an account at the provider. Without a Subject, it gets one made from its address.
type User struct {
	Subject, Email, Name string
	Unverified           bool
	Fault                Fault
}

// Fault is something wrong with the ID token that a user gets.
type Fault uint8

// The faults.
const (
	None Fault = iota
	WrongNonce
	WrongAudience
	WrongIssuer
	Expired
)

// queued is a User as mockoidc wants one.
type queued struct{ User }

type claims struct {
	*mockoidc.IDTokenClaims
	Email         string `json:"email,omitempty"`
	EmailVerified bool   `json:"email_verified"`
	Name          string `json:"name,omitempty"`
}

func (u queued) ID() string { return cmp.Or(u.Subject, "subject-of-"+u.Email) }

func (u queued) Userinfo([]string) ([]byte, error) {
	return json.Marshal(map[string]string{"sub": u.ID(), "email": u.Email})
}

func (u queued) Claims(_ []string, token *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	switch u.Fault {
	case WrongNonce:
		token.Nonce = "another-nonce"
	case WrongAudience:
		token.Audience = jwt.ClaimStrings{"another-client"}
	case WrongIssuer:
		token.Issuer += "/another"
	case Expired:
		token.ExpiresAt = jwt.NewNumericDate(time.Now().Add(-time.Hour))
	}
	return claims{token, u.Email, !u.Unverified, u.Name}, nil
}
