package server_test

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/server"
)

func TestAGlobalAdminAssignsModuleRolesToOthersOnly(t *testing.T) {
	eachWorld(t, "modules", func(t *testing.T, w *world) {
		s, admin := w.serve(server.Config{}), w.session("gita@example.com")
		const bill, gita = org + "/users/bill@example.com", org + "/users/gita@example.com"
		const treasurer = `{"module_id":"treasury","role":"treasurer","resource_scope":{"vault_ids":["v1"]}}`
		s.do(admin, "POST "+bill+"/module-roles?reason=cover", treasurer).is(201, `"id":"`, `"user_id":"`+w.member("bill@example.com").ID, `"module":"treasury"`,
			`"role":"treasurer"`, `"resource_scope":{"vault_ids":["v1"]}`, `"granted_by":"gita@example.com"`, `"created_at":"2`)
		s.do(admin, "POST "+bill+"/module-roles", `{"module_id":"treasury","role":"auditor"}`).is(409)
		s.do(admin, "GET "+bill, "").is(200, `"global_role":"billing"`, `"role":"treasurer"`)
		entries := w.audit("role.assign", "ok")
		last := entries[len(entries)-1]
		equal(t, "the audit entry", fmt.Sprint(last.Actor, " ", last.Via, " ", last.Origin, " ", last.Reason), "gita@example.com oidc 127.0.0.1 cover")

		before := w.state()
		s.do(admin, "POST "+gita+"/module-roles", treasurer).is(403, `"rule":2`)
		s.do(admin, "PUT "+gita+"/roles/treasury.admin", `{}`).is(403, `"rule":2`)
		s.do(admin, "PUT "+gita+"/global-role", `{"role":"owner"}`).is(403)
		s.do(admin, "PUT "+org+"/users/tara@example.com/global-role", `{"role":"billing"}`).is(403, `"required":"org:manage_global_roles"`)
		s.do(admin, "DELETE "+bill+"/global-role", "").is(403)
		s.do(admin, "POST "+bill+"/module-roles", `{"module_id":"compliance","role":"owner"}`).is(400)
		s.do(admin, "PUT "+bill+"/module-roles/treasury", `{"role":"compliance.admin"}`).is(400)
		equal(t, "the org", w.state(), before)
		equal(t, "audited refusals", len(w.audit("role", "refused")), 5)
	})
}

func TestAScopeIsKeptLiftedOrEmptied(t *testing.T) {
	eachWorld(t, "modules", func(t *testing.T, w *world) {
		s, admin, key := w.serve(server.Config{}), w.session("gita@example.com"), w.key("decisions")
		const treasury = org + "/users/tara@example.com/module-roles/treasury"
		reaches := func() string {
			ask := func(vault string) string { return s.reason(key, "tara@example.com", "treasury:view_balances", vault) }
			return ask("vault:operating") + " " + ask("vault:reserve")
		}
		for _, step := range [][3]string{
			{`{"role":"auditor"}`, `{"vault_ids":["operating"]}`, "allowed out_of_scope"},
			{`{"resource_scope":null}`, `null`, "allowed allowed"},
			{`{"resource_scope":{"vault_ids":[]}}`, `{"vault_ids":[]}`, "out_of_scope out_of_scope"},
			{`{"role":"admin","resource_scope":{"vault_ids":["reserve"]}}`, `{"vault_ids":["reserve"]}`, "out_of_scope allowed"},
			{`{"resource_scope":{}}`, `{"vault_ids":[]}`, "out_of_scope out_of_scope"},
		} {
			s.do(admin, "PUT "+treasury, step[0]).is(200, `"resource_scope":`+step[1])
			equal(t, "after "+step[0], reaches(), step[2])
		}
		for _, scope := range []string{`{"vault_ids":null}`, `{"vaults":["v"]}`, `{"safe_ids":[]}`, `{"report_ids":["r"]}`, `{"vault_ids":[""]}`, `["v"]`, `"all"`} {
			s.do(admin, "PUT "+treasury, `{"resource_scope":`+scope+`}`).is(400)
		}
		s.do(admin, "PUT "+treasury, `{"resource_scope":null,"expires_at":"`+w.now().Add(time.Hour).Format(time.RFC3339)+`"}`).is(200, `"expires_at":"2`)
		s.do(admin, "PUT "+treasury, `{"expires_at":null}`).is(200, `"expires_at":null`)
		s.do(admin, "DELETE "+treasury, "").is(204)
		equal(t, "after removal", reaches(), "no_role no_role")
		s.do(admin, "DELETE "+treasury, "").is(404)
		s.do(admin, "PUT "+treasury, `{"role":"admin"}`).is(404)
	})
}

