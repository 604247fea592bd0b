package book_test

import (
	"iter"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

func (o tenant) code(actor string, change book.Change) string {
	o.t.Helper()
	return o.do(actor, change).Invitations[0].Code
}

func accept(name, code string) book.Change { return book.AcceptInvitation{Code: code, Email: at(name)} }

func TestLetterCaseMakesNoSecondPerson(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		o.do("root", add("Åsa@X.example", "admin"), add("bo", "operator"))
		same(t, "changes", len(o.do("ROOT", add("åSA", "admin")).Changes), 0)
		o.fail("root", invite("ÅSA", "operator"), fault.Conflict, "already a member")
		o.fail("root", book.UpdateMember{Member: at("bo"), Email: at("ÅSA")}, fault.Conflict, "already")
		o.fail("root", book.UpdateMember{Member: at("bo"), Details: book.Details{ExternalID: new(at("ÅSA"))}}, fault.Conflict, "already")
		o.expect(matrix.Allowed, "ÅSA pools:create")
		same(t, "members", len(list(o, "", allMembers)), 3)
	})
}

func TestOnlyTheLatestCodeWorksOnceForItsAddress(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		dead := func(name, code string) {
			t.Helper()
			o.fail("", accept(name, code), fault.Refused, book.BadCode().Message)
		}
		lapsed := o.code("root", invite("ada", "admin"))
		o.wait(week)
		dead("ada", lapsed)
		revoked := o.code("root", invite("ada", "admin"))
		dead("ada", lapsed)
		o.do("root", book.RevokeInvitation{Email: at("ada")})
		dead("ada", revoked)
		replaced := o.code("root", invite("ada", "admin"))
		resent := o.code("root", invite("ada", "operator"))
		last := o.code("root", book.ResendInvitation{Email: at("ada")})
		o.do("root", invite("bo", "admin"))
		for _, code := range []string{lapsed, revoked, replaced, resent, ""} {
			dead("ada", code)
		}
		dead("bo", last)
		o.do("", accept("ADA", last))
		o.expect(matrix.NotPermitted, "ada pools:create")
		o.do("root", deactivate("ada"), deactivate("bo"))
		dead("ada", last)
		o.verify()
	})
}

func TestLapsedInvitationBlocksNobody(t *testing.T) {
	onBoth(t, policyText("funds")+"\n  - {name: seat, max_holders: 1}\n", func(t *testing.T, o tenant) {
		o.do("root", add("ada", "admin"), invite("bo", "admin seat"))
		o.refuse("root", invite("cy", "seat"), 5, "at most 1 holder")
		o.wait(week)
		o.do("root", invite("cy", "seat"))
		o.refuse("root", book.ResendInvitation{Email: at("bo")}, 5, "at most 1 holder")
		o.do("", accept("bo", o.code("ada", invite("bo", "operator"))))
		same(t, "roles", len(o.member("bo").Roles), 1)
		o.verify()
	})
}

func TestCodeEndsWithItsSendersRights(t *testing.T) {
	onBoth(t, "funds", func(_ *testing.T, o tenant) {
		for sender, loss := range map[string]book.Change{
			"demoted": assign("demoted", "operator"), "inactive": deactivate("inactive"), "removed": remove("removed"),
			"expired": until(assign("expired", "admin"), o.in(time.Hour)),
		} {
			o.do("root", add(sender, "admin"))
			code := o.code(sender, invite("guest-"+sender, "operator"))
			o.do("root", loss)
			switch sender {
			case "removed":
				o.do("root", add(sender, "admin"))
			case "expired":
				o.wait(time.Hour)
			}
			o.refuse("", accept("guest-"+sender, code), 1, "lost the right")
		}
	})
}

func TestLastOwnerIsKept(t *testing.T) {
	onBoth(t, "advisory", func(_ *testing.T, o tenant) {
		// None of these can stand in for root.
		o.do("root", invite("invited", "owner"), add("inactive", "owner"), deactivate("inactive"), add("interim", "viewer"), until(assign("interim", "owner"), o.in(week)))
		for _, actor := range []string{"root", "interim"} {
			for _, change := range []book.Change{
				unassign("root", "owner"), until(assign("root", "owner"), o.in(time.Hour)), deactivate("root"), remove("root"),
				book.Declare{Members: []book.MemberSpec{{Email: at("root"), Roles: []book.RoleSpec{}}}},
			} {
				o.refuse(actor, change, 5, "must keep one active holder")
			}
		}
		o.refuse("interim", assign("root", "viewer"), 5, "must keep one active holder")
		o.refuse("interim", until(assign("interim", "owner"), &time.Time{}), 2, "later expiry")
		o.do("root", reactivate("inactive"), unassign("root", "owner"))
	})
}

func TestEmptiedScopeReachesNothing(t *testing.T) {
	onBoth(t, "modules", func(t *testing.T, o tenant) {
		for name, emptying := range map[string]book.Change{
			"edited":   book.EditScope{Member: at("edited"), Resources: []string{"vault:edited"}, Remove: true},
			"assigned": assign("assigned", "treasury.admin", []string{}...),
			"removed":  book.RemoveResource{ID: "vault:removed"},
		} {
			ask := name + " treasury:view_balances vault:"
			o.do("root", add(name, "treasury.admin", "vault:"+name))
			o.expect(matrix.Allowed, ask+name)
			// Neither assigning it again nor swapping it for another role lifts the scope.
			for _, change := range []book.Change{emptying, assign(name, "treasury.admin"), assign(name, "treasury.auditor")} {
				o.do("root", change)
				o.expect(matrix.OutOfScope, ask+name, ask+"other")
				same(t, "scope", o.member(name).Roles[0].Scope, []string{})
			}
		}
	})
}

