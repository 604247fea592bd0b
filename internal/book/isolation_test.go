package book_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/testdb"
)

func TestNothingCrossesOrgs(t *testing.T) {
	onBoth(t, "advisory", func(t *testing.T, o tenant) {
		other := o.found(t, "other", "advisory")
		stored := put("client:theirs")
		stored.Name = new("HIDDEN")
		other.do("root", book.Join{Email: at("tess"), Terms: add("", "adviser", "client:theirs").Terms, Details: book.Details{Name: new("HIDDEN"), ExternalID: new("ext-7")}}, stored)
		code, key := other.code("root", invite("guest", "admin")), other.do("root", book.CreateKey{Name: "sync", Scopes: []string{"administer"}}).Key
		before, head := other.snapshot(), other.head()
		told := func(member, invitee, keyID, ref string) string {
			var said transcript
			get(o, "root", func(r *book.Reader) (any, error) {
				said.readAll(r, "clients:read", []string{member, invitee, "key:" + keyID}, []string{ref})
				said.note(book.Collect(r.Audit(book.AuditFilter{Target: member})))
				return nil, nil
			})
			for _, change := range []book.Change{
				assign(member, "viewer"), unassign(member, "adviser"), deactivate(member), remove(member), scopeRemove(member, ref), book.UpdateMember{Member: member, Email: at("new")},
				book.ResendInvitation{Email: invitee}, book.RevokeInvitation{Email: invitee}, book.RevokeKey{Name: keyID}, book.EditKey{Name: keyID}, book.RemoveResource{ID: ref},
			} {
				said.note(o.fail("root", change, fault.Unknown, ""), nil)
			}
			same(t, "leaks", said.find("HIDDEN"), nil)
			return strings.NewReplacer(member, "M", invitee, "I", keyID, "K", ref, "R").Replace(strings.Join(said.lines, "\n"))
		}
		madeUp := func(n int) string { return fmt.Sprintf("00000000-0000-7000-8000-%012d", n) }
		same(t, "by id", told(other.member("tess").ID, other.member("guest").ID, key.ID, "client:theirs"), told(madeUp(1), madeUp(2), madeUp(3), "client:nobodys"))
		same(t, "by name", told("ext-7", at("guest"), "sync", "client:theirs"), told("ext-8", at("nobody"), "async", "client:nobodys"))
		o.do("root", invite("guest", "viewer"))
		o.refuse("", accept("guest", code), 0, "wrong")
		o.fail(key.Secret, add("eve", "viewer"), fault.Unidentified, "")
		o.fail(other.member("root").ID, add("eve", "viewer"), fault.Unknown, "")
		same(t, "their key here", ok(o.book.VerifyKey(t.Context(), o.name, key.Secret))(t), nil)
		bySecret := book.Ask{Subject: book.Subject{Secret: key.Secret}, Permission: "audit:read"}
		same(t, "their key's answer here", ok(o.book.Can(t.Context(), o.caller(""), bySecret, true))(t).Reason, "key_invalid")
		same(t, "the other org", []any{other.snapshot(), other.head()}, []any{before, head})
		same(t, "orgs that a key sees", len(ok(o.book.Orgs(t.Context(), book.Caller{Token: key.Secret}))(t)), 1)
		var backup bytes.Buffer
		ok(o.book.Backup(t.Context(), o.caller("root"), &backup))(t)
		restored := openStore(t, testdb.SQLite(t))
		same(t, "findings", ok(restored.book.Store().Restore(t.Context(), &backup, false))(t), nil)
		same(t, "an actor's backup", testdb.Strings(t, restored.db, "SELECT email FROM members ORDER BY 1"), []string{at("guest"), at("root")})
	})
}

func TestOrgsShareOneStoredPolicy(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		for i := range 25 {
			o.found(t, fmt.Sprint("org", i), "funds")
		}
		const counts = "SELECT (SELECT count(*) FROM orgs), (SELECT count(*) FROM policies), (SELECT count(*) FROM policy_roles)"
		same(t, "orgs, policies and their roles", testdb.Strings(t, o.db, counts), []string{"26|1|5"})
		o.do("root", policyOf(t, "funds", "name: funds", "name: ours"))
		same(t, "after one org changes its own", testdb.Strings(t, o.db, counts), []string{"26|2|10"})
		o.name = "org7"
		same(t, "another's policy", o.policy().Name, "funds")
		o.name = ""
		_, err := o.try("root", put("fund:a"))
		same(t, "naming no org is an input error", fault.Is(err, fault.Input), true)
	})
}
