package server_test

import (
	"bytes"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/internal/testdb"
)

// example is a request that the top role may make, on a preset's fixture, after those before it.
type example struct {
	route, user, rest, body string
	anyMember               bool // it shows only the caller's own, or the matrix
}

func examples() map[string][]example {
	const u, o = "/v2/organisations/{org}/users/{user}", "/v2/organisations/{org}"
	const noor, lena, tara = "noor@example.com", "lena@example.com", "tara@example.com"
	question := evaluation(noor, "dashboard:view", "fund:alpha")
	return map[string][]example{
		"funds": {
			{route: "GET /api/auth/role", anyMember: true},
			{route: "GET " + o + "/roles", anyMember: true},
			{route: "GET " + o + "/users"},
			{route: "POST " + o + "/users", body: `{"email":"new@example.com","role":"operator"}`},
			{route: "GET " + u, user: noor},
			{route: "PATCH " + u, user: noor, body: `{"name":"Noor H"}`},
			{route: "GET " + u + "/pages", user: noor},
			{route: "PUT " + u + "/pages/{page}", user: noor, rest: "yield"},
			{route: "DELETE " + u + "/pages/{page}", user: noor, rest: "deposits"},
			{route: "PUT " + u + "/roles/{role}", user: noor, rest: "cosigner", body: `{}`},
			{route: "DELETE " + u + "/roles/{role}", user: "omar@example.com", rest: "cosigner"},
			{route: "PUT " + u + "/global-role", user: noor, body: `{"role":"admin"}`},
			{route: "DELETE " + u + "/global-role", user: noor},
			{route: "PUT " + u + "/status", user: noor, body: `{"status":"inactive"}`},
			{route: "DELETE " + u, user: noor},
			{route: "POST " + u + "/scope-moves", user: lena, body: `{"to":"yusuf@example.com"}`},
			{route: "PUT " + u + "/scope/{resource}", user: lena, rest: "fund:alpha"},
			{route: "DELETE " + u + "/scope/{resource}", user: lena, rest: "fund:alpha"},
			{route: "GET " + o + "/invitations"},
			{route: "POST " + o + "/invitations", body: `{"email":"mia@example.com","role":"operator"}`},
			{route: "POST " + o + "/invitations/{user}/resend", user: "sam@example.com"},
			{route: "DELETE " + o + "/invitations/{user}", user: "sam@example.com"},
			{route: "GET " + o + "/resources"},
			{route: "POST " + o + "/resources", body: `{"id":"pool:alpha-3","parent":"fund:alpha"}`},
			{route: "PATCH " + o + "/resources/{resource}", rest: "fund:alpha", body: `{"name":"A"}`},
			{route: "DELETE " + o + "/resources/{resource}", rest: "pool:alpha-2"},
			{route: "GET " + o + "/resources/{resource}/holders", rest: "fund:alpha"},
			{route: "POST /access/v1/evaluation", body: question},
			{route: "POST /access/v1/evaluations", body: question},
			{route: "POST /access/v1/search/subject", body: question},
			{route: "POST /access/v1/search/resource", body: question},
			{route: "POST /access/v1/search/action", body: question},
			{route: "POST /v1/rank", body: `{"member":"noor@example.com","role":"operator"}`},
			{route: "GET /v1/authorize", rest: "?permission=funds:create&org=default"},
			{route: "GET /bundles/{bundle}", rest: "default.tar.gz"},
			{route: "POST /logs", body: `[]`},
			{route: "POST /api/auth/logout", anyMember: true},
		},
		"trading": {{route: "PUT " + u + "/plan", user: "bo", body: `{"plan":"pro"}`}},
		"modules": {
			{route: "GET /v2/modules", anyMember: true},
			{route: "GET /v2/modules/{module}/roles", rest: "treasury", anyMember: true},
			{route: "GET /v2/modules/{module}/actions", rest: "treasury", anyMember: true},
			{route: "GET " + u + "/module-roles", user: tara},
			{route: "POST " + u + "/module-roles", user: tara, body: `{"module_id":"compliance","role":"auditor"}`},
			{route: "PUT " + u + "/module-roles/{module}", user: tara, rest: "treasury", body: `{"resource_scope":null}`},
			{route: "DELETE " + u + "/module-roles/{module}", user: tara, rest: "treasury"},
		},
	}
}

func (e example) line(org string) string {
	line := strings.NewReplacer("{org}", org, "{user}", e.user).Replace(e.route)
	if before, wildcard, found := strings.Cut(line, "{"); found {
		_, after, _ := strings.Cut(wildcard, "}")
		return before + e.rest + after
	}
	return line + e.rest
}

// state is all that the org holds, and the number of changes that were ever made to it.
func (w *world) state() string {
	return strconv.Itoa(len(w.audit("", "ok"))) + read(w, func(r *book.Reader) (string, error) {
		var dump bytes.Buffer
		err := seed.Write(&dump, must(r.Dump()))
		return dump.String(), err
	})
}

type operation struct {
	Security  *[]struct{}
	Responses map[string]struct{ Description string }
}

func (s *site) operations() map[string]operation {
	operations := map[string]operation{}
	for path, methods := range decoded[struct {
		Paths map[string]map[string]operation
	}](s.do("", "GET /openapi.json", "").is(200)).Paths {
		for method, op := range methods {
			operations[strings.ToUpper(method)+" "+path] = op
		}
	}
	return operations
}