func TestNoCharacterIsAWildcard(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		o.do("root", put("fund:a_c"), put("fund:abc"), put("fund:%"), add("a_c", "fund_manager", "fund:a_c"), add("abc", "fund_manager", "fund:%"))
		o.expect(matrix.OutOfScope, "a_c lp:issue fund:abc", "abc lp:issue fund:abc")
		o.expect(matrix.UnknownMember, "% lp:issue fund:a_c", "r__t lp:issue")
		same(t, "addresses", get(o, "", func(r *book.Reader) ([]string, error) { return r.Addresses("a_", 9) }), []string{at("a_c")})
		same(t, "refs", get(o, "", func(r *book.Reader) ([]string, error) { return r.Refs("fund:%", 9) }), []string{"fund:%"})
		for _, filter := range []book.AuditFilter{{Actor: "%"}, {Target: "fund:_bc"}, {Action: "%"}, {Action: "membe_"}} {
			same(t, "entries", len(o.audit("", filter, 0)), 0)
		}
		o.do("root", book.RemoveResource{ID: "fund:%"})
		o.expect(matrix.Allowed, "a_c lp:issue fund:a_c")
	})
}

func TestNamesakesInheritNothing(t *testing.T) {
	onBoth(t, "campus", func(t *testing.T, o tenant) {
		owned := put("application:1")
		owned.Owner = new(at("sam"))
		o.do("root", put("cycle:a"), add("sam", "student", "cycle:a"), add("lea", "admin_l2", "cycle:a"), owned)
		o.expect(matrix.Allowed, "sam applications:read_own application:1", "sam cycles:read cycle:a", "lea cycles:read cycle:a")
		first := o.member("sam").ID
		o.do("root", remove("sam"), add("sam", "student"))
		o.expect(matrix.NotOwner, "sam applications:read_own application:1", "sam profile:read_own member:"+first)
		o.expect(matrix.OutOfScope, "sam cycles:read cycle:a")
		o.expect(matrix.UnknownMember, first+" events:read")
		o.do("root", book.RemoveResource{ID: "cycle:a"}, put("cycle:a"))
		o.expect(matrix.OutOfScope, "lea cycles:read cycle:a")
		same(t, "entries under both", len(o.audit("", book.AuditFilter{Target: at("sam")}, 0)), 3)
		o.verify()
	})
}

func TestPagesAndAddOnsDoNotComeBack(t *testing.T) {
	onBoth(t, "funds", func(_ *testing.T, o tenant) {
		for name, loss := range map[string]book.Change{
			"demoted": assign("demoted", "fund_manager"), "promoted": assign("promoted", "admin"), "unassigned": unassign("unassigned", "operator"),
			"expired": until(assign("expired", "operator"), o.in(week)),
		} {
			o.do("root", add(name, "operator cosigner"), grant(name, "pools"), loss)
			if name == "expired" {
				o.wait(week)
			}
			o.do("root", until(assign(name, "operator"), &time.Time{}))
			o.expect(matrix.PageRequired, name+" pools:edit")
			o.expect(matrix.RoleRequired, name+" transfers:cosign_as_pool")
		}
	})
}

func TestExpiryIsAnInstantInAnyZone(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		end := o.book.Now().Add(time.Hour)
		o.do("root", add("ada", ""), until(assign("ada", "admin"), new(end.In(time.FixedZone("", 14*3600)))), assign("ada", "admin"))
		same(t, "expiry", o.member("ada").Roles[0].Expires, end.UTC())
		for _, offset := range []int{-12, 0, 14} {
			for early, want := range map[time.Duration]matrix.Reason{time.Microsecond: matrix.Allowed, 0: matrix.Expired} {
				there := o
				there.book = book.New(o.book.Store(), func() time.Time { return end.Add(-early).In(time.FixedZone("", offset*3600)) })
				there.expect(want, "ada pools:create")
			}
		}
		o.wait(time.Hour)
		o.refuse("ada", add("bo", "operator"), 1, "no authority")
		admins := func(r *book.Reader) iter.Seq2[book.Member, error] {
			return r.Members(book.MemberFilter{Roles: []string{"admin"}})
		}
		same(t, "admins", len(list(o, "", admins)), 0)
	})
}

func TestARemovedMembersIDPassesNothingToAnExternalID(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		admin := book.Terms{Roles: []string{"admin"}}
		o.do("root", book.Join{Email: at("sender"), Terms: admin})
		senderID := o.member("sender").ID
		code := o.do("sender", book.Join{Email: at("guest"), Invite: true, Terms: book.Terms{Roles: []string{"operator"}}}).Invitations[0].Code
		o.do("root", book.RemoveMember{Member: at("sender")}, book.Join{Email: at("other"), Terms: admin, Details: book.Details{ExternalID: &senderID}})
		o.refuse("", book.AcceptInvitation{Code: code, Email: at("guest")}, 1, "has lost the right")
	})
}
