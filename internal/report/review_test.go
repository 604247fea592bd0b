package report

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/internal/when"
)

func join(name, role string) book.Join {
	return book.Join{Email: name + "@example.com", Terms: book.Terms{Roles: []string{role}}}
}

func (o *org) newKey(name string, expires time.Time) string {
	o.Helper()
	return o.change(as("root"), book.CreateKey{Name: name, Scopes: []string{"decisions"}, Expires: expires}).Key.Secret
}

func (o *org) useKey(secret string) {
	o.Helper()
	if key, err := o.book.VerifyKey(o.Context(), "", secret); key == nil {
		o.Fatalf("the key does not work: %v", err)
	}
}

func TestEveryKindOfFindingIsFound(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o := sample(t, db, "funds")
		o.change(as("root"), join("gus", "admin"))
		o.change(as("gus"), join("pia", "operator"))
		o.change(as("ines"), book.EditPages{Member: "noor@example.com", Grant: []string{"kyc"}})
		o.change(as("ines"), book.EditScope{Member: "bea@example.com", Resources: []string{"fund:beta"}, Remove: true})
		o.change(as("ines"), book.EditScope{Member: "bea@example.com", Resources: []string{"fund:alpha"}})
		o.change(as("root"), book.RemoveMember{Member: "gus@example.com"})
		o.change(as("root"), join("gus", "admin")) // a namesake, who granted nothing
		o.change(as("root"), book.SetStatus{Member: "ines@example.com"})
		for member, month := range map[string]time.Month{"lena": time.May, "kai": time.June} {
			expires := time.Date(2026, month, 1, 0, 0, 0, 0, time.UTC)
			o.change(as("root"), book.AssignRole{Member: member + "@example.com", RoleSpec: book.RoleSpec{Role: "fund_manager", Expires: &expires}})
		}
		o.newKey("idle", time.Time{})
		o.newKey("ended", o.now.Add(day))
		o.useKey(o.newKey("old", time.Time{}))
		busy := o.newKey("busy", time.Date(2026, time.April, 20, 0, 0, 0, 0, time.UTC))
		o.now = o.now.Add(100 * day)
		o.useKey(busy)

		w := o.report(book.Caller{})
		equal(t, w.findings(),
			"Grantor has left|bea@example.com|Got entries in the scope of fund_manager from ines@example.com, who was deactivated.",
			"Grantor has left|noor@example.com|Got the page kyc from ines@example.com, who was deactivated.",
			"Grantor has left|pia@example.com|Got the role operator from gus@example.com, who was removed.",
			"Stale invitation|sam@example.com|Invited by root@example.com on 2026-01-05. The invitation lapsed on 2026-01-12.",
			"About to expire|lena@example.com|The role fund_manager ends at 2026-05-01 00:00 UTC.",
			"About to expire|key:busy|The key ends at 2026-04-20 00:00 UTC.",
			"No page keys|pia@example.com|Holds operator, but none of its page keys.",
			"Empty scope|yusuf@example.com|Holds fund_manager with an empty scope, which reaches nothing.",
			"Unused key|key:idle|Made by root@example.com on 2026-01-05, and never used.",
			"Unused key|key:old|Made by root@example.com, and last used on 2026-01-05.")
		includes(t, w.rows("Summary", "Item", "Value"), "Findings|10", "Grantor has left|3 found", "Active keys|3", "Separation conflict|does not apply")
		includes(t, w.rows("Pages and scopes", "Member", "Granted", "Granted by"),
			"noor@example.com|dashboard, deposits|root@example.com", "noor@example.com|kyc|ines@example.com", "bea@example.com|fund:alpha|ines@example.com")
		if rows := strings.Count(w.section("findings"), "<tr>") - 1; rows != 10 {
			t.Errorf("the page has %d findings", rows)
		}
	})
}

