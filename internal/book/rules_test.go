package book_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

func scopeAdd(name string, refs ...string) book.Change {
	return book.EditScope{Member: at(name), Resources: refs}
}

func scopeRemove(name string, refs ...string) book.Change {
	return book.EditScope{Member: at(name), Resources: refs, Remove: true}
}

func TestNobodyGivesThemselfAnything(t *testing.T) {
	onBoth(t, "campus", func(_ *testing.T, o tenant) {
		o.do("root", put("cycle:a"), put("cycle:b"), add("lea", "admin_l2", "cycle:a"), until(assign("lea", "admin_l2"), o.in(week)))
		for _, change := range []book.Change{
			assign("lea", "admin_l1"), scopeAdd("lea", "cycle:b"), assign("lea", "admin_l2", "cycle:b"), until(assign("lea", "admin_l2"), o.in(2*week)),
			add("lea", "admin_l2", "cycle:b"), book.Declare{Members: []book.MemberSpec{{Email: at("lea"), Roles: []book.RoleSpec{{Role: "admin_l1"}}}}},
		} {
			o.refuse("lea", change, 2, "nobody")
		}
		o.refuse("lea", book.UpdateMember{Member: at("lea"), Details: book.Details{ExternalID: new("7")}}, 1, "no authority")
		o.do("lea", book.UpdateMember{Member: at("lea"), Details: book.Details{Name: new("Lea")}}, unassign("lea", "admin_l2"))
		o.expect(matrix.NoRole, "lea students:read")
	})
}

func TestScopedActorStaysWithinTheirScope(t *testing.T) {
	onBoth(t, "campus", func(_ *testing.T, o tenant) {
		o.do("root", put("cycle:a"), put("cycle:b"), put("job:b", "cycle:b"), add("lea", "admin_l2", "cycle:a"), add("far", "student", "cycle:b"))
		o.do("lea", put("job:a", "cycle:a"), add("sam", "student", "job:a"), scopeAdd("far", "cycle:a"))
		for _, change := range []book.Change{
			scopeAdd("sam", "job:b"), scopeRemove("far", "cycle:b"), assign("far", "student", "cycle:a"), invite("new", "student", "cycle:b"),
			unassign("far", "student"), book.MoveScope{From: at("far"), To: at("sam")},
		} {
			o.refuse("lea", change, 3, "outside the scope")
		}
		o.refuse("lea", put("job:c", "cycle:b"), 9, "jobs:create on cycle:b")
		o.refuse("lea", put("student:1"), 9, "only the top role")
		o.refuse("lea", book.PutResource{ResourceSpec: put("job:b", "cycle:a").ResourceSpec, Update: true}, 9, "only the top role")
		o.refuse("root", book.RemoveResource{ID: "cycle:a"}, 9, "job:a")
		o.fail("root", scopeAdd("sam", "job:unheard-of"), fault.Unknown, "must be added")
	})
}

func TestManagerAttachesToTheirOwnFund(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		primary := func(name string) book.Change {
			return book.AssignRole{Member: at(name), RoleSpec: book.RoleSpec{Role: "fund_manager", Primary: new(true)}}
		}
		o.do("root", put("fund:a"), put("fund:b"), add("mia", "fund_manager", "fund:a"), add("pia", "fund_manager", "fund:a"), primary("pia"),
			add("far", "fund_manager", "fund:b"), add("free", "fund_manager"))
		o.refuse("root", primary("mia"), 5, "pia@")
		o.refuse("mia", scopeAdd("free", "fund:b"), 3, "funds:manage_members on fund:b")
		o.refuse("mia", scopeAdd("far", "fund:a"), 5, "at most 1")
		o.refuse("mia", scopeRemove("far", "fund:b"), 3, "fund:b")
		o.refuse("mia", scopeRemove("pia", "fund:a"), 3, "primary")
		o.refuse("mia", invite("new", "fund_manager", "fund:a"), 1, "no authority")
		o.do("mia", scopeAdd("free", "fund:a"))
		o.expect(matrix.Allowed, "free transfers:cosign_fund_pool fund:a mia")
		same(t, "holders", len(get(o, "mia", func(r *book.Reader) ([]book.Member, error) { return r.Holders("fund:a") })), 3)
		_, err := readAs(o, o.caller("mia"), func(r *book.Reader) ([]book.Member, error) { return r.Holders("fund:b") })
		same(t, "another fund's holders are refused", fault.Is(err, fault.Refused), true)
		o.do("mia", scopeRemove("free", "fund:a"))
		o.expect(matrix.OutOfScope, "free lp:issue fund:a")
		o.do("root", assign("pia", "fund_manager", "fund:b"))
		same(t, "primary of the new fund", o.member("pia").Roles[0].Primary, false)
	})
}

