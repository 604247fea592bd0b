package guard_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/guard"
)

const examplePolicy = `
version: 1
top_role: admin
resources: {fund: {}, pool: {parent: fund}}
permissions: ["funds:view", "funds:create", {name: "pools:edit", when: own}]
roles:
  - {name: admin, level: 2, slot: tier, allow: "*"}
  - name: manager
    level: 1
    slot: tier
    scope: {types: [fund]}
    allow: {"funds:view": "scoped:fund", "pools:edit": yes}
plans: [free, pro]
`

// exampleGuard knows one member: dana, who manages the fund alpha and is on the free plan.
func exampleGuard() *guard.Guard {
	policy, err := matrix.Parse([]byte(examplePolicy))
	if err != nil {
		log.Fatal(err)
	}
	members := map[string]*matrix.Member{"dana": {
		ID: "m1", Status: matrix.StatusActive, Plan: "free",
		Assignments: []matrix.Assignment{{Role: "manager", Scope: matrix.NewScope(matrix.ScopeEntry{Ref: "fund:alpha"})}},
	}}
	lookup := guard.Lookup{Member: func(_ context.Context, name string) (*matrix.Member, error) { return members[name], nil }}
	return &guard.Guard{Decider: guard.Local(policy, lookup), Identify: signedIn}
}

// signedIn stands for the application's own sessions.
func signedIn(r *http.Request) (guard.Subject, error) {
	sessions := map[string]string{"Bearer dana's session": "dana"}
	return guard.Subject{Member: sessions[r.Header.Get("Authorization")]}, nil
}

func welcome(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "welcome") }

func visit(handler http.Handler, path string) {
	request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer dana's session")
	handler.ServeHTTP(response, request)
	fmt.Print(response.Code, " ", response.Body)
}

func Example() {
	g := exampleGuard()
	mux := http.NewServeMux()
	mux.Handle("GET /funds", g.RequireAny("funds:view")(http.HandlerFunc(welcome)))
	mux.Handle("GET /funds/{fund}", g.RequireOn("funds:view", guard.PathValue("fund", "fund"))(http.HandlerFunc(welcome)))

	visit(mux, "/funds")
	visit(mux, "/funds/alpha")
	visit(mux, "/funds/beta")
	// Output:
	// 200 welcome
	// 200 welcome
	// 403 {"error":"forbidden","message":"this needs the permission funds:view","required":"funds:view"}
}

// The application supplies the facts of a resource that Rolebook does not store.
func ExampleGuard_RequireOn() {
	owners := map[string]string{"p1": "dana", "p2": "lee"}
	pool := func(r *http.Request) (guard.Resource, error) {
		id := r.PathValue("pool")
		return guard.Resource{Ref: matrix.Ref("pool:" + id), Owner: owners[id]}, nil
	}
	mux := http.NewServeMux()
	mux.Handle("/pools/{pool}", exampleGuard().RequireOn("pools:edit", pool)(http.HandlerFunc(welcome)))

	visit(mux, "/pools/p1")
	visit(mux, "/pools/p2")
	// Output:
	// 200 welcome
	// 403 {"error":"forbidden","message":"this needs the permission pools:edit","required":"pools:edit"}
}

func ExampleGuard_RequireRole() {
	visit(exampleGuard().RequireRole("admin")(http.HandlerFunc(welcome)), "/admin")
	// Output:
	// 403 {"error":"forbidden","message":"this needs the role admin or one above it","required":"admin"}
}

func ExampleGuard_RequirePlan() {
	visit(exampleGuard().RequirePlan("pro")(http.HandlerFunc(welcome)), "/reports")
	// Output:
	// 403 {"error":"forbidden","message":"this needs the plan pro or a higher one","current_plan":"free","required_plan":"pro"}
}

func ExampleServer() {
	g := &guard.Guard{Decider: guard.Server("http://127.0.0.1:8484", os.Getenv("DECISIONS_KEY"), nil), Identify: signedIn}
	http.Handle("POST /funds", g.Require("funds:create")(http.HandlerFunc(welcome)))
}

func ExampleOPA() {
	g := &guard.Guard{Decider: guard.OPA("http://127.0.0.1:8181", nil), Identify: signedIn}
	http.Handle("POST /funds", g.Require("funds:create")(http.HandlerFunc(welcome)))
}
