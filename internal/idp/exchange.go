package idp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// Identity is a person whose address the provider vouches for. Issuer and Subject never change; Email, which is in
// lower case, may.
type Identity struct{ Issuer, Subject, Email, Name string }

// Exchange turns the code that the browser brought back into an identity. A code or token that is no good is
// fault.Unidentified, and then the identity holds only Email, if the signature was good, for the audit log.
// A provider that fails is fault.Outage.
func (p *Provider) Exchange(ctx context.Context, redirectURL, code, nonce, verifier string) (Identity, error) {
	if code == "" || nonce == "" || verifier == "" {
		return Identity{}, refusal("the sign-in was cancelled, or did not start here")
	}
	found, err := p.discover(ctx)
	if err != nil {
		return Identity{}, err
	}
	tokens, err := p.oauth(found, redirectURL).Exchange(oidc.ClientContext(ctx, p.client), code, oauth2.VerifierOption(verifier))
	if err != nil {
		return Identity{}, exchangeFailure(err)
	}
	token, _ := tokens.Extra("id_token").(string)
	if token == "" {
		return Identity{}, outage("it sent no ID token")
	}
	return p.identify(ctx, found, token, nonce)
}

// exchangeFailure never passes on the provider's own words, which may quote the code or the secret.
func exchangeFailure(err error) error {
	if unreachable, ok := errors.AsType[*url.Error](err); ok {
		return outage(unreachable.Error())
	}
	answer, ok := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case !ok:
		return outage("its token endpoint sent no token")
	case answer.Response.StatusCode >= http.StatusInternalServerError:
	case answer.ErrorCode == "invalid_client", answer.ErrorCode == "unauthorized_client":
		return outage("it does not accept the client's id and secret")
	case answer.ErrorCode == "invalid_grant", answer.ErrorCode == "invalid_request", answer.ErrorCode == "access_denied":
		return refusal("the provider did not accept the sign-in code, which may be used up or too old")
	}
	return outage(fmt.Sprintf("its token endpoint answered with status %d", answer.Response.StatusCode))
}

// identify checks the signature on its own first, to learn whose token it is even if a claim is wrong.
func (p *Provider) identify(ctx context.Context, found *metadata, token, nonce string) (Identity, error) {
	payload, err := found.keys.VerifySignature(ctx, token)
	if cause := errors.Unwrap(err); cause != nil { // go-oidc wraps only a failure to fetch the keys
		return Identity{}, outage(cause.Error())
	}
	var said claims
	if err != nil || json.Unmarshal(payload, &said) != nil {
		return Identity{}, refusal("the ID token is malformed, or not signed by the provider")
	}
	said.Email = text.Lower(said.Email)
	if _, err := found.verifier.Verify(ctx, token); err != nil {
		return Identity{Email: said.Email}, refusal("the ID token is not valid: %s", text.Printable(err.Error()))
	}
	if err := said.check(p.config, nonce); err != nil {
		return Identity{Email: said.Email}, err
	}
	return Identity{Issuer: p.config.Issuer, Subject: said.Subject, Email: said.Email, Name: said.Name}, nil
}

func refusal(format string, args ...any) *fault.Error {
	return fault.New(fault.Unidentified, format, args...).Hintf("start signing in again")
}
