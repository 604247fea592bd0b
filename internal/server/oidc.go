package server

import (
	"context"
	"crypto/subtle"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/idp"
)

const (
	flowCookie = "rolebook_signin"
	flowLife   = 10 * time.Minute
)

// flow is a sign-in under way. It lives in the browser, so that any server can finish it. It needs no signature:
// nothing in it is believed without the provider's or the store's word.
type flow struct {
	State, Nonce, Verifier string
	Org, Code, Next        string
}

// check keeps a sign-in from ending on another site.
func (f flow) check() error {
	// A browser reads a backslash as a slash, and skips tabs and line ends.
	tricky := func(r rune) bool { return r == '\\' || r <= ' ' || r > '~' }
	if f.Next != "" && (f.Next[0] != '/' || strings.HasPrefix(f.Next, "//") || strings.ContainsFunc(f.Next, tricky) || len(f.Next) > 2000) {
		return fault.Inputf("the page to return to must be a path on this site")
	}
	return checkOrgName(f.Org)
}

func noProvider() error {
	return &problem{status: http.StatusNotFound, Message: "this server has no sign-in provider; its administrator must set oidc.client_id"}
}

func (s *Server) callbackURL() string { return s.public.String() + callbackPath }

func (s *Server) startSignIn(w http.ResponseWriter, r *http.Request) error {
	f := flow{Org: r.FormValue("org"), Next: r.FormValue("next")}
	switch several, err := s.book.HasSeveralOrgs(r.Context()); {
	case err != nil:
		return err
	case several && f.Org == "": // better asked now than after the trip to the provider
		redirect(w, s.public.Path+loginPath+"?"+r.URL.Query().Encode())
		return nil
	}
	return s.startFlow(w, r, f)
}

func (s *Server) startAccepting(w http.ResponseWriter, r *http.Request) error {
	if _, _, err := s.book.Invitation(r.Context(), r.PathValue("code")); err != nil {
		return err
	}
	return s.startFlow(w, r, flow{Code: r.PathValue("code"), Next: r.FormValue("next")})
}

func (s *Server) startFlow(w http.ResponseWriter, r *http.Request, f flow) error {
	if s.provider == nil {
		return noProvider()
	}
	if err := f.check(); err != nil {
		return err
	}
	f.State, f.Nonce, f.Verifier = idp.NewVerifier(), idp.NewVerifier(), idp.NewVerifier()
	location, err := s.provider.AuthURL(r.Context(), s.callbackURL(), f.State, f.Nonce, f.Verifier)
	if err != nil {
		return err
	}
	encoded, err := json.Marshal(f)
	if err != nil {
		return err
	}
	s.setCookie(w, flowCookie, base64.RawURLEncoding.EncodeToString(encoded), flowLife)
	redirect(w, location)
	return nil
}

func (s *Server) flowOf(r *http.Request) (f flow, err error) {
	encoded, err := base64.RawURLEncoding.DecodeString(s.cookie(r, flowCookie))
	if err != nil || json.Unmarshal(encoded, &f) != nil || f.State == "" {
		return f, fault.Inputf("this sign-in took too long, or was started in another browser").Hintf("start again, from your invitation if you have one")
	}
	return f, f.check()
}

func (s *Server) finishSignIn(w http.ResponseWriter, r *http.Request) error {
	if s.provider == nil {
		return noProvider()
	}
	f, err := s.flowOf(r)
	if err != nil {
		return err
	}
	caller := book.Caller{Org: f.Org, Origin: s.client(r)}
	_, err = s.signIn(w, []quota{clientQuota(caller.Origin)}, func(ctx context.Context) (*book.NewSession, error) {
		attempt := book.ProviderSignIn{Code: f.Code, Limits: s.config.Session}
		if subtle.ConstantTimeCompare([]byte(r.FormValue("state")), []byte(f.State)) != 1 {
			// The cookie stays, so that a forged link can't spoil the sign-in that is really under way.
			attempt.Rejected = errors.New("the provider's answer belongs to another sign-in")
			return s.book.SignInWithProvider(ctx, caller, attempt)
		}
		s.clearCookie(w, flowCookie)
		who, err := s.provider.Exchange(ctx, s.callbackURL(), r.FormValue("code"), f.Nonce, f.Verifier)
		if fault.Is(err, fault.Outage) {
			return nil, err
		}
		attempt.Issuer, attempt.Subject, attempt.Email, attempt.Rejected = who.Issuer, who.Subject, who.Email, err
		session, err := s.book.SignInWithProvider(ctx, caller, attempt)
		if f.Code != "" && attempt.Rejected == nil && fault.Is(err, fault.Refused) {
			err = fault.Of(err).Hintf("you signed in as %s. If the invitation went to another address, open its link again and use that account; otherwise ask for a new one", who.Email)
		}
		return session, err
	})
	if err == nil {
		s.refresh(r.Context())
		s.arrive(w, f.Next)
	}
	return err
}
