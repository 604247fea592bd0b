package server_test

import (
	"fmt"
	"net/url"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/courier"
	"github.com/rolebook/rolebook/internal/idp/idptest"
	"github.com/rolebook/rolebook/internal/mail/mailtest"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/matrix"
)

const mia = "mia@example.com"

func (w *world) serveWithProvider() (*site, *idptest.Provider) {
	provider := idptest.Start(w.t)
	return w.serve(server.Config{OIDC: provider.Config()}), provider
}

func (w *world) inviteMia(s *site) (link string) {
	return s.url + "/invite/" + w.change(book.Join{Email: mia, Invite: true, Terms: book.Terms{Roles: []string{"operator"}}}).Invitations[0].Code
}

func TestAFundManagerIsOnboarded(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		provider, post := idptest.Start(t), mailtest.Start(t, mailtest.WithStartTLS(), mailtest.WithAuth("rolebook", "mail-password"))
		s := w.serve(server.Config{OIDC: provider.Config(), Courier: courier.Config{SMTPURL: post.URL(), From: "access@example.com"}})

		admin := newBrowser(t)
		provider.Next(idptest.User{Email: "Ines@example.com"})
		admin.open(s.url+"/auth/start").is(200, "You are signed in", "ines@example.com")
		send(t, admin.client, "POST", s.url+org+"/resources", `{"id":"fund:gamma","name":"Gamma"}`).is(201)
		sent := send(t, admin.client, "POST", s.url+org+"/invitations",
			`{"email":"mia@example.com","role":"fund_manager","resource_scope":{"fund_ids":["gamma"]},"primary":true}`).is(201, `"delivery":"sent"`)
		admin.open(s.url+org+"/invitations").is(200, `"delivery":"sent"`)
		if len(post.Messages()) != 1 || post.Messages()[0].To != mia {
			t.Fatalf("the mail: %+v", post.Messages())
		}
		link, manager := post.Messages()[0].Link(), newBrowser(t)

		manager.open(link).is(200)
		page := manager.open(link).is(200, "fund_manager", mia, link+"/start")
		equal(t, "the referrer policy", page.header.Get("Referrer-Policy"), "no-referrer")
		equal(t, "the status after looking", w.member(mia).Status, matrix.StatusInvited)
		provider.Next(idptest.User{Email: mia})
		manager.open(link+"/start").is(200, "You are signed in", `href="/fund-admin"`)

		me := manager.profile(s)
		equal(t, "the profile", fmt.Sprint(me.Email, " ", me.Role, " ", me.Panel, " ", me.Scope), "mia@example.com fund_manager /fund-admin [fund:gamma]")
		equal(t, "the status", w.member(mia).Status, matrix.StatusActive)
		manager.open(s.url + "/v1/authorize?permission=funds:view_dashboard&resource=fund:gamma").is(204)
		manager.open(s.url + "/v1/authorize?permission=funds:view_dashboard&resource=fund:alpha").is(403)
		newBrowser(t).open(link).is(403, "wrong, used or lapsed")
		equal(t, "audited sign-ins", len(w.audit("session.start", "ok")), 2)
		if said := s.log.String() + s.do("", "GET /metrics", "").body + sent.body; strings.Contains(said, path.Base(link)) {
			t.Errorf("the code is in:\n%s", said)
		}
	})
}

func TestBadSignInsGainNothingAndLeaveTheCodeUsable(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, provider := w.serveWithProvider()
		link := w.inviteMia(s)
		refused := func(b browser, a answer) {
			t.Helper()
			a.is(403, "You are not signed in")
			b.open(s.url + "/api/auth/role").is(401)
			equal(t, "the status", w.member(mia).Status, matrix.StatusInvited)
		}
		users := []idptest.User{
			{Email: "stranger@example.com"}, {Email: "noor@example.com"}, {Email: "sam@example.com"}, {Email: mia, Unverified: true},
			{Email: mia, Fault: idptest.WrongNonce}, {Email: mia, Fault: idptest.WrongAudience},
			{Email: mia, Fault: idptest.WrongIssuer}, {Email: mia, Fault: idptest.Expired},
		}
		for _, user := range users {
			b := newBrowser(t)
			provider.Next(user)
			refused(b, b.open(link+"/start"))
		}
		provider.Next(idptest.User{Email: "mia@home.example.com"})
		newBrowser(t).open(link+"/start").is(403, "You signed in as mia@home.example.com")
		uninvited := newBrowser(t)
		provider.Next(idptest.User{Email: mia})
		refused(uninvited, uninvited.open(s.url+"/auth/start"))

		b := newBrowser(t)
		provider.Next(idptest.User{Email: mia})
		callback := b.step(b.step(link + "/start"))
		refused(b, b.open(strings.Replace(callback, "state=", "state=x", 1)))
		newBrowser(t).open(callback).is(400, "another browser")
		equal(t, "audited refusals", len(w.audit("session.start", "refused")), len(users)+3)

		b.open(callback).is(200, "You are signed in")
		b.open(callback).is(400)
		if code := must(url.Parse(callback)).Query().Get("code"); strings.Contains(s.log.String(), code) {
			t.Error("the provider's code is in the log")
		}
	})
}

