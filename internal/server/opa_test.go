package server_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/opa/opatest"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix/presets"
)

// documented writes to a file the block of docs/enforcing.md that starts so, with this test's addresses put in.
func documented(t *testing.T, start, name string, replacements ...string) (path string) {
	t.Helper()
	_, block, found := strings.Cut(string(must(os.ReadFile("../../docs/enforcing.md"))), "```"+start)
	if block, _, _ = strings.Cut(block, "```"); !found {
		t.Fatalf("docs/enforcing.md has no block that starts with %q", start)
	}
	return writeFile(t, name, strings.NewReplacer(replacements...).Replace(block))
}

func writeFile(t *testing.T, name, content string) (path string) {
	path = filepath.Join(t.TempDir(), name)
	return must(path, os.WriteFile(path, []byte(content), 0o600))
}

func (s *site) sidecar(key string) (url string) {
	return opatest.Serve(s.t, "--config-file", documented(s.t, "yaml\n# opa.yaml", "opa.yaml", "http://127.0.0.1:8484", s.url, "${DECISIONS_KEY}", key))
}

// poll starts a long poll, and gives it a moment to reach the server.
func (s *site) poll(key, etag string) <-chan answer {
	answered := make(chan answer, 1)
	go func() {
		defer close(answered)
		answered <- send(s.t, &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}, "GET", s.url+"/bundles/default.tar.gz", "",
			"Authorization", "Bearer "+key, "If-None-Match", etag, "Prefer", "modes=snapshot,delta;wait=40")
	}()
	time.Sleep(250 * time.Millisecond)
	return answered
}

func TestBundlesAreServedWithETagsAndLongPolling(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, key := w.serve(server.Config{}), w.key("decisions")
		const get = "GET /bundles/default.tar.gz"
		first := s.do(key, get, "").is(200)
		etag := first.header.Get("ETag")
		equal(t, "the type", first.header.Get("Content-Type"), "application/gzip")
		s.do(key, get, "", "If-None-Match", `"older", `+etag).is(304)
		s.do(key, get, "", "If-None-Match", etag, "Prefer", "modes=snapshot,delta;wait=1").is(304)
		s.do(key, "GET /bundles/default", "").is(404)

		polled := s.poll(key, etag)
		w.change(book.SetStatus{Member: noor})
		second := (<-polled).is(200)
		equal(t, "the type after a wait", second.header.Get("Content-Type"), "application/vnd.openpolicyagent.bundles")
		if second.header.Get("ETag") == etag || second.body == first.body {
			t.Error("the bundle did not change")
		}

		equal(t, "another server's bundle is the same", w.serve(server.Config{}).do(key, get, "").is(200).body == second.body, true)

		polled = s.poll(key, second.header.Get("ETag"))
		w.change(book.RevokeKey{Name: "decisions"})
		(<-polled).is(401)
	})
}

func TestARunningOPAFollowsTheServerAndReportsBack(t *testing.T) {
	opatest.Path(t)
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s := w.serve(server.Config{})
		sidecar := s.sidecar(w.key("decisions"))
		ask := func(permission string) string {
			return opatest.Ask(t, sidecar, "rolebook/decision", opatest.Input{Member: "u-1001", Permission: permission}).Reason
		}
		equal(t, "at first", ask("dashboard:view"), "allowed")
		w.change(book.EditPages{Member: noor, Revoke: []string{"dashboard"}})
		eventually(t, "opa sees the revocation", func() bool { return ask("dashboard:view") == "page_required" })

		expires := w.now().Add(3 * time.Second)
		w.change(book.AssignRole{Member: noor, RoleSpec: book.RoleSpec{Role: "admin", Expires: &expires}})
		eventually(t, "opa has the new role", func() bool { return ask("funds:create") != "not_permitted" })
		time.Sleep(time.Until(expires))
		equal(t, "at its expiry", ask("funds:create"), "expired")

		eventually(t, "its decisions arrive", func() bool {
			return slices.ContainsFunc(w.logged(), func(d store.Decision) bool { return d.Reason == "expired" })
		})
		first := w.logged()[0]
		equal(t, "the first", fmt.Sprint(first.Source, first.MemberID, first.Roles, first.Allowed), fmt.Sprint("opa", w.member(noor).ID, []string{"operator"}, true))
	})
}

