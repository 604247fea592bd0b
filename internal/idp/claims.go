package idp

import (
	"crypto/subtle"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/text"
)

// claims are the parts of an ID token that go-oidc leaves to its caller.
type claims struct {
	Subject         string `json:"sub"`
	Nonce           string `json:"nonce"`
	AuthorizedParty string `json:"azp"`
	Email           string `json:"email"`
	EmailVerified   truth  `json:"email_verified"`
	Name            string `json:"name"`
	HostedDomain    string `json:"hd"`
}

// truth is a boolean that some providers send as a string.
type truth bool

func (t *truth) UnmarshalJSON(value []byte) error {
	*t = string(value) == "true" || string(value) == `"true"`
	return nil
}

func (c claims) check(config Config, nonce string) error {
	switch {
	case subtle.ConstantTimeCompare([]byte(c.Nonce), []byte(nonce)) != 1:
		return refusal("the ID token has the nonce of another sign-in")
	case c.AuthorizedParty != "" && c.AuthorizedParty != config.ClientID:
		return refusal("the ID token was issued to another client")
	case c.Subject == "" || !strings.Contains(c.Email, "@"):
		return refusal("the ID token lacks a subject or an address").Hintf("have the provider put the email claim in its ID tokens")
	case !bool(c.EmailVerified):
		return refusal("the provider has not verified %q", c.Email).Hintf("verify the address with the provider, then sign in again")
	}
	return c.checkDomain(config)
}

func (c claims) checkDomain(config Config) error {
	domain := c.Email[strings.LastIndexByte(c.Email, '@')+1:]
	switch {
	case config.Issuer != Google:
	case c.HostedDomain != "":
		domain = text.Lower(c.HostedDomain)
	case domain != "gmail.com":
		// Google checked such an address once, when the account was made; the mailbox may have changed hands since.
		return refusal("Google does not manage %q, so it can't vouch for who holds that address", c.Email).
			Hintf("ask to be invited at a Gmail or Google Workspace address")
	}
	listed := func(allowed string) bool { return text.Lower(strings.TrimPrefix(text.Trim(allowed), "@")) == domain }
	if len(config.Domains) > 0 && !slices.ContainsFunc(config.Domains, listed) {
		return refusal("accounts at %q may not sign in here", domain).Hintf("sign in with your work account, or have the domain added to oidc.domains")
	}
	return nil
}
