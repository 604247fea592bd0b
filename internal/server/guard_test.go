package server_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/opa/opatest"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix/guard"
)

func guardCases() map[string]map[*guard.Question]guard.Answer {
	who := func(name string) guard.Subject { return guard.Subject{Member: name} }
	kai, finn, yes := who("kai@example.com"), who("finn"), guard.Answer{Allowed: true, Reason: "allowed"}
	return map[string]map[*guard.Question]guard.Answer{
		"funds": {
			{Subject: kai, Permission: "yield:record"}:                                                                                                {Reason: "resource_required"},
			{Subject: kai, Permission: "yield:record", Any: true}:                                                                                     yes,
			{Subject: kai, Permission: "yield:record", Resource: guard.Resource{Ref: "pool:beta-1"}, Any: true}:                                       {Reason: "out_of_scope"},
			{Subject: kai, Permission: "yield:record", Resource: guard.Resource{Ref: "pool:new", Parent: "fund:alpha"}}:                               yes,
			{Subject: kai, Permission: "yield:record", Resource: guard.Resource{Ref: "pool:beta-1", Parent: "fund:alpha"}}:                            {Reason: "invalid_request"},
			{Subject: kai, Permission: "transfers:cosign_fund_pool", Resource: guard.Resource{Ref: "fund:alpha"}, With: []string{"lena@example.com"}}: yes,
			{Subject: kai, Permission: "no:such"}:                                                                                                     {Reason: "unknown_permission"},
			{Subject: who("key:decisions"), Permission: "lp:mint"}:                                                                                    {Reason: "unknown_member"},
			{Subject: who("key:decisions"), Role: "admin"}:                                                                                            {Reason: "unknown_member"},
			{Subject: guard.Subject{Key: "x"}, Permission: "lp:mint"}:                                                                                 {Reason: "key_invalid"},
			{Subject: who("ines@example.com"), Role: "operator"}:                                                                                      yes,
			{Subject: kai, Role: "operator"}:                                                                                                          {Reason: "role_required"},
			{Subject: who("tess@example.com"), Role: "operator"}:                                                                                      {Reason: "inactive"},
		},
		"trading": {
			{Subject: finn, Plan: "pro"}:       {Reason: "not_permitted", CurrentPlan: "free"},
			{Subject: finn, Plan: "unheard"}:   {Reason: "not_permitted", CurrentPlan: "free"},
			{Subject: who("leo"), Plan: "pro"}: {Allowed: true, Reason: "allowed", CurrentPlan: "lifetime"},
			{Subject: finn, Permission: "read:own_automations", Resource: guard.Resource{Ref: "automation:new", Owner: "finn"}}: yes,
			{Subject: finn, Permission: "read:own_automations", Resource: guard.Resource{Ref: "automation:guard-2"}}:            {Reason: "not_owner"},
		},
	}
}

func TestGuardsDecidersAgreeOnTheRealServerAndOPA(t *testing.T) {
	opatest.Path(t)
	for preset, cases := range guardCases() {
		t.Run(preset, func(t *testing.T) {
			eachWorld(t, preset, func(t *testing.T, w *world) {
				s, key := w.serve(server.Config{}), w.key("decisions")
				for name, decider := range map[string]guard.Decider{"server": guard.Server(s.url, key, nil), "opa": guard.OPA(s.sidecar(key), nil)} {
					for q, want := range cases {
						if got, err := decider.Decide(t.Context(), *q); got != want || err != nil {
							t.Errorf("%s on %+v: %+v, %v; want %+v", name, *q, got, err, want)
						}
					}
				}
			})
		})
	}
}

func TestGuardsMiddlewareTakesKeysAndFailsClosed(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, key, creates, views := w.serve(server.Config{}), w.key("decisions"), w.key("funds:create"), w.key("dashboard:view")
		status := func(decisionsKey, presented string) int {
			g := guard.Guard{Decider: guard.Server(s.url, decisionsKey, nil), Logger: slog.New(slog.DiscardHandler)}
			g.Identify = func(*http.Request) (guard.Subject, error) { return guard.Subject{Key: presented}, nil }
			response := httptest.NewRecorder()
			g.Require("funds:create")(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(response, httptest.NewRequest(http.MethodPost, "/", nil))
			return response.Code
		}
		equal(t, "a key that may", status(key, creates), 200)
		equal(t, "a key that may not", status(key, views), 403)
		equal(t, "no such key", status(key, creates+"x"), 401)
		equal(t, "an application whose own key may not ask", status(creates, creates), 503)
		s.stop()
		equal(t, "no server", status(key, creates), 503)
	})
}

func TestTheDocumentedNodeGuard(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("node is not on PATH")
	}
	w := newWorld(t, testdb.SQLite(t), "funds")
	s, module := w.serve(server.Config{}), documented(t, "js\n// guard.mjs", "guard.mjs")
	run := func(key string) string {
		node := exec.Command("node", "--input-type=module", "-e", `
			const { requires } = await import(process.argv[1])
			for (const user of [{ email: 'kai@example.com' }, { email: 'bea@example.com' }, null]) {
				let status = 200
				await requires('funds:export', () => ({ type: 'fund', id: 'alpha' }))({ user }, { code: (code) => ({ send() { status = code } }) })
				console.log(String(status))
			}`, module)
		node.Env = []string{"ROLEBOOK_URL=" + s.url, "DECISIONS_KEY=" + key}
		return strings.Join(strings.Fields(string(must(node.Output()))), " ")
	}
	equal(t, "with a key", run(w.key("decisions")), "200 403 401")
	equal(t, "with a wrong key", run("wrong"), "503 503 401")
}
