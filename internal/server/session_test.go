package server_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/idp/idptest"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/internal/testdb"
)

func TestEachRoleSignsInItsOwnWay(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, provider := w.serveWithProvider()
		provider.Next(idptest.User{Email: root})
		newBrowser(t).open(s.url+"/auth/start").is(403, "password only")
		token := s.login()
		s.do(token, "GET /api/auth/role", "").is(200, `"role":"super_admin"`, `"panel":"/admin"`)

		wrong := s.do("", "POST /api/auth/login", login(root, "not the password")).is(401, `"error":"unauthorized"`)
		for _, body := range []string{login("ines@example.com", password), login("nobody@example.com", password), `{"email":"root@example.com","password":"x","org":"nowhere"}`} {
			equal(t, "the answer to "+body, s.do("", "POST /api/auth/login", body).is(401).body, wrong.body)
		}
		equal(t, "audited refusals", len(w.audit("session.start", "refused")), 4)

		// A former super admin still knows a password, which must no longer count.
		w.change(book.TransferSuperAdmin{Email: "ines@example.com", DemoteTo: "admin"})
		s.do("", "POST /api/auth/login", login(root, password)).is(401)
		s.do(token, "GET /api/auth/role", "").is(401)
	})
}

func TestASessionEnds(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s := w.serve(server.Config{})
		works := func(token string) bool { return s.do(token, "GET /api/auth/role", "").status == 200 }

		idle := s.login()
		for range 2 {
			w.skip(29 * time.Minute)
			equal(t, "after 29 idle minutes", works(idle), true)
		}
		w.skip(30 * time.Minute)
		equal(t, "after 30 idle minutes", works(idle), false)

		busy := s.login()
		for i := 1; i <= 25; i++ {
			w.skip(29 * time.Minute)
			equal(t, fmt.Sprintf("after %d busy minutes", 29*i), works(busy), 29*i < 12*60)
		}

		left := s.login()
		s.do(left, "POST /api/auth/logout", "").is(204)
		equal(t, "after signing out", works(left), false)

		admin := w.session("ines@example.com")
		s.do(admin, "GET "+org+"/users", "").is(200)
		w.change(book.AssignRole{Member: "ines@example.com", RoleSpec: book.RoleSpec{Role: "operator"}})
		s.do(admin, "GET "+org+"/users", "").is(403, `"required":"operators:manage"`)
		w.change(book.SetStatus{Member: "ines@example.com"})
		equal(t, "after deactivation", works(admin), false)
		w.change(book.SetStatus{Member: "ines@example.com", Active: true})
		equal(t, "after reactivation", works(admin), false)
	})
}

func TestSeveralOrgsMustBeToldApartAtSignIn(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		w.found("other", "modules")
		s, provider := w.serveWithProvider()
		s.do("", "POST /api/auth/login", login(root, password)).is(400, "several orgs")
		s.do("", "GET /auth/login", "").is(200, "Organisation")
		b := newBrowser(t)
		b.open(s.url+"/auth/start?next=/admin").is(200, "Organisation", `value="/admin"`)
		send(t, b.client, "POST", s.url+"/api/auth/login", `{"email":"root@example.com","password":"`+password+`","org":"other"}`).is(200)
		equal(t, "the org", b.profile(s).Org, "other")
		provider.Next(idptest.User{Email: mia})
		b.open(w.inviteMia(s)+"/start").is(200, mia)
		equal(t, "the org of an invitation", b.profile(s).Org, "default")
	})
}

func TestSignInIsThrottledByAddressAndByClient(t *testing.T) {
	t.Parallel()
	w := newWorld(t, testdb.SQLite(t), "funds")
	direct, proxied := w.serve(server.Config{}), w.serve(server.Config{TrustedProxies: []string{"127.0.0.0/8"}})
	for i := range 10 {
		proxied.do("", "POST /api/auth/login", login(root, "a guess"), "X-Forwarded-For", fmt.Sprintf("192.0.2.99, 192.0.2.%d", i)).is(401)
	}
	equal(t, "the audited client", w.audit("session.start", "refused")[3].Origin, "192.0.2.3")
	throttled := proxied.do("", "POST /api/auth/login", login(" ROOT@example.com", password)).is(429, `"error":"too_many_requests"`)
	if throttled.header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	w.skip(15 * time.Minute)
	for range 12 { // successes do not count
		proxied.login()
	}

	// Members with a cheap hash keep this quick.
	var guessed []string
	w.found("other", "modules")
	for i := range 4 {
		guessed = append(guessed, fmt.Sprintf("owner%d@example.com", i))
		must(w.book.Change(t.Context(), book.Caller{Org: "other"}, book.AddSuperAdmin{Email: guessed[i], Password: cheapHash()}))
	}
	for i := range 31 {
		body := fmt.Sprintf(`{"email":%q,"password":"a guess","org":"other"}`, guessed[i%4])
		a := direct.do("", "POST /api/auth/login", body, "X-Forwarded-For", fmt.Sprintf("192.0.2.%d", i))
		equal(t, fmt.Sprint("throttled at attempt ", i), a.status == 429, i == 30)
	}
}

func TestCookiesAreGuardedAndOtherSitesCannotWrite(t *testing.T) {
	t.Parallel()
	w := newWorld(t, testdb.SQLite(t), "funds")
	lender := httptest.NewTLSServer(nil) // of a certificate, and a client that trusts it
	defer lender.Close()
	s := w.serve(server.Config{TLS: &tls.Config{Certificates: lender.TLS.Certificates}})
	b := newBrowser(t)
	b.client.Transport = lender.Client().Transport

	cookie := must(http.ParseSetCookie(send(t, b.client, "POST", s.url+"/api/auth/login", login(root, password)).is(200).header.Get("Set-Cookie")))
	if !cookie.HttpOnly || !cookie.Secure || cookie.SameSite != http.SameSiteLaxMode || !strings.HasPrefix(cookie.Name, "__Host-") {
		t.Errorf("the cookie is %s", cookie)
	}
	grant := s.url + org + "/users/noor@example.com/pages/yield"
	for _, from := range [][]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "https://other.example.com"}, {"Origin", "null"}} {
		send(t, b.client, "PUT", grant, "", from...).is(403, "another site")
		send(t, b.client, "POST", s.url+"/api/auth/login", login(root, password), from...).is(403, "another site")
	}
	equal(t, "noor's pages", len(w.member("noor@example.com").Pages), 2)
	send(t, b.client, "PUT", grant, "", "Origin", s.url).is(200, "page.grant")
}

func TestTheSignInPageTakesAPassword(t *testing.T) {
	t.Parallel()
	s, b := newWorld(t, testdb.SQLite(t), "funds").serve(server.Config{}), newBrowser(t)
	submit := func(path string, form url.Values) answer {
		return send(t, b.client, "POST", s.url+path, form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
	}
	b.open(s.url).is(200, `name="password"`)
	submit("/auth/login", url.Values{"email": {root}, "password": {"wrong"}}).is(401, "address or password is wrong", `name="password"`)
	submit("/auth/login", url.Values{"email": {root}, "password": {password}, "next": {"//other.example.com"}}).is(400)
	submit("/auth/login", url.Values{"email": {root}, "password": {password}}).is(200, "You are signed in", "super_admin")
	submit("/auth/logout", nil).is(200, `name="password"`)
	b.open(s.url + "/api/auth/role").is(401)
}