func TestSeparationConflictsSayWhoIsExempt(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o := seeded(t, db, `
super_admin: root@example.com
policy:
  version: 1
  top_role: chief
  permissions: [pay, approve]
  separate: [{name: Four eyes, permissions: [pay, approve]}]
  roles:
    - {name: chief, level: 1, peers: true, allow: ["*"]}
    - {name: payer, allow: [pay]}
    - {name: approver, allow: [approve]}
members:
  - {email: ann@example.com, roles: [{role: chief, expires: 2026-02-01}, payer, approver]}
  - {email: bob@example.com, roles: [payer]}`)
		o.now = o.now.Add(60 * day)
		w := o.report(book.Caller{})
		equal(t, w.findings(),
			"Separation conflict|ann@example.com|Combines pay and approve (Four eyes).",
			"Separation conflict|root@example.com|Combines pay and approve (Four eyes). Exempt, as a holder of the top role.")
		w.says("The top role, chief, is exempt")
		includes(t, w.rows("Members", "Member", "Role", "Status"), "ann@example.com|chief|expired", "ann@example.com|payer|active")
		equal(t, w.rows("Privileged access", "Member", "Role"), "root@example.com|chief")
	})
}

func TestPrivilegedRolesFollowFromThePolicy(t *testing.T) {
	for preset, want := range map[string][]string{
		"funds":    {"super_admin", "admin", "fund_manager"},
		"campus":   {"super_admin", "admin_l1", "admin_l2"},
		"advisory": {"owner", "admin"},
		"trading":  {"super_admin", "admin"},
		"modules":  {"owner", "admin"},
	} {
		t.Run(preset, func(t *testing.T) {
			w := sample(t, testdb.SQLite(t), preset).report(book.Caller{})
			var got []string
			for _, row := range w.rows("Roles", "Role", "Kind") {
				if role, privileged := strings.CutSuffix(row, "|privileged"); privileged {
					got = append(got, role)
				}
			}
			equal(t, got, want...)
			for _, role := range w.rows("Privileged access", "Role") {
				includes(t, want, role)
			}
		})
	}
}

func TestAPastReportShowsNothingLater(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o := sample(t, db, "funds")
		o.change(as("ines"), book.EditPages{Member: "noor@example.com", Grant: []string{"kyc"}})
		o.newKey("idle", time.Time{})
		o.now = o.now.Add(day)
		then, live := o.now, o.report(book.Caller{})

		o.now = o.now.Add(30 * day)
		o.change(as("root"), join("later", "admin"))
		o.change(as("root"), book.UpdateMember{Member: "noor@example.com", Email: "renamed@example.com"})
		o.change(as("root"), book.RemoveMember{Member: "ines@example.com"})
		o.change(as("root"), book.RevokeKey{Name: "idle"})
		o.newKey("newer", time.Time{})
		past := o.report(book.Caller{At: when.Moment{Time: then}})
		past.omits("later@", "renamed@", "newer")
		for name, rows := range live.sheets {
			prepared := func(row []string) bool { return slices.Contains(row, "Prepared") }
			equal(t, slices.Concat(slices.DeleteFunc(past.sheets[name], prepared)...), slices.Concat(slices.DeleteFunc(rows, prepared)...)...)
		}
	})
}

func TestALaterUseOfAKeyIsNotTakenForAnEarlierOne(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o := sample(t, db, "trading")
		secret, then := o.newKey("ci", time.Time{}), o.now
		o.now = o.now.Add(30 * day)
		o.useKey(secret)
		past := o.report(book.Caller{At: when.Moment{Time: then}})
		equal(t, past.rows("API keys", "Key", "Last used (UTC)"), "ci|not known")
		includes(t, past.rows("Summary", "Item", "Value"), "Unused key|none")
		past.says("can't be judged")
		equal(t, o.report(book.Caller{}).rows("API keys", "Last used (UTC)"), minute(o.now))
	})
}

