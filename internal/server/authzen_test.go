package server_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/server"
)

func asking(subject, permission, resource, context string) string {
	return fmt.Sprintf(`{"subject":%s,"action":{"name":%q},"resource":%s,"context":{%s},"unknown":1}`, subject, permission, resource, context)
}

const (
	kai     = `{"type":"user","id":"kai@example.com"}`
	nothing = `{"type":"org","id":"-"}`
)

// bothWays runs checks when the org is new to a server, and again until it must have been taken into memory.
func bothWays(w *world, s *site, key string, check func()) {
	check()
	s.awaitMemory(w, key)
	check()
}

// awaitMemory uses that a long poll is woken only by an org that is in memory.
func (s *site) awaitMemory(w *world, key string) {
	for _, name := range []string{"Once", "Twice"} {
		etag := s.do(key, "GET /bundles/default.tar.gz", "").is(200).header.Get("ETag")
		polled := s.poll(key, etag)
		w.change(book.UpdateMember{Member: root, Details: book.Details{Name: &name}})
		(<-polled).is(200)
	}
	s.do(w.session(root), "PATCH "+org+"/users/"+root, `{"name":"Root"}`).is(200)
}

func TestEvaluation(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, key, narrow := w.serve(server.Config{}), w.key("decisions"), w.key("funds:create")
		aKey, alpha := `{"type":"key","id":"`+narrow+`"}`, `{"type":"fund","id":"alpha"}`
		cases := [][2]string{
			{evaluation("KAI@example.com", "yield:record", "pool:alpha-1"), "allowed"},
			{evaluation("kai@example.com", "yield:record", "pool:beta-1"), "out_of_scope"},
			{evaluation("u-1001", "dashboard:view", ""), "allowed"},
			{asking(kai, "yield:record", nothing, ""), "resource_required"},
			{asking(kai, "yield:record", nothing, `"any":true`), "allowed"},
			{asking(kai, "yield:record", `{"type":"fund","id":"beta"}`, `"any":true`), "out_of_scope"},
			{asking(kai, "yield:record", `{"type":"pool","id":"new","properties":{"parent":"fund:alpha","size":3}}`, ""), "allowed"},
			{asking(kai, "yield:record", `{"type":"pool","id":"beta-1","properties":{"parent":"fund:alpha"}}`, ""), "invalid_request"},
			{asking(kai, "transfers:cosign_fund_pool", alpha, `"with":["kai@example.com","bea@example.com"]`), "quorum_required"},
			{asking(kai, "transfers:cosign_fund_pool", alpha, `"with":["lena@example.com"]`), "allowed"},
			{asking(kai, "yield:record", `{"type":"pool","id":"beta-1","ID" : "alpha-1","\u0049d":"alpha-1"}`, ""), "out_of_scope"},
			{asking(kai, "yield:record", `{"note":"\"A\":","type":"pool","\u0069d":"alpha-1"}`, ""), "allowed"},
			{asking(kai, "yield:record", nothing, `"Any":true`), "resource_required"},
			{asking(kai, "funds:create", nothing+`,"ſubject":{"id":"root@example.com"}`, ""), "not_permitted"},
			{asking(aKey, "funds:create", nothing, ""), "allowed"},
			{asking(aKey, "funds:delete", nothing, ""), "key_scope"},
			{asking(`{"type":"key","id":"funds-create"}`, "funds:create", nothing, ""), "key_invalid"},
			{asking(`{"type":"key","id":" "}`, "funds:create", nothing, ""), "key_invalid"},
			{evaluation("key:funds-create", "funds:create", ""), "unknown_member"},
			{evaluation(" ", "funds:create", ""), "unknown_member"},
			{asking(`{"type":"user","id":"\u0000"}`, "funds:create", nothing, ""), "unknown_member"},
			{asking(`{"type":"group","id":"root@example.com"}`, "funds:create", nothing, ""), "unknown_member"},
			{evaluation(root, "Funds Create", ""), "unknown_permission"},
			{evaluation(root, "funds:create", "ship:x"), "invalid_request"},
			{asking(kai, "yield:record", `{"type":"fund:alpha","id":"x"}`, ""), "invalid_request"},
			{evaluation(root+strings.Repeat(" ", 2000), "funds:create", ""), "invalid_request"},
		}
		bothWays(w, s, key, func() {
			for _, c := range cases {
				s.do(key, "POST /access/v1/evaluation", c[0]).is(200, fmt.Sprintf(`{"decision":%v,"context":{"reason":%q`, c[1] == "allowed", c[1]))
			}
		})
		for _, item := range []string{"null", `{"subject":null}`, `{"resource": null}`} {
			s.do(key, "POST /access/v1/evaluations", strings.Replace(evaluation(root, "funds:create", ""), "{", `{"evaluations":[`+item+`],`, 1)).is(200, `"decision":false`)
		}
		for _, body := range []string{"", "{", "null", "{}", evaluation("", "funds:create", ""), evaluation(root, "", ""), evaluation(root, "funds:create", "fund:"),
			asking(`"root"`, "funds:create", nothing, ""), asking(`{"type":"key"}`, "funds:create", nothing, ""), asking(kai, "funds:create", nothing, `"with":"lena"`)} {
			s.do(key, "POST /access/v1/evaluation", body).is(400)
		}
		s.do(key, "POST /access/v1/evaluation", cases[0][0], "Content-Type", "text/plain").is(400)
		equal(t, "the request id", s.do(key, "POST /access/v1/evaluation", cases[0][0], "X-Request-ID", "r-7").header.Get("X-Request-ID"), "r-7")
		equal(t, "the challenge", s.do("", "POST /access/v1/evaluation", "").is(401).header.Get("WWW-Authenticate"), "Bearer")
		s.do("", "GET /.well-known/authzen-configuration", "").is(200, `"policy_decision_point":"`+s.url+`"`, `"search_action_endpoint":"`+s.url+`/access/v1/search/action"`)
	})
}

