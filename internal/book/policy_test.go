package book_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

func customRole(name string, allow ...string) book.PutRole {
	return book.PutRole{Name: name, Allow: allow}
}

func editRole(name string, allow ...string) book.PutRole {
	return book.PutRole{Name: name, Allow: allow, Edit: true}
}

func TestNobodyPutsInACustomRoleWhatTheyLack(t *testing.T) {
	onBoth(t, delegated, func(_ *testing.T, o tenant) {
		o.do("root", add("lee", "lead", "team:a"), add("bo", ""), customRole("rich", "bank:pay"), customRole("base", "docs:read"),
			book.PutRole{Name: "badge", Inherits: []string{"base"}, Slot: new("")}, assign("lee", "badge"))
		o.do("lee", customRole("aide", "docs:read", "docs:edit=own", "docs:sign=scoped:team"), assign("bo", "aide", "team:a"))
		o.expect(matrix.Allowed, "bo docs:sign team:a")
		for _, entry := range []string{"bank:pay", "bank:pay=own", "bank:read", "bank:read=page:vault", "docs:*", "*:read", "*", "docs:edit", "docs:sign", "docs:sign=scoped:team|own"} {
			o.refuse("lee", customRole("new", entry), 7, "lacks")
			o.refuse("lee", editRole("aide", entry), 7, "lacks")
		}
		for _, parent := range []string{"payer", "boss", "rich"} {
			o.refuse("lee", book.PutRole{Name: "new", Inherits: []string{parent}}, 7, "lacks")
		}
		o.refuse("lee", book.PutRole{Name: "new", Level: new(5)}, 7, "below its author's level")
		o.refuse("lee", assign("bo", "rich"), 7, "bank:pay")
		o.refuse("lee", invite("new", "rich"), 7, "bank:pay")
		o.refuse("lee", scopeAdd("bo", "team:b"), 3, "outside the scope")
		o.refuse("lee", editRole("badge", "admin:keys"), 7, "that they hold")
		o.refuse("lee", editRole("base", "admin:keys"), 7, "that they hold")
		o.refuse("lee", editRole("reader", "admin:keys"), 7, "no custom role")
		o.refuse("bo", customRole("new", "docs:read"), 8, "admin:roles")
		o.verify()
	})
}

func TestRoleDeletion(t *testing.T) {
	onBoth(t, "campus", func(t *testing.T, o tenant) {
		o.do("root", customRole("intern", "jobs:read"), add("ina", "intern"), add("old", "intern"), until(assign("old", "intern"), o.in(week)), add("off", "intern"), deactivate("off"))
		o.wait(week)
		o.do("root", invite("guest", "intern"), policyOf(t, "campus"))
		o.expect(matrix.Allowed, "ina jobs:read")
		o.refuse("root", book.DeleteRole{Name: "intern"}, 7, "guest@x.example, ina@x.example, off@x.example")
		o.refuse("root", book.DeleteRole{Name: "student"}, 7, "no custom role")
		o.fail("root", customRole("Student"), fault.Conflict, "already")
		o.do("root", unassign("ina", "intern"), unassign("off", "intern"), book.RevokeInvitation{Email: at("guest")}, book.DeleteRole{Name: "intern"}, customRole("intern", "jobs:delete"))
		for _, name := range []string{"ina", "old", "off"} {
			same(t, "roles of "+name, o.member(name).Roles, []string{})
		}
		o.verify()
	})
}

func TestPolicyThatWouldStrandIsRefused(t *testing.T) {
	onBoth(t, delegated, func(t *testing.T, o tenant) {
		o.do("root", add("lee", "lead", "team:a", "team:b"), add("pat", "payer reader"), invite("guest", "payer"), customRole("own", "docs:shred"))
		o.key("root", "k", "documents")
		for _, c := range []struct{ old, new, names string }{
			{"name: payer", "name: cashier", "guest@x.example, pat@x.example"},
			{"name: payer,", "name: payer, slot: tier,", "pat@"},
			{"name: payer,", "name: payer, max_holders: 1,", "guest@"},
			{"mode: required", "mode: required, max: 1", "lee@"},
			{`"scoped:team"`, "yes", "lee@"},
			{"roles:\n", "separate: [{roles: [payer, reader]}]\nroles:\n", "pat@"},
			{"documents:", "papers:", "key:k"},
			{"roles:\n", "key_ceiling: reader\nroles:\n", "key:k"},
			{" docs:shred,", "", "custom role"},
		} {
			o.refuse("root", policyOf(t, delegated, c.old, c.new), 7, c.names)
		}
		o.refuse("root", policyOf(t, delegated, "top_role: boss", "top_role: chief", "roles:\n", "roles:\n  - {name: chief, level: 10}\n"), 5, "must keep")
	})
}

func TestPolicyEditorAddsOnlyWhatTheyHold(t *testing.T) {
	onBoth(t, delegated, func(t *testing.T, o tenant) {
		o.do("root", add("lee", "lead"), add("rae", "reader"))
		for _, edit := range [][]string{
			{"allow: [docs:read]", "allow: [docs:read, bank:pay]"}, {"allow: [docs:read]", `allow: ["docs:*"]`}, {"name: reader,", "name: reader, inherits: [payer],"},
			{"name: reader,", "name: reader, pages: all,"}, {"reader, level: 1", "reader, level: 5"}, {"docs:edit: own", "docs:edit: yes"}, {"level: 5", "level: 8"},
			{"level: 9", "level: 6"}, {`create_keys: "admin:keys"`, `export: "docs:read"`}, {"roles:\n", "default_role: payer\nroles:\n"},
		} {
			o.refuse("lee", policyOf(t, delegated, edit...), 7, "")
		}
		outcome := o.do("lee", policyOf(t, delegated, "allow: [docs:read]", "allow: {docs:edit: own}"))
		same(t, "gains", slices.Collect(outcome.Gains()), []book.Effect{{Email: at("rae"), Permission: "docs:edit", Role: "reader", Condition: "own"}})
		same(t, "losses", slices.Collect(outcome.Losses()), []book.Effect{{Email: at("rae"), Permission: "docs:read", Role: "reader", Condition: "yes"}})
		same(t, "versions", len(get(o, "rae", (*book.Reader).PolicyHistory)), 2)
	})
}

func TestApplyIsWholeOrNothing(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		entry := func(name, role string, scope ...string) book.MemberSpec {
			return book.MemberSpec{Email: at(name), Roles: []book.RoleSpec{{Role: role, Scope: scope}}}
		}
		o.do("root", add("ada", "admin"), add("left", "operator"), put("fund:old"))
		file := book.Declare{
			Resources: []book.ResourceSpec{put("pool:p", "fund:a").ResourceSpec, {ID: "fund:a"}}, Prune: true,
			Members: []book.MemberSpec{entry("mia", "fund_manager", "fund:a"), entry("ada", "admin"), entry("eve", "admin")},
		}
		o.refuse("ada", file, 1, "admins:manage")
		o.fail("root", book.Declare{Members: []book.MemberSpec{entry("bo", "admin"), entry("BO", "operator")}}, fault.Input, "twice")
		o.do("root", file)
		o.expect(matrix.Allowed, "mia pools:view_nav pool:p", "ada pools:create", "eve pools:create", "root pools:create")
		o.expect(matrix.Inactive, "left audit:view")
		same(t, "pruned resource is listed", strings.Contains(o.snapshot(), "fund:old"), false)
		same(t, "a repeat", o.do("root", file).Changes, []string{})
		o.verify()
	})
}
