package book_test

import (
	"bytes"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix"
)

func TestMainJob(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		o.do("root", put("fund:a"), put("pool:p", "fund:a"), add("ada", "admin"))
		code := o.do("ada", add("mia", "fund_manager", "fund:a"), invite("oli", "operator")).Invitations[0].Code
		o.expect(matrix.Invited, "oli pools:edit pool:p")
		o.do("", book.AcceptInvitation{Code: code, Email: at("oli")})
		o.refuse("ada", assign("oli", "admin"), 1, "admins:manage")
		same(t, "remedies", o.can("oli pools:edit pool:p").Remedies,
			[]book.Remedy{{Command: "rolebook page grant oli@x.example pools", By: []string{at("ada"), at("root")}}})
		o.do("ada", grant("oli", "pools"), assign("oli", "cosigner"))
		o.expect(matrix.Allowed, "oli pools:edit pool:p", "mia pools:view_nav pool:p")
		file := book.Declare{Members: []book.MemberSpec{{Email: at("eve"), Roles: []book.RoleSpec{{Role: "operator"}}, Pages: []string{"kyc"}}}}
		ok(o.book.Apply(t.Context(), o.caller("root"), file, book.Founding{}))(t)
		same(t, "members", len(list(o, "ada", allMembers)), 5)
		var actions []string
		for _, entry := range o.audit("ada", book.AuditFilter{}, 0) {
			actions = append(actions, entry.Action)
		}
		same(t, "actions", actions, []string{
			"org.create", "policy.apply", "member.add", "resource.add", "resource.add", "member.add", "member.add",
			"invite.send", "invite.accept", "role.assign", "page.grant", "role.assign", "member.add",
		})
		o.verify()
		var backup bytes.Buffer
		ok(o.book.Backup(t.Context(), book.Caller{}, &backup))(t)
		testdb.Each(t, func(t *testing.T, db string) {
			n := openStore(t, db)
			same(t, "findings", ok(n.book.Store().Restore(t.Context(), bytes.NewReader(backup.Bytes()), false))(t), nil)
			same(t, "state", n.snapshot(), o.snapshot())
		})
	})
}