func TestAnOwnerHasThreeSpellings(t *testing.T) {
	eachWorld(t, "trading", func(t *testing.T, w *world) {
		s, key := w.serve(server.Config{}), w.key("decisions")
		for properties, reason := range map[string]string{
			`"owner":"finn"`: "allowed", `"ownerID":"finn@example.com"`: "allowed", `"owner_id":"finn"`: "allowed",
			`"owner":"bo"`: "not_owner", ``: "not_owner", `"owner":"finn","owner_id":"bo"`: "invalid_request",
		} {
			body := asking(`{"type":"user","id":"finn"}`, "read:own_automations", `{"type":"automation","id":"new","properties":{`+properties+`}}`, "")
			s.do(key, "POST /access/v1/evaluation", body).is(200, `"reason":"`+reason+`"`)
		}
	})
}

func TestBatches(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, key := w.serve(server.Config{}), w.key("decisions")
		const yes, no = `{"resource":{"type":"fund","id":"alpha"}}`, `{"resource":{"type":"fund","id":"beta"}}`
		batch := func(semantic string, items ...string) answer {
			return s.do(key, "POST /access/v1/evaluations", fmt.Sprintf(
				`{"subject":%s,"action":{"name":"yield:record"},"options":{"evaluations_semantic":%q},"evaluations":[%s]}`, kai, semantic, strings.Join(items, ",")))
		}
		reasons := func(a answer) string {
			return fmt.Sprint(decoded[struct {
				Decision    *bool
				Evaluations []decision
			}](a.is(200)))
		}
		const allowed, denied, bad = "{true {allowed}}", "{false {out_of_scope}}", "{false {invalid_request}}"
		want := func(items ...string) string { return "{<nil> [" + strings.Join(items, " ") + "]}" }
		equal(t, "all", reasons(batch("", yes, no, `{}`, `{"subject":7}`, evaluation("bea@example.com", "funds:export", "fund:beta"))), want(allowed, denied, bad, bad, allowed))
		equal(t, "to the first denial", reasons(batch("deny_on_first_deny", yes, no, yes)), want(allowed, denied))
		equal(t, "to the first error", reasons(batch("deny_on_first_deny", yes, `{}`, yes)), want(allowed, bad))
		equal(t, "to the first permit", reasons(batch("permit_on_first_permit", no, yes, no)), want(denied, allowed))
		batch("execute_all", `{"subject":{"type":"user"},"resource":{"type":"fund","id":"alpha"}}`).is(200, `"error":{"status":400,"message":"subject.id is required"}`)
		batch("first", yes).is(400)
		batch("execute_all").is(400)
		batch("", strings.Repeat(yes+",", 999)+yes).is(200)
		batch("", strings.Repeat(yes+",", 1000)+yes).is(413)
		s.do(key, "POST /access/v1/evaluations", evaluation(root, "funds:create", "")).is(200, `{"decision":true`)
	})
}

// search follows the pages to their end.
func (s *site) search(key, kind, body string, limit int) (names []string) {
	s.t.Helper()
	for page := fmt.Sprintf(`"limit":%d`, limit); ; {
		found := decoded[struct {
			Results []struct{ ID, Name string }
			Page    struct {
				Next *string `json:"next_token"`
			}
		}](s.do(key, "POST /access/v1/search/"+kind, `{"page":{`+page+`},`+body[1:]).is(200, `"results":[`))
		if len(found.Results) > limit {
			s.t.Fatalf("a page of %d", len(found.Results))
		}
		for _, result := range found.Results {
			names = append(names, result.ID+result.Name)
		}
		if page = fmt.Sprintf(`"token":%q`, *found.Page.Next); *found.Page.Next == "" {
			return names
		}
	}
}

