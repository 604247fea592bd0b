package server

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

const signInTimeout = 30 * time.Second // the provider may be asked three times

type credentials struct {
	Email    string `json:"email"`
	Password string `json:"password"`
	Org      string `json:"org,omitempty"`
}

type startedSession struct {
	Token   string    `json:"token"`
	Email   string    `json:"email"`
	Panel   string    `json:"panel"`
	Expires time.Time `json:"expires_at"`
}

// signIn throttles an attempt, and sets the cookie if it succeeds.
func (s *Server) signIn(w http.ResponseWriter, quotas []quota, attempt func(context.Context) (*book.NewSession, error)) (*book.NewSession, error) {
	refund, err := s.attempts.take(quotas...)
	if err != nil {
		s.counts.throttled.Add(1)
		return nil, err
	}
	// A caller who hangs up is still counted, and still leaves an audit entry.
	ctx, cancel := context.WithTimeout(context.Background(), signInTimeout)
	defer cancel()
	session, err := attempt(ctx)
	switch {
	case fault.Is(err, fault.Refused):
		s.counts.refused.Add(1)
	case err != nil:
		refund()
	default:
		refund()
		s.counts.signedIn.Add(1)
		s.setCookie(w, sessionCookie, session.Token, s.config.Session.Max)
	}
	return session, err
}

func (s *Server) signInWithPassword(w http.ResponseWriter, r *http.Request, given credentials) (*book.NewSession, error) {
	if given.Email == "" || given.Password == "" {
		return nil, fault.Inputf("email and password are required")
	}
	caller := book.Caller{Org: given.Org, Origin: s.client(r)}
	address, _ := text.Address(given.Email) // whatever is no address shares one quota
	org := strings.ToLower(text.Clip(text.Trim(given.Org)))
	session, err := s.signIn(w, []quota{clientQuota(caller.Origin), {org + " " + address, attemptsPerAddress}}, func(ctx context.Context) (*book.NewSession, error) {
		if err := checkOrgName(given.Org); err != nil {
			return nil, err
		}
		return s.book.SignInWithPassword(ctx, caller, given.Email, given.Password, s.config.Session)
	})
	if fault.Is(err, fault.Refused) {
		err = fault.New(fault.Unidentified, "%s", err.Error())
	}
	return session, err
}

func checkOrgName(name string) error {
	if len(name) > text.MaxName || text.Printable(name) != name {
		return fault.Inputf("org is not the name of an org")
	}
	return nil
}

func (s *Server) login(w http.ResponseWriter, r *http.Request) error {
	given, err := readStrictly[credentials](r)
	if err != nil {
		return err
	}
	session, err := s.signInWithPassword(w, r, given)
	if err == nil {
		writeJSON(w, http.StatusOK, startedSession{session.Token, session.Email, session.Panel, session.Expires})
	}
	return err
}

func (s *Server) profile(r *http.Request) (profile book.Profile, err error) {
	caller, err := s.caller(r)
	if err != nil {
		return profile, err
	}
	err = s.memory.Ask(r.Context(), caller, func(reader *book.Reader) (err error) {
		profile, err = reader.Profile()
		return err
	})
	return profile, err
}

func (s *Server) role(w http.ResponseWriter, r *http.Request) error {
	profile, err := s.profile(r)
	if err == nil {
		writeJSON(w, http.StatusOK, profile)
	}
	return err
}

// signOut keeps the cookie if the session could not be ended, so that the caller can try again.
func (s *Server) signOut(w http.ResponseWriter, r *http.Request) error {
	c, err := s.authenticate(r, nil)
	if err == nil {
		_, err = s.book.Change(r.Context(), c.caller, book.SignOut{})
	}
	if err == nil || fault.Is(err, fault.Unidentified) {
		s.clearCookie(w, sessionCookie)
	}
	return err
}

func (s *Server) logout(w http.ResponseWriter, r *http.Request) error {
	err := s.signOut(w, r)
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}
