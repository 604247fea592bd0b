package book_test

import (
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

// delegated lets people below the top role make keys and custom roles, and edit the policy.
const delegated = `
version: 1
top_role: boss
pages: [vault]
resources: {team: {}}
permissions: [admin:keys, admin:roles, admin:policy, docs:read, docs:edit, docs:sign, docs:shred, bank:read, bank:pay]
administration: {create_keys: "admin:keys", edit_keys: "admin:keys", custom_roles: "admin:roles", edit_policy: "admin:policy"}
key_scopes: {documents: ["docs:*"], readonly: ["*:read"]}
roles:
  - {name: boss, level: 9, slot: tier, pages: all, allow: ["*"]}
  - name: lead
    level: 5
    slot: tier
    scope: {types: [team], mode: required}
    allow: {"admin:*": yes, docs:read: yes, docs:edit: own, docs:sign: "scoped:team", bank:read: "page:vault"}
  - {name: payer, level: 1, allow: ["bank:*"]}
  - {name: reader, level: 1, slot: tier, allow: [docs:read]}
`

// key creates a key and returns its secret.
func (o tenant) key(actor, name string, scopes ...string) string {
	o.t.Helper()
	return o.do(actor, book.CreateKey{Name: name, Scopes: scopes}).Key.Secret
}

func TestNobodyPutsInAKeyWhatTheyLack(t *testing.T) {
	onBoth(t, delegated, func(_ *testing.T, o tenant) {
		o.do("root", add("lee", "lead", "team:a"))
		o.key("root", "roots", "docs:read")
		o.key("lee", "lees", "docs:edit", "docs:sign")
		for _, scope := range []string{"bank:pay", "bank:read", "docs:*", "*", "documents", "readonly"} {
			o.refuse("lee", book.CreateKey{Name: "k", Scopes: []string{scope}}, 7, "lacks")
			o.refuse("lee", book.EditKey{Name: "roots", Add: []string{scope}}, 7, "lacks")
			o.refuse("root", book.EditKey{Name: "lees", Add: []string{scope}}, 7, "lee@x.example lacks")
		}
		o.refuse("lee", book.EditKey{Name: "roots", Add: []string{"docs:edit"}}, 7, "narrower")
		for _, scope := range []string{"administer", "decisions"} {
			o.refuse("lee", book.CreateKey{Name: "k", Scopes: []string{scope}}, 8, "only the top role")
			o.refuse("lee", book.EditKey{Name: "roots", Add: []string{scope}}, 8, "only the top role")
			o.refuse("root", book.EditKey{Name: "lees", Add: []string{scope}}, 8, "only the top role")
		}
		o.do("root", book.CreateKey{Name: "brief", Scopes: []string{"bank:pay"}, Expires: *o.in(week)})
		o.refuse("lee", book.EditKey{Name: "brief", Expires: &time.Time{}}, 7, "lacks")
		o.expect(matrix.Allowed, "key:lees docs:sign team:a", "key:lees docs:edit member:lee@x.example")
		o.expect(matrix.OutOfScope, "key:lees docs:sign team:b")
		o.expect(matrix.KeyScopeMissing, "key:lees docs:read")
	})
}

func TestKeyShrinksWithItsCreatorAndStaysDead(t *testing.T) {
	onBoth(t, delegated, func(t *testing.T, o tenant) {
		verified := func(secret string) *book.Key { return ok(o.book.VerifyKey(t.Context(), "", secret))(t) }
		o.do("root", add("lee", "lead", "team:a"), add("max", "lead"))
		lees, maxs := o.key("lee", "lees", "docs:read", "docs:sign"), o.key("max", "maxs", "docs:read")
		brief := o.do("root", book.CreateKey{Name: "brief", Scopes: []string{"docs:read"}, Expires: *o.in(time.Hour)}).Key.Secret
		revoked := o.key("root", "revoked", "docs:read")
		o.do("root", assign("lee", "reader"))
		o.expect(matrix.NotPermitted, "key:lees docs:sign team:a")
		same(t, "permissions", verified(lees).Permissions, []string{"docs:read"})
		ended := o.do("root", deactivate("lee")).Changes[1]
		same(t, "what ends with them", []string{ended.Action, ended.Target}, []string{"key.revoke", "key:lees"})
		o.do("root", reactivate("lee"), remove("max"), add("max", "lead"), book.RevokeKey{Name: "revoked"})
		o.wait(time.Hour)
		o.expect(matrix.KeyInvalid, "key:lees docs:read", "key:maxs docs:read", "key:brief docs:read", "key:revoked docs:read", "key:unheard-of docs:read")
		for _, secret := range []string{lees, maxs, brief, revoked, "rbk_1_guess"} {
			same(t, "a dead key", verified(secret), nil)
			o.fail(secret, add("eve", "reader"), fault.Unidentified, "")
		}
		o.fail("root", book.EditKey{Name: "lees", Expires: o.in(week)}, fault.Conflict, "for good")
		o.key("root", "lees", "docs:read")
		same(t, "the old secret of a name in use again", verified(lees), nil)
		o.verify()
	})
}

func TestKeyCeilingAndBuiltInScopes(t *testing.T) {
	onBoth(t, "campus", func(t *testing.T, o tenant) {
		same(t, "dropped", o.do("root", book.CreateKey{Name: "all", Scopes: []string{"full_readonly"}}).Key.Dropped, []string{"analytics:read", "tenant:config:read"})
		o.expect(matrix.KeyScopeMissing, "key:all analytics:read")
		for _, scope := range []string{"analytics:read", "administer"} {
			o.refuse("root", book.CreateKey{Name: "k", Scopes: []string{scope}}, 7, "ceiling")
		}
		admin := o.do("root", book.CreateKey{Name: "ci", Scopes: []string{"administer"}, AboveCeiling: true}).Key.Secret
		wide := o.do("root", book.CreateKey{Name: "wide", Scopes: []string{"*"}, AboveCeiling: true}).Key.Secret
		decider, hooks := o.key("root", "decider", "decisions"), o.key("root", "hooks", "webhooks")
		o.do(admin, add("sam", "student"))
		for _, change := range []book.Change{book.CreateKey{Name: "k", Scopes: []string{"webhooks"}}, book.EditKey{Name: "hooks", Add: []string{"jobs:read"}}, book.RevokeKey{Name: "all"}} {
			o.refuse(admin, change, 8, "never")
		}
		for _, secret := range []string{wide, decider, hooks} {
			o.refuse(secret, add("eve", "student"), 8, "only an administer key")
		}
		same(t, "a decision about someone", ok(o.book.Can(t.Context(), o.caller(decider), question("sam events:read"), true))(t).Allowed, true)
		_, err := o.book.Can(t.Context(), o.caller(hooks), question("root events:read"), true)
		same(t, "a narrow key's question about its creator is refused", fault.Is(err, fault.Refused), true)
		same(t, "scopes", ok(o.book.VerifyKey(t.Context(), "", hooks))(t).Scopes, []string{"webhooks"})
		for _, key := range get(o, "", (*book.Reader).Keys) {
			same(t, "a use of "+key.Name+" is noted", key.LastUsed != nil, key.Name != "all")
		}
	})
}
