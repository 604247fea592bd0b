package server_test

import (
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/courier"
	"github.com/rolebook/rolebook/internal/idp/idptest"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/internal/testdb"
)

const noor = "noor@example.com"

func TestTwoServersShareSessionsAndChanges(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		one, provider := w.serveWithProvider()
		two, key := w.serve(server.Config{OIDC: provider.Config(), Courier: courier.Config{PublicURL: one.url}}), w.key("decisions")
		one.awaitMemory(w, key)
		two.awaitMemory(w, key)

		token := one.login()
		two.do(token, "PUT "+org+"/users/"+noor+"/pages/yield", "").is(200)
		equal(t, "on the server that wrote", two.reason(key, noor, "yield:record", ""), "allowed")
		eventually(t, "the other server allows", func() bool { return one.reason(key, noor, "yield:record", "") == "allowed" })
		two.do(token, "POST /api/auth/logout", "").is(204)
		one.do(token, "GET /api/auth/role", "").is(401)

		b := newBrowser(t)
		provider.Next(idptest.User{Email: noor})
		callback := b.step(b.step(one.url + "/auth/start"))
		b.open(two.url+callback[len(one.url):]).is(200, noor)
		equal(t, "who began on one server and ended on the other", b.profile(one).Email, noor)
	})
}

func TestMemoryFollowsEveryKindOfChange(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, key := w.serve(server.Config{}), w.key("decisions")
		s.awaitMemory(w, key)
		for _, step := range []struct {
			change                               book.Change
			member, permission, resource, reason string
		}{
			{book.EditPages{Member: noor, Revoke: []string{"dashboard"}}, noor, "dashboard:view", "", "page_required"},
			{book.UpdateMember{Member: noor, Details: book.Details{ExternalID: new("u-9")}}, "u-1001", "lp:mint", "", "unknown_member"},
			{book.UpdateMember{Member: noor, Email: "n@example.com"}, noor, "lp:mint", "", "unknown_member"},
			{book.SetStatus{Member: "u-9"}, "u-9", "lp:mint", "", "inactive"},
			{book.PutResource{ResourceSpec: book.ResourceSpec{ID: "pool:alpha-1", Parent: new("fund:beta")}, Update: true}, "kai@example.com", "yield:record", "pool:alpha-1", "out_of_scope"},
			{book.RemoveResource{ID: "pool:alpha-2"}, "kai@example.com", "yield:record", "pool:alpha-2", "out_of_scope"},
			{book.EditScope{Member: "lena@example.com", Resources: []string{"fund:alpha"}, Remove: true}, "lena@example.com", "funds:export", "fund:alpha", "out_of_scope"},
			{book.RemoveMember{Member: "omar@example.com"}, "u-1002", "dashboard:view", "", "unknown_member"},
		} {
			ask := func() string { return s.reason(key, step.member, step.permission, step.resource) }
			equal(t, "before it is "+step.reason, ask(), "allowed")
			w.change(step.change)
			eventually(t, "the answer is "+step.reason, func() bool { return ask() == step.reason })
		}
		w.change(book.RevokeKey{Name: "decisions"})
		eventually(t, "the key is refused", func() bool { return s.do(key, "GET /api/auth/role", "").status == 401 })
	})
}

func TestAnAssignmentExpiresWithNoWrite(t *testing.T) {
	eachWorld(t, "modules", func(t *testing.T, w *world) {
		s, key := w.serve(server.Config{}), w.key("decisions")
		s.awaitMemory(w, key)
		w.change(book.SwitchModule{Name: "compliance"})
		eventually(t, "the module is off", func() bool { return s.reason(key, root, "compliance:view_reports", "") == "module_disabled" })

		ask := func() string { return s.reason(key, "bill@example.com", "treasury:view_balances", "") }
		w.change(book.AssignRole{Member: "bill@example.com", RoleSpec: book.RoleSpec{Role: "treasury.auditor", Expires: new(w.now().Add(8 * time.Second))}})
		eventually(t, "the role holds", func() bool { return ask() == "allowed" })
		before := w.state()
		w.skip(8 * time.Second) // less than memory is trusted for
		equal(t, "at its expiry", ask(), "expired")
		equal(t, "the org", w.state(), before)
	})
}

func TestWithPostgresStoppedServersAnswer503AndRecover(t *testing.T) {
	t.Parallel()
	cluster := testdb.NewCluster(t)
	w := newWorld(t, cluster.URL(), "funds")
	sites, key, top := []*site{w.serve(server.Config{}), w.serve(server.Config{})}, w.key("decisions", "funds:create"), w.session(root)
	for _, s := range sites {
		s.awaitMemory(w, key)
	}
	cluster.Stop()
	for _, s := range sites {
		eventually(t, "the server is not ready", func() bool { return s.do("", "GET /readyz", "").status == 503 })
		equal(t, "from memory", s.reason(key, noor, "dashboard:view", ""), "allowed")
	}
	w.skip(10 * time.Second)
	for _, s := range sites {
		for _, e := range examples()["funds"] {
			s.do(key, e.line("default"), e.body).is(503, `"error":"unavailable"`)
			s.do(top, e.line("default"), e.body).is(503)
		}
		s.do("", "POST /api/auth/login", login(root, password)).is(503)
		s.do("", "GET /healthz", "").is(200)
		s.do("", "GET /metrics", "").is(200, "rolebook_store_up 0")
	}

	cluster.Start()
	w.book = w.open() // the old one's connections are dead
	w.change(book.SetStatus{Member: noor})
	for _, s := range sites {
		eventually(t, "the server is back", func() bool {
			return s.do("", "GET /readyz", "").status == 200 && s.do(top, "GET "+org+"/users", "").status == 200
		})
		eventually(t, "it knows of the change", func() bool {
			a := s.do(key, "POST /access/v1/evaluation", evaluation(noor, "dashboard:view", ""))
			return a.status == 200 && decoded[decision](a).Context.Reason == "inactive"
		})
	}
	eventually(t, "the decisions made meanwhile are logged", func() bool {
		logged := w.logged()
		return len(logged) >= 4 && logged[0].Allowed && logged[1].Allowed
	})
}