func TestEveryRouteRefusesThoseWithoutTheRight(t *testing.T) {
	lowly := map[string][2]string{ // a low role, and a permission for a narrow key
		"funds": {"bea@example.com", "dashboard:view"}, "trading": {"finn@example.com", "create:automation"}, "modules": {"bill@example.com", "billing:manage"},
	}
	for preset, requests := range examples() {
		t.Run(preset, func(t *testing.T) {
			eachWorld(t, preset, func(t *testing.T, w *world) {
				w.found("other", preset)
				s := w.serve(server.Config{})
				top, low, narrow, decider := w.session(root), w.session(lowly[preset][0]), w.key(lowly[preset][1]), w.key("decisions")
				foreign, before := w.sessionIn("other", root), w.state()
				for _, e := range requests {
					line := e.line("default")
					s.do("", line, e.body).is(401, `"error":"unauthorized"`)
					s.do("rbs_1_"+strings.Repeat("A", 26), line, e.body).is(401)
					if !e.anyMember {
						s.do(low, line, e.body).is(403, `"error":"forbidden"`)
						s.do(narrow, line, e.body).is(403)
					}
					if strings.Contains(e.route, "{org}") {
						equal(t, line+" from another org", s.do(foreign, line, e.body).is(404).body, s.do(foreign, e.line("nowhere"), e.body).is(404).body)
					}
					if strings.Contains(e.route, "{org}") && !strings.HasPrefix(e.route, "GET") {
						s.do(decider, line, e.body).is(403)
					}
				}
				equal(t, "the org", w.state(), before)

				// They were refused for who sent them, not for what they said.
				documented := s.operations()
				for _, e := range requests {
					a := s.do(top, e.line("default"), e.body)
					if _, listed := documented[e.route].Responses[strconv.Itoa(a.status)]; !listed {
						t.Errorf("%s: %d is not the documented success\n%s", a.asked, a.status, a.body)
					}
				}
			})
		})
	}
}

func TestTheOpenAPIDocumentAndTheManualListTheRoutes(t *testing.T) {
	t.Parallel()
	s, provider := newWorld(t, testdb.SQLite(t), "funds").serveWithProvider()
	provider.SetDown(true)
	untried, manual := s.operations(), string(must(os.ReadFile("../../docs/server.md")))
	for route, op := range untried {
		method, path, _ := strings.Cut(route, " ")
		short := strings.TrimPrefix(strings.TrimPrefix(path, "/v2/organisations/{org}"), "/users/{user}/")
		inManual := func(line string) bool {
			return strings.Contains(line, method) && strings.Contains(line, strings.Replace(short, "{bundle}", "{org}.tar.gz", 1)+"`")
		}
		if !slices.ContainsFunc(strings.Split(manual, "\n"), inManual) {
			t.Errorf("docs/server.md lacks %s", route)
		}
		if op.Security != nil {
			delete(untried, route)
			if a := s.do("", route, ""); a.status == 404 || a.status == 405 || a.status == 401 {
				t.Errorf("%s is documented as open, and answers %d", route, a.status)
			}
		}
	}
	for _, e := range slices.Concat(slices.Collect(maps.Values(examples()))...) {
		delete(untried, e.route)
	}
	if len(untried) > 0 {
		t.Errorf("no example tries %q", slices.Sorted(maps.Keys(untried)))
	}
}

func TestMistakesAreAnsweredInJSON(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, top := w.serve(server.Config{}), w.session(root)
		before := w.state()
		s.do(top, "GET /v2/nothing", "").is(404, `"error":"not_found"`)
		equal(t, "Allow", s.do(top, "DELETE "+org+"/users", "").is(405, `"error"`).header.Get("Allow"), "GET, POST")
		for _, body := range []string{"", "{", "[]", `{"role":7}`, `{"role":"admin"} {}`, `{"role":"admin","rol":1}`, `{"role":"king"}`, `{"role":"cosigner"}`, `{"role":"admin","expires_at":"soon"}`} {
			s.do(top, "PUT "+org+"/users/u-1001/global-role", body).is(400, `"error":"bad_request"`)
		}
		for _, query := range []string{"limit=0", "limit=x", "role=king", "status=odd", "role=", "limt=1", "a=%zz"} {
			s.do(top, "GET "+org+"/users?"+query, "").is(400)
		}
		for _, name := range []string{"nobody", "%00", "%ff", strings.Repeat("x", 5000)} {
			s.do(top, "GET "+org+"/users/"+name, "").is(404)
			s.do(top, "DELETE "+org+"/users/"+name, "").is(404)
			if a := s.do(top, "GET "+org+"/users?after="+name, ""); a.status != 200 && a.status != 400 {
				a.is(200)
			}
		}
		s.do(top, "DELETE "+org+"/users/u-1001?dry_run=1", "").is(400, "dry_run")
		s.do(top, "POST "+org+"/users", `{"email":"noor@example.com","role":"admin"}`).is(409, `"error":"conflict"`)
		s.do(top, "PUT "+org+"/users/u-1001/global-role", `{"role":"super_admin"}`).is(403)
		s.do(top, "POST "+org+"/invitations", `{"email":"new@example.com","role":"super_admin"}`).is(403)
		s.do(top, "PATCH "+org+"/users/"+root, `{"password":"a new long password"}`).is(400, "unknown key")
		for _, line := range []string{"POST /api/auth/login", "POST " + org + "/users", "POST /access/v1/evaluation", "POST /logs"} {
			s.do(top, line, "["+strings.Repeat(" ", 1<<20)+"]").is(413, `"error":"too_large"`)
		}
		equal(t, "the org", w.state(), before)
	})
}