func TestSearches(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, key := w.serve(server.Config{}), w.key("decisions")
		w.key("funds:create")
		for _, c := range [][3]string{
			{"subject", evaluation("", "yield:record", "pool:alpha-1"), "ines@example.com kai@example.com lena@example.com root@example.com"},
			{"subject", evaluation("", "transfers:cosign_fund_pool", "fund:alpha"), ""},
			{"subject", evaluation("", "no:such", "fund:alpha"), ""},
			{"subject", asking(`{"type":"key"}`, "funds:create", nothing, ""), ""},
			{"resource", evaluation("kai@example.com", "yield:record", "pool:"), "alpha-1 alpha-2"},
			{"resource", evaluation(root, "yield:record", "pool:ignored"), "alpha-1 alpha-2 beta-1"},
			{"resource", evaluation(root, "yield:record", ""), "default"},
			{"resource", evaluation("kai@example.com", "yield:record", ""), ""},
			{"resource", evaluation("nobody", "yield:record", "pool:"), ""},
			{"resource", evaluation(root, "yield:record", "ship:"), ""},
			{"action", evaluation("u-1001", "", ""), "audit:view dashboard:view data:export deposits:process deposits:view_queue lp:mint lp:verify"},
			{"action", evaluation("kai@example.com", "", "fund:beta"), ""},
			{"action", evaluation("nobody", "", ""), ""},
			{"action", evaluation("key:funds-create", "", ""), ""},
		} {
			equal(t, c[0]+" "+c[1], strings.Join(s.search(key, c[0], c[1], 2), " "), c[2])
		}
		s.do(key, "POST /access/v1/search/resource", evaluation("kai@example.com", "yield:record", "pool:")).is(200, `"within":["fund:alpha"]`)
		s.do(key, "POST /access/v1/search/subject", evaluation("", "yield:record", "pool:")).is(400)
		s.do(key, "POST /access/v1/search/action", evaluation("", "", "")).is(400)

		first := s.do(key, "POST /access/v1/search/action", `{"page":{"limit":1},`+evaluation(root, "", "")[1:])
		token := decoded[struct{ Page map[string]any }](first).Page["next_token"]
		for _, page := range []string{fmt.Sprintf(`"token":%q`, token), `"token":"x"`, `"limit":-1`} {
			s.do(key, "POST /access/v1/search/action", `{"page":{`+page+`},`+evaluation("u-1001", "", "")[1:]).is(400)
		}
	})
}

func TestASearchForResourcesFindsMembersAndWhatIsOwned(t *testing.T) {
	eachWorld(t, "trading", func(t *testing.T, w *world) {
		s, key := w.serve(server.Config{}), w.key("decisions")
		for body, want := range map[string]string{
			evaluation("finn", "read:own_profile", "member:"):         "[finn@example.com]",
			evaluation("finn", "read:own_automations", "automation:"): "[guard-1]",
			evaluation("finn", "read:all_users", "member:"):           "[]",
		} {
			equal(t, body, fmt.Sprint(s.search(key, "resource", body, 3)), want)
		}
		equal(t, "the members whom an admin reads", len(s.search(key, "resource", evaluation("ada@example.com", "read:all_users", "member:"), 3)), 8)
	})
}

func TestAKeyOfOneOrgLearnsNothingOfAnother(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		w.found("other", "funds")
		w.change(book.Join{Email: mia, Terms: book.Terms{Roles: []string{"admin"}}})
		w.change(book.PutResource{ResourceSpec: book.ResourceSpec{ID: "fund:gamma"}})
		s, ours, theirs := w.serve(server.Config{}), w.key("decisions", "funds:create"), w.keyIn("other", "decisions")
		bothWays(w, s, ours, func() {
			equal(t, "in her org", s.reason(ours, mia, "funds:create", ""), "allowed")
			for _, name := range []string{mia, w.member(mia).ID, w.member(root).ID} {
				equal(t, "in another", s.reason(theirs, name, "funds:create", "org:default"), "unknown_member")
				s.do(theirs, "POST /v1/rank", `{"member":"`+name+`","role":"admin"}`).is(200, "unknown_member")
			}
			s.do(theirs, "POST /access/v1/evaluation", asking(`{"type":"key","id":"`+ours+`"}`, "funds:create", nothing, "")).is(200, "key_invalid")
			s.do(strings.Replace(theirs, "_2_", "_1_", 1), "POST /access/v1/evaluation", evaluation(mia, "funds:create", "")).is(401)
		})
		equal(t, "subjects", fmt.Sprint(s.search(theirs, "subject", evaluation("", "funds:create", ""), 9)), "[ines@example.com root@example.com]")
		equal(t, "resources", fmt.Sprint(s.search(theirs, "resource", evaluation(root, "funds:edit", "fund:"), 9)), "[alpha beta]")
		equal(t, "the bundle", s.do(theirs, "GET /bundles/default.tar.gz", "").is(404).body, s.do(theirs, "GET /bundles/nowhere.tar.gz", "").body)
		s.do(theirs, "POST /logs", opaEvent("theirs", mia, w.now(), true)).is(204)
		s.stop()
		for _, d := range w.logged() {
			if !d.Allowed || d.Source != "authzen" {
				t.Errorf("another org's decision is in the log: %+v", d)
			}
		}
	})
}
