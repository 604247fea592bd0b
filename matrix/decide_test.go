package matrix_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
)

func questionsByReason() map[matrix.Reason]map[string]asking {
	boss, clerk := member("boss", role("boss")), within("clerk", "fund:a")
	ann, bea, cal := member("ann", clerk), member("bea", clerk), member("cal", within("clerk", "fund:b"))
	signed, timeless := ask(ann, "signed").on("fund:a"), ask(member("m", ending(clerk, time.Hour)), "plain")
	timeless.At = time.Time{}
	return map[matrix.Reason]map[string]asking{
		matrix.Allowed: {
			"yes":                      ask(ann, "plain"),
			"a pattern":                ask(boss, "extra"),
			"own":                      ask(ann, "owned").ownedBy("ann"),
			"own, on any":              ask(ann, "owned").onAny(),
			"scoped":                   ask(ann, "scoped").on("fund:a"),
			"scoped, by an ancestor":   ask(ann, "scoped").on("pool:p", "fund:a"),
			"scoped, on any":           ask(member("m", within("clerk", "fund.x:a", "fund:a")), "scoped").onAny(),
			"a granted page":           ask(withPage(ann, "files"), "paged"),
			"another role's page":      ask(member("m", clerk, role("filer")), "paged"),
			"with":                     ask(member("m", clerk, role("signer")), "paired"),
			"quorum":                   signed.with(nil, cal, bea),
			"quorum, on any":           ask(ann, "signed").onAny().with(bea),
			"both":                     ask(withPage(ann, "files"), "both").ownedBy("ann"),
			"either":                   ask(ann, "either").ownedBy("ann"),
			"a plan with no role":      ask(onPlan(member("m"), "pro"), "extra"),
			"just before expiry":       ask(member("m", ending(clerk, time.Nanosecond)), "plain"),
			"no optional scope":        ask(member("m", role("teller")), "plain"),
			"within an optional scope": ask(member("m", within("teller", "fund:a")), "plain").on("pool:p", "fund:a"),
			"a key":                    ask(ann, "plain").by(matrix.Key{Permissions: []string{"plain"}}),
			"an unlimited key":         ask(ann, "plain").by(matrix.Key{Unlimited: true}),
		},
		matrix.UnknownMember: {"nobody": ask(nil, "plain")},
		matrix.Invited:       {"invited": ask(withStatus(boss, matrix.StatusInvited), "plain")},
		matrix.Inactive:      {"deactivated": ask(withStatus(boss, matrix.StatusInactive), "plain"), "no status": ask(withStatus(boss, ""), "plain")},
		matrix.NoRole: {
			"none":                  ask(member("m"), "plain"),
			"an undeclared role":    ask(member("m", role("Boss")), "plain"),
			"a plan posing as role": ask(member("m", role("plan:pro")), "extra"),
			"an undeclared plan":    ask(onPlan(member("m"), "gold"), "extra"),
		},
		matrix.Expired: {
			"on the moment":      ask(member("m", ending(clerk, 0)), "plain"),
			"with no cell":       ask(member("m", ending(clerk, 0)), "never"),
			"an add-on's base":   ask(member("m", ending(clerk, 0), role("signer")), "extra"),
			"a forgotten moment": timeless,
		},
		matrix.ModuleDisabled: {"even for the top role": ask(boss, "tax:file")},
		matrix.NotPermitted: {
			"no": ask(boss, "never"), "no cell": ask(ann, "extra"), "undeclared": ask(boss, "fly"), "a pattern asked": ask(boss, "*"),
		},
		matrix.PageRequired: {
			"another page":          ask(withPage(ann, "money"), "paged"),
			"an expired role's":     ask(member("m", clerk, ending(role("filer"), 0)), "paged"),
			"the first of two gaps": ask(ann, "both").ownedBy("bea"),
		},
		matrix.RoleRequired: {
			"with":             ask(ann, "paired"),
			"with, expired":    ask(member("m", clerk, ending(role("signer"), 0)), "paired"),
			"an add-on, alone": ask(member("m", role("signer")), "extra"),
		},
		matrix.ResourceRequired: {
			"own": ask(ann, "owned"), "scoped": ask(ann, "scoped"), "when, through *": ask(boss, "private"),
			"an optional scope": ask(member("m", within("teller", "fund:a")), "plain"),
		},
		matrix.OutOfScope: {
			"another fund":              ask(ann, "scoped").on("fund:b"),
			"another letter case":       ask(ann, "scoped").on("fund:A"),
			"a resource beats any":      ask(ann, "scoped").on("fund:b").onAny(),
			"an empty scope":            ask(member("m", within("clerk")), "scoped").onAny(),
			"types that start alike":    ask(member("m", within("clerk", "fund.x:a", "funds:a", "fun:a")), "scoped").onAny(),
			"a required scope, missing": ask(member("m", role("clerk")), "scoped").on("fund:a"),
			"an empty optional scope":   ask(member("m", within("teller")), "plain").onAny(),
			"another role's scope":      ask(member("m", clerk, within("teller", "fund:b")), "scoped").on("fund:b"),
		},
		matrix.NotOwner: {
			"someone else's":          ask(ann, "owned").ownedBy("bea"),
			"no id and no owner":      ask(member("", clerk), "owned").ownedBy(""),
			"when, inherited":         ask(member("m", role("intern")), "private").ownedBy("bea"),
			"the nearer of two paths": ask(ann, "either").ownedBy("bea"),
		},
		matrix.QuorumRequired: {
			"alone":                     signed,
			"with oneself":              signed.with(ann, ann),
			"with another fund's clerk": signed.with(cal),
			"with the top role":         signed.with(boss),
			"with an inactive clerk":    signed.with(withStatus(bea, matrix.StatusInactive)),
			"with an expired clerk":     signed.with(member("m", ending(clerk, 0))),
			"on any, but not the same":  ask(ann, "signed").onAny().with(cal),
		},
		matrix.KeyInvalid: {
			"revoked":             ask(boss, "plain").by(matrix.Key{Unlimited: true, Revoked: true}),
			"expired":             ask(boss, "plain").by(matrix.Key{Unlimited: true, Expires: worldtest.Now()}),
			"its creator is gone": ask(nil, "plain").by(matrix.Key{Unlimited: true}),
			"its creator is off":  ask(withStatus(boss, matrix.StatusInactive), "plain").by(matrix.Key{Unlimited: true}),
		},
		matrix.KeyScopeMissing: {"another permission": ask(boss, "plain").by(matrix.Key{Permissions: []string{"extra"}})},
	}
}