func TestScopeMovesAsOneChange(t *testing.T) {
	onBoth(t, "advisory", func(t *testing.T, o tenant) {
		o.do("root", add("ann", "adviser", "client:1", "client:2", "client:3"), add("bo", "adviser", "client:4"), add("vi", "viewer"))
		o.fail("root", book.MoveScope{From: at("ann"), To: at("vi")}, fault.Input, "does not hold adviser")
		o.fail("root", book.MoveScope{From: at("ann"), To: at("bo"), Resources: []string{"client:1", "client:9"}}, fault.Input, "not in the scope")
		o.refuse("bo", book.MoveScope{From: at("ann"), To: at("bo")}, 8, "members:role:change")
		o.do("root", book.MoveScope{From: at("ann"), To: at("bo"), Resources: []string{"client:1"}})
		head := o.head()
		o.do("root", book.MoveScope{From: at("ann"), To: at("bo")})
		o.expect(matrix.OutOfScope, "ann clients:read client:2")
		for _, entry := range o.audit("", book.AuditFilter{}, head) {
			caller := o.caller("")
			caller.At.Seq = entry.Seq
			same(t, "the taker's book at "+entry.Action, ok(readAs(o, caller, func(r *book.Reader) (book.Member, error) { return r.Member(at("bo")) }))(t).Roles[0].Scope,
				strings.Fields("client:1 client:2 client:3 client:4"))
		}
	})
}

const separated = `
version: 1
top_role: boss
permissions: [pay:make, pay:approve, books:read]
separate: [{roles: [clerk, auditor]}, {permissions: [pay:make, pay:approve]}]
plans: [{name: free}, {name: signing, allow: [pay:approve]}]
roles:
  - {name: boss, level: 2, peers: true, allow: ["*"]}
  - {name: clerk, allow: [pay:make]}
  - {name: senior, inherits: [clerk]}
  - {name: auditor, allow: [books:read]}
  - {name: approver, allow: [pay:approve]}
`

func TestSeparationOfDuty(t *testing.T) {
	onBoth(t, separated, func(_ *testing.T, o tenant) {
		o.do("root", add("sue", "senior"), add("top", "boss clerk auditor"), add("was", "auditor"), until(assign("was", "auditor"), o.in(time.Hour)), add("two", "auditor approver"))
		o.wait(time.Hour)
		o.do("root", assign("was", "clerk"))
		for _, change := range []book.Change{
			assign("sue", "auditor"), assign("sue", "approver"), book.SetPlan{Member: at("sue"), Plan: "signing"}, invite("new", "clerk auditor"),
			unassign("top", "boss"), until(assign("was", "auditor"), o.in(week)),
		} {
			o.refuse("root", change, 6, "keeps separate")
		}
		o.refuse("root", policyOf(o.t, separated, "[clerk, auditor]", "[approver, auditor]"), 7, "two@")
	})
}

func TestPlans(t *testing.T) {
	onBoth(t, "trading", func(t *testing.T, o tenant) {
		o.do("root", add("uma", ""), add("ada", "admin"))
		check := func(values ...string) book.PlanCheck {
			return get(o, "uma", func(r *book.Reader) (book.PlanCheck, error) { return r.CheckPlan(at("uma"), "", values) })
		}
		got := check("positions=11", "threshold=19", "margin=50", "channel=email")
		same(t, "check", []any{got.Allowed, got.CurrentPlan, got.RequiredPlan, got.Broken},
			[]any{false, "free", "advanced", []book.BrokenLimit{{Limit: "positions", Value: "11", Allows: "at most 3"}, {Limit: "threshold", Value: "19", Allows: "at least 20"}}})
		same(t, "the plan for what none allows", check("margin=100").RequiredPlan, "")
		o.refuse("ada", book.SetPlan{Member: at("ada"), Plan: "pro"}, 2, "themself")
		o.refuse("uma", book.SetPlan{Member: at("ada"), Plan: "pro"}, 8, "update:user_plan")
		o.do("ada", book.SetPlan{Member: at("uma"), Plan: "pro"})
		o.expect(matrix.Allowed, "uma execute:margin_guard:pro", "uma create:automation")
		o.expect(matrix.NotPermitted, "uma execute:margin_guard:lifetime")
		same(t, "within the limit", check("positions=100").Allowed, true)
		o.do("root", book.SetPlan{Member: at("root"), Plan: "lifetime"}, deactivate("uma"))
		inactive := get(o, "", func(r *book.Reader) (book.PlanCheck, error) { return r.CheckPlan(at("uma"), "free", nil) })
		same(t, "an inactive member's check", inactive.Allowed, false)
	})
}

