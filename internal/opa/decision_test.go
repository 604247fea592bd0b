package opa_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/opa/opatest"
	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
)

const smallPolicy = `
version: 1
top_role: boss
resources: {fund: {}, pool: {parent: fund}, slice: {parent: pool}}
permissions: [view, sign, {name: edit, when: own}]
roles:
  - {name: boss, allow: "*"}
  - name: manager
    scope: {types: [fund]}
    allow: {view: "scoped:fund", sign: "scoped:fund+quorum:2", edit: yes}
plans: [free, pro]
`

func scoped(role string, ref matrix.Ref) matrix.Assignment {
	return matrix.Assignment{Role: role, Scope: matrix.NewScope(matrix.ScopeEntry{Ref: ref})}
}

func smallOrg(t *testing.T) opa.Org {
	return orgOf(&worldtest.World{
		Policy: parse(t, smallPolicy),
		Members: []*matrix.Member{
			active("kim", matrix.Assignment{Role: "boss"}), active("ann", scoped("manager", "fund:a")),
			active("åsa", scoped("manager", "fund:a")), active("bob", scoped("manager", "fund:b")),
		},
		Resources: []matrix.Resource{{Ref: "fund:a"}, {Ref: "pool:p", Owner: "ann", Ancestors: []matrix.Ref{"fund:a"}}},
	})
}

type reasonCase struct{ input, reason string }

func checkReasons(t *testing.T, org opa.Org, rule string, cases []reasonCase) {
	var inputs []json.RawMessage
	for _, c := range cases {
		inputs = append(inputs, json.RawMessage(c.input))
	}
	for i, got := range opatest.Eval(t, opatest.Bundle(t, org), rule, worldtest.Now(), inputs) {
		if got.Reason != cases[i].reason || got.Allowed != (got.Reason == "allowed") {
			t.Errorf("%s: got %+v, want %s", cases[i].input, got, cases[i].reason)
		}
	}
}

func TestNamesAndFacts(t *testing.T) {
	checkReasons(t, smallOrg(t), "data.rolebook.decision", []reasonCase{
		{`{"member":"KIM@Example.com","permission":"view"}`, "allowed"},
		{`{"member":"ÅSA@example.com","permission":"view","any":true}`, "allowed"},
		{`{"member":"\u212aim@example.com","permission":"view"}`, "unknown_member"},
		{`{"member":"k\u0130m@example.com","permission":"view"}`, "unknown_member"},
		{`{"member":" user-kim\u00a0","permission":"view"}`, "allowed"},
		{`{"member":"USER-KIM","permission":"view"}`, "unknown_member"},
		{`{"member":"","permission":"view"}`, "unknown_member"},
		{`{"member":"kim","permission":"View"}`, opa.UnknownPermission},
		{`{"member":"kim","permission":"*"}`, opa.UnknownPermission},
		{`{"member":"kim","permission":"view","resource":null,"parent":"","with":null,"any":null,"more":1}`, "allowed"},
		{`{"member":"ann","permission":"edit","resource":"member:ANN@example.com"}`, "allowed"},
		{`{"member":"ann","permission":"edit","resource":"member:user-ann","owner":"ann"}`, "allowed"},
		{`{"member":"ann","permission":"edit","resource":"member:bob"}`, "not_owner"},
		{`{"member":"ann","permission":"edit","resource":"member:nobody"}`, "not_owner"},
		{`{"member":"ann","permission":"edit","resource":"pool:p"}`, "allowed"},
		{`{"member":"ann","permission":"edit","resource":"pool:new","owner":"ann@example.com"}`, "allowed"},
		{`{"member":"ann","permission":"edit","resource":"pool:new","owner":"nobody"}`, "not_owner"},
		{`{"member":"ann","permission":"view","resource":"slice:s:1","parent":"pool:p"}`, "allowed"},
		{`{"member":"ann","permission":"view","resource":"fund:A"}`, "out_of_scope"},
		{`{"member":"bob","permission":"view","resource":"pool:p","any":true}`, "out_of_scope"},
		{`{"member":"ann","permission":"sign","resource":"pool:p","with":["nobody","åsa"]}`, "allowed"},
		{`{"member":"ann","permission":"sign","resource":"pool:p","with":["nobody","user-ann","kim","bob"]}`, "quorum_required"},
		{`{"member":"ann","permission":"sign","any":true,"with":["åsa"]}`, "allowed"},
		{`{"member":"ann","permission":"sign","any":true,"with":["bob"]}`, "quorum_required"},
	})
}

func TestAnExternalIDThatLooksLikeAnAddressIgnoresLetterCase(t *testing.T) {
	kim := opa.Member{Member: active("kim", matrix.Assignment{Role: "boss"}), ExternalID: "Kim@Corp"}
	checkReasons(t, opa.Org{Policy: parse(t, smallPolicy), Members: all(kim)}, "data.rolebook.decision", []reasonCase{
		{`{"member":"kIM@corp","permission":"view"}`, "allowed"},
	})
}