// everyQuestion crosses the org's members, permissions and resources, with a stranger, a resource of each type that is
// not stored, no resource, and any.
func everyQuestion(r *book.Reader) (inputs []opatest.Input, err error) {
	members, resources := []string{"stranger@example.com"}, []string{"", "any", "member:" + root}
	for _, m := range must(book.Collect(r.Members(book.MemberFilter{}))) {
		members = append(members, m.Email)
		for _, held := range m.Roles {
			for _, ref := range held.Scope {
				resources = append(resources, string(ref))
			}
		}
	}
	for _, stored := range must(book.Collect(r.Resources(""))) {
		resources = append(resources, string(stored.ID))
	}
	for _, typ := range r.Policy().Types {
		resources = append(resources, typ.Name+":elsewhere")
	}
	slices.Sort(resources)
	resources = slices.Compact(resources)
	for _, member := range members {
		for _, permission := range book.PermissionNames(r.Policy()) {
			for _, resource := range append(resources, "member:"+member) {
				input := opatest.Input{Member: member, Permission: permission, Resource: resource}
				if resource == "any" {
					input.Resource, input.Any = "", true
				}
				inputs = append(inputs, input)
			}
		}
	}
	return inputs, nil
}

func (s *site) reasons(key string, inputs []opatest.Input) (reasons []string) {
	for some := range slices.Chunk(inputs, 1000) {
		var items []string
		for _, in := range some {
			items = append(items, fmt.Sprintf(`{"context":{"any":%v},%s`, in.Any, evaluation(in.Member, in.Permission, in.Resource)[1:]))
		}
		a := s.do(key, "POST /access/v1/evaluations", `{"evaluations":[`+strings.Join(items, ",")+`]}`).is(200)
		for _, d := range decoded[struct{ Evaluations []decision }](a).Evaluations {
			reasons = append(reasons, fmt.Sprint(d.Decision, " ", d.Context.Reason))
		}
	}
	return reasons
}

func TestOPATheServerAndBookAgreeOnEveryFixture(t *testing.T) {
	opatest.Path(t)
	for _, preset := range presets.Names() {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			half := 0
			testdb.Each(t, func(t *testing.T, db string) {
				agree(t, newWorld(t, db, preset), half)
				half++
			})
		})
	}
}

// agree puts every question to book and the server, and every other one to opa, which is slow; the other database's
// bundle gets the rest.
func agree(t *testing.T, w *world, half int) {
	s, key, inputs := w.serve(server.Config{DecisionLog: "off"}), w.key("decisions"), read(w, everyQuestion)
	var forOPA []opatest.Input
	for i := half; i < len(inputs); i += 2 {
		forOPA = append(forOPA, inputs[i])
	}
	s.awaitMemory(w, key)
	bundle := writeFile(t, "bundle.tar.gz", s.do(key, "GET /bundles/default.tar.gz", "").is(200).body)
	fromOPA, fromServer := opatest.Eval(t, bundle, "data.rolebook.decision", w.now(), forOPA), s.reasons(key, inputs)
	allowed := read(w, func(r *book.Reader) (allowed int, err error) {
		for i, in := range inputs {
			verdict := must(r.Decide(book.Ask{Subject: book.Subject{Member: in.Member}, Permission: in.Permission, Resource: in.Resource, Any: in.Any}))
			switch want := fmt.Sprint(verdict.Allowed, " ", verdict.Reason); {
			case fromServer[i] != want:
				return 0, fmt.Errorf("%+v: book says %s, the server %s", in, want, fromServer[i])
			case i%2 == half && fmt.Sprint(fromOPA[i/2].Allowed, " ", fromOPA[i/2].Reason) != want:
				return 0, fmt.Errorf("%+v: book says %s, opa %+v", in, want, fromOPA[i/2])
			case verdict.Allowed:
				allowed++
			}
		}
		return allowed, nil
	})
	if t.Logf("%d of %d questions are allowed", allowed, len(inputs)); allowed == 0 || allowed == len(inputs) {
		t.Error("the questions tell nothing apart")
	}
}