func TestModules(t *testing.T) {
	onBoth(t, "modules", func(t *testing.T, o tenant) {
		o.do("root", add("ada", "admin"))
		o.do("ada", add("tom", "treasury.admin compliance.auditor"))
		o.refuse("ada", assign("ada", "treasury.admin"), 2, "themself")
		o.refuse("ada", book.SwitchModule{Name: "treasury"}, 8, "only the top role")
		o.do("root", book.SwitchModule{Name: "treasury"})
		o.do("root", policyOf(t, "modules",
			"\nmodules:\n", "\nmodules:\n  - {name: staking}\n", "\nresources:\n", "\nresources:\n  validator: {}\n",
			"\npermissions:\n", "\npermissions:\n  - staking:stake\n", "\nroles:\n", `
roles:
  - {name: staking.admin, module: staking, level: 1, assigned_with: "org:assign_module_roles", scope: {types: [validator], mode: optional}, allow: ["staking:*"]}
`))
		o.expect(matrix.ModuleDisabled, "tom treasury:view_balances", "root treasury:view_balances")
		o.do("ada", assign("tom", "staking.admin", "validator:1"))
		o.do("root", book.SwitchModule{Name: "treasury", Enabled: true})
		o.expect(matrix.Allowed, "tom staking:stake validator:1", "root staking:stake", "tom treasury:view_balances vault:any", "tom compliance:view_reports")
		o.expect(matrix.OutOfScope, "tom staking:stake validator:2")
		o.expect(matrix.ResourceRequired, "tom staking:stake")
		o.do("root", book.SwitchModule{Name: "staking"})
		o.expect(matrix.ModuleDisabled, "tom staking:stake validator:1")
		o.verify()
	})
}

func TestStoredFactsHold(t *testing.T) {
	onBoth(t, "campus", func(t *testing.T, o tenant) {
		o.do("root", put("cycle:a"), put("cycle:b"), put("job:b", "cycle:b"), put("application:1"), add("lea", "admin_l2", "cycle:a"))
		for _, c := range []struct{ permission, resource, parent, owner, want string }{
			{"jobs:read", "job:new", "cycle:a", "", "allowed"},
			{"jobs:read", "job:new", "", "", "out_of_scope"},
			{"jobs:read", "job:b", "cycle:a", "", "not its parent"},
			{"jobs:read", "job:new", "job:b", "", "is a cycle"},
			{"jobs:read", "gig:1", "", "", "no resource type"},
			{"profile:read_own", "application:2", "", "lea", "allowed"},
			{"profile:read_own", "application:2", "", "nobody", "not_owner"},
			{"profile:read_own", "application:1", "", "lea", "not its owner"},
			{"profile:read_own", "member:root@x.example", "", "lea", "not its owner"},
		} {
			ask := question("lea " + c.permission + " " + c.resource)
			ask.Parent, ask.Owner = c.parent, at(c.owner)
			answer, err := o.book.Can(t.Context(), o.caller(""), ask, false)
			if string(answer.Reason) != c.want && (!fault.IsInput(err) || !strings.Contains(err.Error(), c.want) || answer.Allowed) {
				t.Errorf("%+v: got %s, %v", c, answer.Reason, err)
			}
		}
	})
}

func TestDryRunsAndRepeatsWriteNothing(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		changes := []book.Change{put("fund:a"), add("oli", "operator"), grant("oli", "kyc"), assign("oli", "fund_manager", "fund:a"), deactivate("oli")}
		for _, change := range changes {
			before, head := o.snapshot(), o.head()
			dry := ok(o.book.Change(t.Context(), book.Caller{As: at("root"), DryRun: true}, change))(t)
			same(t, "state after a dry run", []any{o.snapshot(), o.head()}, []any{before, head})
			same(t, "what the dry run said", dry.Changes, o.do("root", change).Changes)
			head = o.head()
			same(t, "a repeat", []any{o.do("root", change).Changes, o.head()}, []any{[]string{}, head})
		}
	})
}

func TestAuditEntrySaysWhoHowAndWhy(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		const password = "$2a$hash-of-a-password"
		code := ok(o.book.Change(t.Context(), book.Caller{As: at("root"), Origin: "desk", Reason: "new hire"}, invite("ada", "admin")))(t).Invitations[0].Code
		e := o.audit("", book.AuditFilter{Action: "invite"}, 0)[0]
		same(t, "entry", []any{e.Actor, e.ActorID, e.ActorRoles, e.Via, e.Origin, e.Reason, e.Target, e.Outcome, e.At.Location().String()},
			[]any{at("root"), o.member("root").ID, []string{"super_admin"}, store.ViaAsserted, "desk", "new hire", at("ada"), store.OK, "UTC"})
		secret := o.key("root", "ci", "administer")
		o.do("", book.SetPassword{Password: password})
		o.refuse("", accept("bo", code), 0, "wrong")
		log := jsonOf(o.audit("", book.AuditFilter{}, 0))
		same(t, "a secret is in the log", slices.ContainsFunc([]string{code, secret, password}, func(s string) bool { return strings.Contains(log, s) }), false)
		o.do("root", book.SetSettings{book.RequireLogin: "yes"})
		o.refuse("root", put("fund:a"), 0, "requires a login")
		o.do(secret, put("fund:a"))
		same(t, "via", o.audit("", book.AuditFilter{Target: "fund:a", Outcome: "ok"}, 0)[0].Via, store.ViaKey)
	})
}