func TestTheFirstSubjectStaysBoundUntilUnbound(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, provider := w.serveWithProvider()
		signIn := func(subject, email string) (browser, answer) {
			b := newBrowser(t)
			provider.Next(idptest.User{Subject: subject, Email: email})
			return b, b.open(s.url + "/auth/start")
		}
		first, _ := signIn("first", "noor@example.com")
		_, second := signIn("second", "noor@example.com")
		second.is(403, "bound to another account")
		renamed, _ := signIn("first", "ines@example.com")
		equal(t, "who a bound subject with a new address is", renamed.profile(s).Email, "noor@example.com")

		w.change(book.Unbind{Member: "noor@example.com"})
		first.open(s.url + "/api/auth/role").is(401)
		recreated, _ := signIn("second", "noor@example.com")
		equal(t, "who the new subject is", recreated.profile(s).Email, "noor@example.com")
	})
}

func TestASignInNeverEndsOnAnotherSite(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, provider := w.serveWithProvider()
		link := w.inviteMia(s)
		for _, next := range []string{"https://other.example.com", "//other.example.com", `/\other.example.com`, "/\t/other.example.com", "javascript:alert(1)"} {
			for _, start := range []string{"/auth/start", "/auth/login", strings.TrimPrefix(link, s.url) + "/start"} {
				s.do("", "GET "+start+"?next="+url.QueryEscape(next), "").is(400, "a path on this site")
			}
		}
		b := newBrowser(t)
		provider.Next(idptest.User{Email: mia})
		equal(t, "where it ends", b.step(b.step(b.step(link+"/start?next=/admin%3Ftab=1"))), "/admin?tab=1")
	})
}

func TestOnlyAnOpenInvitationOrAnAddedAddressGetsIn(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, provider := w.serveWithProvider()
		for _, start := range []string{"/auth/start", "/auth/start?org=nowhere"} {
			provider.Next(idptest.User{Email: "stranger@example.com"})
			newBrowser(t).open(s.url+start).is(403, "Nobody has invited or added")
		}
		provider.Next(idptest.User{Email: "tess@example.com"})
		newBrowser(t).open(s.url+"/auth/start").is(403, "deactivated")

		replaced, link := w.inviteMia(s), w.inviteMia(s)
		newBrowser(t).open(replaced).is(403)
		b := newBrowser(t)
		provider.Next(idptest.User{Email: mia})
		callback := b.step(b.step(link + "/start"))
		provider.SetDown(true)
		b.open(callback).is(503, "Something went wrong")
		b.open(link).is(200)
		w.skip(8 * 24 * time.Hour)
		b.open(link).is(403)
	})
}

func TestAnInvitationStandsWhenItsMailFails(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		post := mailtest.Start(t)
		s, admin := w.serve(server.Config{Courier: courier.Config{SMTPURL: post.URL(), From: "access@example.com"}}), w.session("ines@example.com")
		s.do(admin, "POST "+org+"/invitations", `{"email":"mia@example.com","role":"admin"}`).is(403, `"required":"admins:manage"`)
		equal(t, "mails for a refused invitation", len(post.Messages()), 0)

		post.Reject(mia)
		s.do(admin, "POST "+org+"/invitations", `{"email":"mia@example.com","role":"operator"}`).is(201, `"delivery":"failed"`, `"link"`)
		s.do(admin, "GET "+org+"/invitations", "").is(200, `"delivery":"failed"`)
		post.Reject()
		s.do(admin, "POST "+org+"/invitations/"+mia+"/resend", "").is(200, `"delivery":"sent"`)
		newBrowser(t).open(post.Messages()[0].Link()).is(200, "no sign-in provider yet")
	})
}