// The boss may view anything, so only the fault in each input can deny it.
func TestWrongInputIsDenied(t *testing.T) {
	cases := []reasonCase{{`null`, ""}, {`"kim"`, ""}, {`[]`, ""}, {`{"member":"kim"}`, ""}, {`{"member":7,"permission":"view"}`, ""}}
	for _, fault := range []string{
		`"resource":"vault:v"`, `"resource":"fund"`, `"resource":"fund:"`, `"resource":":a"`, `"resource":"fund: a"`,
		`"resource":"fund:a\nb"`, `"resource":"fund:` + strings.Repeat("é", 128) + `"`, `"resource":{"type":"fund"}`,
		`"resource":false`, `"parent":"fund:a"`, `"owner":"kim"`, `"any":"true"`, `"with":"ann"`, `"with":[1]`, `"with":false`,
		`"resource":"pool:new","parent":"pool:p"`, `"resource":"fund:new","parent":"fund:a"`, `"resource":"pool:new","parent":"fund"`,
		`"resource":"pool:p","parent":"fund:b"`, `"resource":"pool:p","owner":"bob"`, `"resource":"pool:p","owner":"nobody"`,
		`"resource":"fund:a","owner":"kim"`, `"resource":"member:ann","owner":"kim"`, `"resource":"member:nobody","owner":"kim"`,
	} {
		cases = append(cases, reasonCase{input: `{"member":"kim","permission":"view",` + fault + `}`})
	}
	for i := range cases {
		cases[i].reason = opa.InvalidRequest
	}
	checkReasons(t, smallOrg(t), "data.rolebook.decision", cases)
}

func TestRankTakesExactlyOneOfRoleAndPlan(t *testing.T) {
	checkReasons(t, smallOrg(t), "data.rolebook.rank", []reasonCase{
		{`{"member":"kim","role":"manager","plan":""}`, "allowed"},
		{`{"member":"kim","plan":"free"}`, "not_permitted"},
		{`{"member":"kim"}`, opa.InvalidRequest},
		{`{"member":"kim","role":"boss","plan":"free"}`, opa.InvalidRequest},
		{`{"member":"kim","role":true}`, opa.InvalidRequest},
		{`{"role":"boss"}`, opa.InvalidRequest},
	})
}

func expiring(t *testing.T, expiries map[string]time.Time) string {
	w := &worldtest.World{Policy: parse(t, smallPolicy)}
	for id, expires := range expiries {
		w.Members = append(w.Members, active(id, matrix.Assignment{Role: "boss", Expires: expires}))
	}
	return opatest.Bundle(t, orgOf(w))
}

func TestAnAssignmentExpiresOnTimeWithNoNewBundle(t *testing.T) {
	expires := worldtest.Now()
	bundle := expiring(t, map[string]time.Time{"kim": expires})
	for at, want := range map[time.Time]string{expires.Add(-time.Nanosecond): "allowed", expires: "expired"} {
		got := opatest.Eval(t, bundle, "data.rolebook.decision", at, []opatest.Input{{Member: "kim", Permission: "view"}})
		if got[0].Reason != want {
			t.Errorf("at %s: got %+v, want %s", at, got[0], want)
		}
	}
}

func TestAServerJudgesExpiryByItsOwnClock(t *testing.T) {
	base := opatest.Serve(t, "--bundle", expiring(t, map[string]time.Time{
		"past": time.Now().Add(-time.Second), "future": time.Now().Add(time.Hour),
		"ancient": time.Date(1500, 1, 1, 0, 0, 0, 0, time.UTC), "distant": time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC),
	}))
	for member, want := range map[string]string{"past": "expired", "future": "allowed", "ancient": "expired", "distant": "allowed"} {
		if got := opatest.Ask(t, base, "rolebook/decision", opatest.Input{Member: member, Permission: "view"}); got.Reason != want {
			t.Errorf("%s: got %+v, want %s", member, got, want)
		}
	}
}

// Random worlds seldom come to these corners.
func TestWhatHasLapsedLendsNothing(t *testing.T) {
	p := parse(t, `
version: 1
top_role: clerk
pages: [k]
permissions: [paged, paired, sign, extra]
roles:
  - {name: clerk, allow: {paged: "page:k", paired: "with:addon", sign: "quorum:2"}}
  - {name: base, pages: k}
  - {name: addon, requires: base, allow: [extra, sign]}`)
	clerk, addon := matrix.Assignment{Role: "clerk"}, matrix.Assignment{Role: "addon"}
	gone := active("gone", clerk)
	gone.Status = matrix.StatusInactive
	checkReasons(t, orgOf(&worldtest.World{Policy: p, Members: []*matrix.Member{
		active("whole", clerk, addon, matrix.Assignment{Role: "base"}), active("baseless", clerk, addon), active("lone", addon),
		active("lapsed", clerk, addon, matrix.Assignment{Role: "base", Expires: worldtest.Now()}), gone,
		active("past", matrix.Assignment{Role: "clerk", Expires: worldtest.Now()}),
	}}), "data.rolebook.decision", []reasonCase{
		{`{"member":"whole","permission":"paged"}`, "allowed"},
		{`{"member":"whole","permission":"paired"}`, "allowed"},
		{`{"member":"whole","permission":"extra"}`, "allowed"},
		{`{"member":"lapsed","permission":"paged"}`, "page_required"},
		{`{"member":"lapsed","permission":"paired"}`, "role_required"},
		{`{"member":"lapsed","permission":"extra"}`, "expired"},
		{`{"member":"baseless","permission":"extra"}`, "role_required"},
		{`{"member":"baseless","permission":"sign","with":["whole"]}`, "allowed"},
		{`{"member":"baseless","permission":"sign","with":["gone","past","lone"]}`, "quorum_required"},
	})
}
