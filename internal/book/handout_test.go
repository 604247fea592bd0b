package book_test

import (
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/matrix"
)

// twoScopes has a second scoped role, so that a lead reaches teams on which they may not sign.
func twoScopes() string {

	return delegated + `  - {name: visitor, level: 1, scope: {types: [team], mode: required}, allow: {docs:read: "scoped:team"}}` + "\n"
}

func TestCustomRoleIsAssignedOnlyWhereItsPermissionsAreHeld(t *testing.T) {
	onBoth(t, twoScopes(), func(_ *testing.T, o tenant) {
		o.do("root", add("lee", "lead", "team:a"), assign("lee", "visitor", "team:b"), grant("lee", "vault"), add("bo", ""),
			customRole("signer", "docs:sign=scoped:team"), customRole("reviewer", "docs:read=scoped:team"), customRole("paged", "docs:sign=scoped:team+page:vault"),
			add("off", "signer", "team:b"), deactivate("off"), add("pam", "paged", "team:b"))
		o.do("lee", assign("bo", "signer", "team:a"), add("rex", "reviewer", "team:b"))
		for _, change := range []book.Change{
			assign("bo", "signer", "team:a", "team:b"), scopeAdd("bo", "team:b"), invite("new", "signer", "team:b"), reactivate("off"), grant("pam", "vault"),
		} {
			o.refuse("lee", change, 7, "docs:sign on team:b")
		}
		o.expect(matrix.OutOfScope, "bo docs:sign team:b")
		o.do("root", scopeAdd("bo", "team:b"))
		o.do("lee", assign("bo", "signer", "team:b"), scopeAdd("bo", "team:a"))
	})
}

func TestEditedRoleOrKeyGainsOnlyWhereTheEditorHolds(t *testing.T) {
	onBoth(t, twoScopes(), func(t *testing.T, o tenant) {
		o.do("root", add("lee", "lead", "team:a"), add("max", "lead", "team:a", "team:b"), add("ned", "lead", "team:a"), add("vi", "visitor", "team:b"),
			customRole("aide", "docs:read=scoped:team"), book.PutRole{Name: "heir", Inherits: []string{"aide"}}, add("bo", "aide", "team:a"), add("hal", "heir", "team:b"))
		o.key("max", "maxs", "docs:read")
		o.key("ned", "neds", "docs:read")
		signing := editRole("aide", "docs:sign=scoped:team")
		for _, change := range []book.Change{
			signing, policyOf(t, twoScopes(), `{docs:read: "scoped:team"}`, `{docs:sign: "scoped:team"}`), book.EditKey{Name: "maxs", Add: []string{"docs:sign"}},
		} {
			o.refuse("lee", change, 7, "docs:sign on team:b")
		}
		o.do("root", unassign("hal", "heir"))
		o.do("lee", signing, book.EditKey{Name: "neds", Add: []string{"docs:sign"}})
		o.do("root", scopeAdd("bo", "team:b"))
		o.do("lee", editRole("aide", "docs:edit=own+scoped:team"))
		o.expect(matrix.Allowed, "bo docs:sign team:b", "key:neds docs:sign team:a")
	})
}

func TestAdministerKeyActsOnlyForTheTopRole(t *testing.T) {
	onBoth(t, delegated, func(t *testing.T, o tenant) {
		ci := o.key("root", "ci", "administer")
		o.key("root", "decider", "decisions")
		o.key("root", "plain", "docs:read")
		o.do(ci, add("rae", "reader"))
		warnings := strings.Join(o.do("", book.TransferSuperAdmin{Email: at("heir"), DemoteTo: "lead"}).Warnings, "\n")
		same(t, "keys warned of", []bool{strings.Contains(warnings, "ci and decider"), strings.Contains(warnings, "plain")}, []bool{true, false})
		o.refuse(ci, add("eve", "reader"), 8, "no longer holds boss")
		o.do("root", add("eve", "reader"))
	})
}