func TestMembersArePaged(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, top := w.serve(server.Config{}), w.session(root)
		type page struct {
			Users []book.Member
			Next  string
		}
		var names []string
		for after := ""; len(names) < 20; {
			p := decoded[page](s.do(top, "GET "+org+"/users?limit=3"+after, "").is(200))
			for _, m := range p.Users {
				names = append(names, strings.TrimSuffix(m.Email, "@example.com"))
			}
			if after = "&after=" + url.QueryEscape(p.Next); p.Next == "" {
				break
			}
		}
		equal(t, "the members", strings.Join(names, " "), "bea ines kai lena noor omar root sam tess yusuf")
		byID := "/v2/organisations/" + read(w, func(r *book.Reader) (string, error) { return r.Org().ID, nil })
		equal(t, "active operators", len(decoded[page](s.do(top, "GET "+byID+"/users?role=operator&status=active", "").is(200)).Users), 2)
	})
}

func TestAManagerAttachesAnotherAndLearnsNoMore(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, kai := w.serve(server.Config{}), w.session("kai@example.com")
		s.do(kai, "PUT "+org+"/users/yusuf@example.com/scope/fund:beta", "").is(403)
		s.do(kai, "PUT "+org+"/users/yusuf@example.com/scope/fund:alpha", "").is(200, "scope.add")
		s.do(kai, "GET "+org+"/resources/fund:alpha/holders", "").is(200, "yusuf@example.com")
		s.do(kai, "GET "+org+"/users/yusuf@example.com", "").is(403)
	})
}

func TestNoRouteShowsAnAdviserAnothersBook(t *testing.T) {
	eachWorld(t, "advisory", func(t *testing.T, w *world) {
		w.change(book.PutResource{ResourceSpec: book.ResourceSpec{ID: "client:c-201", Name: new("Hidden Ltd")}})
		s, amir := w.serve(server.Config{}), w.session("amir@example.com")
		s.do(amir, "GET /api/auth/role", "").is(200, "client:c-101")
		s.do(amir, "GET "+org+"/users", "").is(200, "client:c-101", "bianca@example.com", "client:***")
		bodies := []string{
			"{}", `{"to":"amir@example.com"}`, `{"role":"adviser"}`, `{"role":"viewer"}`, `{"status":"inactive"}`, `{"email":"bianca@example.com"}`,
			evaluation("bianca@example.com", "clients:read", "client:c-101"),
		}
		// Not after a hex digit: a member's random id may hold "c-20" too, as in 01a2994c-2093-….
		hidden := regexp.MustCompile(`(^|[^0-9a-f])c-20|Hidden Ltd`)
		for route := range s.operations() {
			e := example{route: route, user: "bianca@example.com", rest: "client:c-101"}
			if strings.Contains(route, "{role}") {
				e.rest = "adviser"
			} else if !strings.Contains(route, "{resource}") && !strings.Contains(route, "{bundle}") {
				e.rest = ""
			}
			for _, body := range bodies {
				if strings.Contains(route, "/log") {
					continue
				}
				if a := s.do(amir, e.line("default"), body); hidden.MatchString(a.body) {
					t.Errorf("%s shows %s", a.asked, a.body)
				}
			}
		}
		s.do(amir, "GET /bundles/default.tar.gz", "").is(403)
		for _, line := range []string{
			"GET " + org + "/resources/client:ID/holders", "GET /v1/authorize?permission=clients:read&resource=client:ID",
			"DELETE " + org + "/users/bianca@example.com/scope/client:ID", "DELETE " + org + "/resources/client:ID",
		} {
			hers, nobodys := s.do(amir, strings.Replace(line, "ID", "c-201", 1), ""), s.do(amir, strings.Replace(line, "ID", "c-999", 1), "")
			equal(t, line+" tells her client from none", strings.ReplaceAll(hers.is(403).body, "c-201", "c-999"), nobodys.body)
		}
	})
}