func TestThePeriodBoundsChangesAndRefusals(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o := sample(t, db, "funds")
		o.change(as("root"), join("early", "operator"))
		o.now = o.now.Add(91 * day)
		o.change(as("root"), join("late", "operator"))
		if _, err := o.book.Change(t.Context(), as("noor"), join("friend", "admin")); !fault.Is(err, fault.Refused) {
			t.Fatalf("got %v", err)
		}
		w := o.report(book.Caller{})
		equal(t, w.rows("Changes", "Actor", "Action", "Target"), "root@example.com|member.add|late@example.com")
		equal(t, w.rows("Refusals", "Actor", "Target"), "noor@example.com|friend@example.com")
		includes(t, w.rows("Summary", "Item", "Value"), "Changes|1", "Refusals|1", "Audit checkpoint|"+strings.Replace(w.rows("Refusals", "Entry", "Hash")[0], "|", ":", 1))

		o.since = when.Moment{Seq: 2}
		w = o.report(book.Caller{At: when.Moment{Seq: 4}})
		equal(t, w.rows("Changes", "Entry"), "2", "3", "4")
		includes(t, w.rows("Summary", "Item", "Value"), "Changes|3", "Refusals|0")

		for _, o.since = range []when.Moment{{Seq: 5}, {Time: o.now}} {
			if err := o.review(book.Caller{At: when.Moment{Seq: 4}}, nil); !fault.Is(err, fault.Input) {
				t.Errorf("since %v: got %v", o.since, err)
			}
		}
	})
}

func TestAnActorGetsWhatThePolicyAllows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o := sample(t, db, "advisory")
		if err := o.review(as("vik"), nil); !fault.Is(err, fault.Refused) {
			t.Errorf("a viewer got %v", err)
		}
		w := o.report(as("chen"))
		w.says("by chen@example.com", "amir@example.com", "client:c-101", "member.add")
		w.omits("left out")
	})
}

func TestWhatAnActorMayNotSeeIsLeftOutAndSaidSo(t *testing.T) {
	const file = `
super_admin: root@example.com
policy:
  version: 1
  top_role: chief
  resources: {client: {private: true, seen_with: [see]}}
  permissions: [see, export, log]
  administration: {export: export, export_audit: log}
  roles:
    - {name: chief, level: 1, allow: ["*"]}
    - {name: agent, scope: {types: [client], mode: required}, allow: {see: "scoped:client"}}
    - {name: clerk, allow: [export]}
    - {name: auditor, allow: [export, log]}
members:
  - {email: agent@example.com, roles: [{role: agent, scope: ["client:hush-1", "client:hush-2"]}]}
  - {email: clerk@example.com, roles: [clerk]}
  - {email: auditor@example.com, roles: [auditor]}
  - {email: guest@example.com, status: invited, roles: [clerk]}`
	testdb.Each(t, func(t *testing.T, db string) {
		o := seeded(t, db, file)
		o.change(book.Caller{As: "root@example.com", Reason: "hush-3 asked"}, book.EditScope{Member: "agent@example.com", Resources: []string{"client:hush-3"}})
		o.newKey("backend", time.Time{})

		clerk := o.report(as("clerk"))
		clerk.says("client:*** × 3", "Changes and refusals are left out", "API keys are left out", "shown as ***")
		clerk.omits("hush", "backend", "member.add")
		equal(t, clerk.rows("Invitations", "Invited", "Status"), "guest@example.com|open")
		includes(t, clerk.rows("Summary", "Item", "Value"), "Changes|left out", "Active keys|left out", "Unused key|not checked")

		auditor := o.report(as("auditor"))
		auditor.says("scope.add")
		auditor.omits("hush")
		o.report(as("root")).says("client:hush-1, client:hush-2, client:hush-3", "hush-3 asked", "backend")
	})
}

func TestReadOnlyAccessIsEnough(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o := sample(t, db, "advisory")
		want := o.report(as("chen"))
		o.book.Store().Close()
		reader := open(t, testdb.ReadOnly(t, db))
		reader.now = o.now
		if got := reader.report(as("chen")); got.page != want.page {
			t.Error("the report differs with read-only access")
		}
	})
}
