package matrix_test

import (
	"testing"

	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
)

func TestHoldingARoleOrOneAboveIt(t *testing.T) {
	p := parse(t, `
version: 1
top_role: owner
permissions: ["tax:file"]
modules: [{name: tax, enabled: false}]
roles:
  - {name: owner, level: 9, slot: tier}
  - {name: admin, level: 3, slot: tier}
  - {name: adviser, level: 2, slot: tier}
  - {name: compliance, level: 2, slot: tier}
  - {name: junior, level: 1, slot: tier, inherits: admin}
  - {name: steward, level: 8, slot: side}
  - {name: loose, level: 8}
  - {name: looser, level: 1}
  - {name: heir, inherits: [adviser, owner]}
  - {name: grandchild, inherits: heir}
  - {name: signer, requires: adviser}
  - {name: taxman, module: tax, inherits: adviser}`)
	for _, c := range []struct {
		held   matrix.Assignment
		wanted string
		reason matrix.Reason
	}{
		{role("adviser"), "adviser", matrix.Allowed},
		{role("admin"), "adviser", matrix.Allowed},
		{role("owner"), "steward", matrix.Allowed},
		{role("grandchild"), "adviser", matrix.Allowed},
		{role("adviser"), "admin", matrix.RoleRequired},
		{role("compliance"), "adviser", matrix.RoleRequired},
		{role("steward"), "adviser", matrix.RoleRequired},
		{role("loose"), "looser", matrix.RoleRequired},
		{role("junior"), "admin", matrix.RoleRequired},
		{role("heir"), "owner", matrix.RoleRequired},
		{role("heir"), "admin", matrix.RoleRequired},
		{role("signer"), "signer", matrix.RoleRequired},
		{role("taxman"), "adviser", matrix.RoleRequired},
		{role("owner"), "undeclared", matrix.RoleRequired},
		{role("undeclared"), "undeclared", matrix.RoleRequired},
		{role("owner"), "taxman", matrix.ModuleDisabled},
		{ending(role("admin"), 0), "adviser", matrix.Expired},
	} {
		m := member("m", c.held)
		got, holds := p.DecideRole(m, c.wanted, worldtest.Now()), p.HoldsAtLeast(m, c.wanted, worldtest.Now())
		if got.Reason != c.reason || holds != (c.reason == matrix.Allowed) {
			t.Errorf("%s as %s: got %+v, want %s", c.held.Role, c.wanted, got, c.reason)
		}
	}
}

func TestOnlyAnActiveMemberHasARank(t *testing.T) {
	p, boss := parse(t, office), onPlan(member("m", role("boss")), "pro")
	for reason, m := range map[matrix.Reason]*matrix.Member{
		matrix.Allowed: boss, matrix.UnknownMember: nil,
		matrix.Invited: withStatus(boss, matrix.StatusInvited), matrix.Inactive: withStatus(boss, matrix.StatusInactive),
	} {
		if byRole, byPlan := p.DecideRole(m, "boss", worldtest.Now()), p.DecidePlan(m, "free"); byRole.Reason != reason || byPlan.Reason != reason {
			t.Errorf("got %+v and %+v, want %s", byRole, byPlan, reason)
		}
	}
}

func TestAPlanOrAHigherOne(t *testing.T) {
	p := parse(t, office)
	for plans, want := range map[[2]string]bool{{"pro", "pro"}: true, {"free", "pro"}: false, {"pro", "gold"}: false, {"", "free"}: false, {"", ""}: false} {
		if got := p.DecidePlan(onPlan(member("m", role("boss")), plans[0]), plans[1]); got.Allowed != want {
			t.Errorf("%q: got %+v", plans, got)
		}
	}
}

func TestPlanLimits(t *testing.T) {
	p := preset(t, "trading")
	for _, c := range []struct{ plan, limit, words, inside, outside string }{
		{"free", "positions", "at most 3", "3", "3.5"},
		{"free", "threshold", "at least 20", "20", "19.9"},
		{"basic", "channel", "one of email, telegram", "Telegram", "slack"},
		{"lifetime", "positions", "unlimited", "1e9", "Inf"},
	} {
		limit := p.Plan(c.plan).Limit(c.limit)
		inside, err := limit.Allows(c.inside)
		if outside, _ := limit.Allows(c.outside); err != nil || !inside || outside || limit.String() != c.words {
			t.Errorf("%s, %s: %t inside, %t outside, %v", c.plan, limit, inside, outside, err)
		}
	}
	for _, value := range []string{"", "many", "NaN", "-1"} {
		if allowed, err := p.Plan("free").Limit("positions").Allows(value); allowed || err == nil {
			t.Errorf("%q: got %t, %v", value, allowed, err)
		}
	}
}