func TestEveryKindOfCellAndEveryReason(t *testing.T) {
	p := parse(t, office)
	for reason, questions := range questionsByReason() {
		for name, a := range questions {
			if got := p.Decide(&a.Question); got.Reason != reason || got.Allowed != (reason == matrix.Allowed) {
				t.Errorf("%s: got %+v, want %s", name, got, reason)
			}
			if worldtest.Allowed(p, &a.Question) != (reason == matrix.Allowed) {
				t.Errorf("%s: the reference disagrees with %s", name, reason)
			}
		}
	}
}

func TestDecideAllocatesNothing(t *testing.T) {
	p := parse(t, office)
	for reason, questions := range questionsByReason() {
		for name, a := range questions {
			if allocations := testing.AllocsPerRun(10, func() { p.Decide(&a.Question) }); allocations > 0 {
				t.Errorf("%s, %s: %v allocations", reason, name, allocations)
			}
		}
	}
}

func TestAFreshPolicyDecidesConcurrently(t *testing.T) {
	p := parse(t, office)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if a := ask(member("m", role("intern")), "plain"); !p.Decide(&a.Question).Allowed {
				t.Error("denied")
			}
		})
	}
	group.Wait()
}

func TestACosignerNeedsThePermissionToo(t *testing.T) {
	p := parse(t, `{version: 1, top_role: a, permissions: [p], roles: [{name: a, allow: {p: "quorum:3"}}, b]}`)
	one, two, three := member("1", role("a")), member("2", role("a")), member("3", role("a"))
	for want, a := range map[bool]asking{true: ask(one, "p").with(two, three), false: ask(one, "p").with(two, two, member("4", role("b")))} {
		if got := p.Decide(&a.Question); got.Allowed != want {
			t.Errorf("got %+v, want %t", got, want)
		}
	}
}

func TestSwitchingAModuleLeavesTheOriginalAlone(t *testing.T) {
	off, a := parse(t, office), ask(member("m", role("boss")), "tax:file")
	if on := off.WithModule("tax", true); !on.Decide(&a.Question).Allowed || off.Decide(&a.Question).Allowed {
		t.Error("only the switched policy should allow")
	}
}

func TestHoldings(t *testing.T) {
	p := parse(t, office)
	for _, c := range []struct {
		question asking
		want     []string
	}{
		{ask(onPlan(member("m", within("clerk", "fund:a")), "pro"), ""), []string{
			"plain clerk yes", "owned clerk own", "scoped clerk scoped:fund", "signed clerk scoped:fund+quorum:2", "either clerk own", "extra plan:pro yes",
		}},
		{ask(member("m", within("clerk", "fund:a")), "").on("fund:b"), []string{"plain clerk yes"}},
		{ask(member("m", within("teller", "fund:a")), "plain"), []string{"plain teller scoped:fund"}},
		{ask(member("m", within("teller", "pool:p")), "plain"), []string{"plain teller scoped:pool"}}, // not a type of the role's any more
		{ask(member("m", within("teller")), ""), nil},
		{ask(member("m", role("boss")), "tax:file"), nil},
		{ask(member("m", role("boss")), "fly"), nil},
		{ask(nil, ""), nil},
	} {
		var got []string
		for h := range p.Holdings(c.question.Question) {
			got = append(got, fmt.Sprint(h.Permission, " ", h.Role, " ", h.Condition))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func BenchmarkDecide(b *testing.B) {
	p := preset(b, "funds")
	var funds []matrix.Ref
	for i := range 100_000 {
		funds = append(funds, matrix.Ref(fmt.Sprint("fund:", i)))
	}
	manager := member("m", within("fund_manager", "fund:a"))
	for _, c := range []struct {
		name     string
		question asking
	}{
		{"plain", ask(member("m", role("admin")), "pools:edit")},
		{"denied", ask(manager, "pools:edit")},
		{"page", ask(withPage(member("m", role("operator")), "pools"), "pools:edit")},
		{"scoped", ask(manager, "pools:view_nav").on("pool:p", "fund:a")},
		{"scope of 100000", ask(member("m", within("fund_manager", funds...)), "pools:view_nav").on("pool:p", "fund:777")},
		{"quorum", ask(manager, "transfers:cosign_fund_pool").on("fund:a").with(member("n", manager.Assignments...))},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				p.Decide(&c.question.Question)
			}
		})
	}
}
