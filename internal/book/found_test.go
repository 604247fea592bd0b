package book_test

import (
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/roster"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix"
)

func TestFileFoundsAnOrgOrLeavesNoStore(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o, founding := openStore(t, db), book.Founding{Policy: policyOf(t, "funds"), SuperAdmin: at("root")}
		file := book.Declare{Policy: founding.Policy, SuperAdmin: at("root"), Members: []book.MemberSpec{
			{Email: at("root"), Details: book.Details{ExternalID: new("1"), Attrs: map[string]string{"desk": "1"}}, Roles: []book.RoleSpec{{Role: "super_admin"}}},
			{Email: at("mia"), Roles: []book.RoleSpec{{Role: "fund_manager", Scope: []string{"fund:a"}}}},
		}}
		_, err := o.book.Apply(t.Context(), book.Caller{}, file, founding)
		same(t, "a file that lacks its fund", []bool{fault.IsInput(err), o.isEmpty()}, []bool{true, true})
		file.Resources = []book.ResourceSpec{{ID: "fund:a"}}
		dry := ok(o.book.Apply(t.Context(), book.Caller{DryRun: true}, file, founding))(t)
		same(t, "empty after a dry run", o.isEmpty(), true)
		same(t, "changes", ok(o.book.Apply(t.Context(), book.Caller{}, file, founding))(t).Changes, dry.Changes)
		same(t, "a repeat", ok(o.book.Apply(t.Context(), book.Caller{}, file, founding))(t).Changes, []string{})
		o.expect(matrix.Allowed, "mia lp:issue fund:a")
		same(t, "the dump's super admin", get(o, "root", (*book.Reader).Dump).SuperAdmin, at("root"))
		o.verify()
	})
}

func TestTopRoleIsHandedOver(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		o.do("", book.SetPassword{Password: "hash"})
		o.refuse("", book.AddSuperAdmin{Email: at("heir")}, 5, "at most 1 holder")
		o.do("", book.TransferSuperAdmin{Email: at("heir"), DemoteTo: "admin"})
		o.expect(matrix.Allowed, "heir platform:configure", "root pools:create")
		o.expect(matrix.NotPermitted, "root platform:configure")
		same(t, "passwords cleared", len(o.audit("", book.AuditFilter{Action: "password.clear"}, 0)), 1)
		status := ok(o.book.Status(t.Context(), o.caller("")))(t)
		same(t, "status", []any{status.Counts.Holders, strings.Contains(jsonOf(status.Warnings), "can't log in")}, []any{map[string]int{"admin": 1, "super_admin": 1}, true})
		o.verify()
	})
}

func TestImportPassesTheSameGate(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		sheet := func(rows ...roster.Person) book.Import { return book.Import{People: rows, Roles: []string{"operator"}} }
		oli := roster.Person{Place: "row 2", Email: at("oli"), Pages: []string{"kyc"}}
		o.do("root", add("ada", "admin"), add("bo", "admin"))
		o.refuse("ada", sheet(oli, roster.Person{Place: "row 3", Email: at("eve"), Roles: []string{"admin"}}), 1, "row 3")
		demotion := sheet(oli, roster.Person{Place: "row 3", Email: at("bo"), Roles: []string{"operator"}})
		o.fail("root", demotion, fault.Conflict, "without being higher")
		demotion.AllowDemote = true
		o.refuse("ada", demotion, 1, "admins:manage")
		o.do("root", demotion)
		o.expect(matrix.Allowed, "oli kyc:view")
		o.expect(matrix.PageRequired, "bo kyc:view")
		same(t, "a repeat", o.do("root", demotion).Changes, []string{})
	})
}

func TestPreviewNeedsNoActorAndWritesNothing(t *testing.T) {
	onBoth(t, delegated, func(t *testing.T, o tenant) {
		o.do("root", add("pat", "payer"))
		head, preview := o.head(), book.Caller{Preview: true}
		outcome := ok(o.book.Change(t.Context(), preview, policyOf(t, delegated, "  - {name: payer, level: 1, allow: [\"bank:*\"]}\n", "")))(t)
		diff := outcome.PolicyDiff()
		same(t, "cells, rules and warnings", []int{len(diff.Cells), len(diff.Rules), len(outcome.Warnings)}, []int{2, 1, 1})
		_, err := o.book.Change(t.Context(), preview, book.CreateKey{Name: "k", Scopes: []string{"docs:read"}})
		same(t, "a key with no creator", []any{fault.Is(err, fault.Input), o.head()}, []any{true, head})
	})
}
