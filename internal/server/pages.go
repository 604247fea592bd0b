package server

import (
	"cmp"
	_ "embed"
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/idp"
	"github.com/rolebook/rolebook/internal/text"
)

const (
	htmlType = "text/html"

	loginPath    = "/auth/login"
	logoutPath   = "/auth/logout"
	startPath    = "/auth/start"
	callbackPath = "/auth/callback"
	accountPath  = "/auth/account"
)

//go:embed pages.html
var pageSource string

func parsePages() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{"list": text.And[string], "minute": book.Minute}).Parse(pageSource))
}

// page is what the templates draw on.
type page struct {
	Title, Message, Hint string
	Base                 string // the path of public_url
	Provider, Start      string // "" without OIDC
	Org, Next            string
	AskOrg               bool
	Invited              *book.Invited
	Profile              book.Profile
}

func (s *Server) show(w http.ResponseWriter, status int, name string, p page) {
	header := w.Header()
	header.Set("Content-Type", htmlType+"; charset=utf-8")
	header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'")
	// The address of a page may hold a code. That of a form never does, and no-referrer would blank its Origin too.
	if header.Set("Referrer-Policy", "no-referrer"); name == "login" || name == "account" {
		header.Set("Referrer-Policy", "same-origin")
	}
	if p.Base = s.public.Path; s.provider != nil {
		p.Provider = "single sign-on"
		if strings.Contains(cmp.Or(s.config.OIDC.Issuer, idp.Google), "accounts.google.com") {
			p.Provider = "Google"
		}
	}
	w.WriteHeader(status)
	_ = s.pages().ExecuteTemplate(w, name, p) // it fails only when the caller has gone
}

func (s *Server) showProblem(w http.ResponseWriter, p *problem, cause error) {
	shown := page{Title: "You are not signed in", Message: sentence(p.Message)}
	if f, ok := errors.AsType[*fault.Error](cause); ok && f.Kind != fault.Outage && !strings.Contains(f.Hint, "rolebook ") {
		shown.Hint = sentence(f.Hint)
	}
	if p.status == http.StatusServiceUnavailable {
		shown.Title = "Something went wrong"
	}
	p.setHeaders(w.Header())
	s.show(w, p.status, "problem", shown)
}

func sentence(words string) string {
	first, size := utf8.DecodeRuneInString(words)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + words[size:] + "."
}

// redirect sends the location as it was checked, where http.Redirect would rewrite it.
func redirect(w http.ResponseWriter, location string) {
	w.Header().Set("Location", location)
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.WriteHeader(http.StatusSeeOther)
}

func (s *Server) arrive(w http.ResponseWriter, next string) {
	redirect(w, cmp.Or(next, s.public.Path+accountPath))
}

func (s *Server) invitationPage(w http.ResponseWriter, r *http.Request) error {
	code := r.PathValue("code")
	org, invited, err := s.book.Invitation(r.Context(), code)
	if err == nil {
		s.show(w, http.StatusOK, "invitation", page{Title: "Join " + s.courier.Title(org), Invited: invited, Start: s.courier.Link(url.PathEscape(code)) + "/start"})
	}
	return err
}

func (s *Server) loginPage(w http.ResponseWriter, r *http.Request) error {
	return s.showLogin(w, r, http.StatusOK, "")
}

func (s *Server) showLogin(w http.ResponseWriter, r *http.Request, status int, message string) error {
	f := flow{Org: r.FormValue("org"), Next: r.FormValue("next")}
	if err := f.check(); err != nil {
		return err
	}
	several, err := s.book.HasSeveralOrgs(r.Context())
	if err == nil {
		// By the public URL, since the cookie must be set on the host to which the provider returns.
		start := s.public.String() + startPath + "?" + url.Values{"org": {f.Org}, "next": {f.Next}}.Encode()
		s.show(w, status, "login", page{Title: "Sign in", Message: message, Org: f.Org, Next: f.Next, AskOrg: several && f.Org == "", Start: start})
	}
	return err
}

func (s *Server) submitLogin(w http.ResponseWriter, r *http.Request) error {
	f := flow{Org: r.PostFormValue("org"), Next: r.PostFormValue("next")}
	if err := f.check(); err != nil {
		return err
	}
	_, err := s.signInWithPassword(w, r, credentials{r.PostFormValue("email"), r.PostFormValue("password"), f.Org})
	if fault.Is(err, fault.Unidentified) {
		return s.showLogin(w, r, http.StatusUnauthorized, sentence(err.Error()))
	}
	if err == nil {
		s.arrive(w, f.Next)
	}
	return err
}

func (s *Server) accountPage(w http.ResponseWriter, r *http.Request) error {
	switch profile, err := s.profile(r); {
	case fault.Is(err, fault.Unidentified):
		redirect(w, s.public.Path+loginPath)
	case err != nil:
		return err
	default:
		s.show(w, http.StatusOK, "account", page{Title: "You are signed in", Profile: profile})
	}
	return nil
}

func (s *Server) submitLogout(w http.ResponseWriter, r *http.Request) error {
	if err := s.signOut(w, r); err != nil && !fault.Is(err, fault.Unidentified) {
		return err
	}
	redirect(w, s.public.Path+loginPath)
	return nil
}
