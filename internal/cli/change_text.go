package cli

import (
	"cmp"
	"iter"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
)

// deed words an audit action as what was done, and as what would be.
func deed(action string, would bool) string {
	done, plain, known := strings.Cut(map[string]string{
		"org.create": "Created the org|create the org", "org.set": "Changed the org|change the org", "policy.apply": "Applied the|apply the",
		"role.create": "Created the role|create the role", "role.edit": "Changed the role|change the role", "role.delete": "Deleted the role|delete the role",
		"module.enable": "Enabled|enable", "module.disable": "Disabled|disable",
		"resource.add": "Added|add", "resource.remove": "Removed|remove", "member.add": "Added|add", "member.remove": "Removed|remove",
		"member.deactivate": "Deactivated|deactivate", "member.reactivate": "Reactivated|reactivate",
		"invite.send": "Invited|invite", "invite.resend": "Invited again|invite again", "invite.accept": "Welcomed|welcome",
		"invite.revoke": "Revoked the invitation of|revoke the invitation of", "role.assign": "Assigned to|assign to",
		"password.set": "Set the password of|set the password of", "password.clear": "Cleared the password of|clear the password of",
		"identity.unbind": "Forgot the OIDC identity of|forget the OIDC identity of", "session.end": "Logged out|log out",
		"key.create": "Created|create", "key.revoke": "Revoked|revoke",
	}[action], "|")
	if !known {
		done, plain = "Changed", "change"
	}
	return either(would, "Would "+plain, done)
}

func (p *page) changes(changes []book.Applied, would bool) {
	const listed = 50
	if len(changes) <= listed || would {
		for _, c := range changes {
			p.linef("%s %s%s", deed(c.Action, would), p.paint(term.Bold, c.Target), either(c.Detail == "", "", ": "+c.Detail))
		}
		return
	}
	var actions []string
	counts := map[string]int{}
	for _, c := range changes {
		if counts[c.Action]++; counts[c.Action] == 1 {
			actions = append(actions, c.Action)
		}
	}
	p.linef("Made %d changes, each of which is in rolebook audit list:", len(changes))
	for _, action := range actions {
		p.linef("%9d  %s", counts[action], action)
	}
}

func (p *page) result(r result) {
	if len(r.Changes) == 0 {
		p.linef("unchanged")
		return
	}
	p.changes(r.Changes, r.DryRun)
	if diff := r.PolicyDiff(); diff != nil {
		p.policyDiff(diff)
	}
	if r.effects {
		gains, losses := p.effects("Gains", term.Good, "+", r.Gains()), p.effects("Loses", term.Bad, "−", r.Losses())
		if !gains && !losses {
			p.linef("\nNobody gains or loses a permission.")
		}
	}
	if r.DryRun {
		p.linef("\n%s", p.paint(term.Dim, "Nothing was written."))
		return
	}
	p.invitations(r)
	if r.Key != nil && r.Key.Secret != "" {
		p.linef("\nIts secret, which is not shown again:\n  %s", r.Key.Secret)
	}
}

func (p *page) invitations(r result) {
	switch invitations := r.invitations(); {
	case len(invitations) == 0:
	case r.mailed:
		p.linef("Mailed %s.", text.Count(len(invitations), "invitation"))
	case r.courier.Mails(): // the error says whose failed
	case len(invitations) == 1:
		p.linef("\nSend them this link, which works once and is not shown again:\n  %s", invitations[0].Link)
		p.linef("Without a server, they can run:\n  rolebook %s", text.Command("invite", "accept", invitations[0].Code, "--email", invitations[0].Email))
	default:
		p.linef("\nSend each their link, which works once and is not shown again:")
		for _, i := range invitations {
			p.linef("  %s  %s", i.Email, i.Link)
		}
	}
}

func (p *page) policyDiff(diff *book.PolicyDiff) {
	if len(diff.Rules)+len(diff.Cells) > 0 {
		p.linef("\n%s", p.paint(term.Bold, "The policy"))
	}
	for _, rule := range diff.Rules {
		p.linef("  %s", rule)
	}
	for _, c := range diff.Cells {
		p.linef("  %s, %s: %s → %s", c.Role, c.Permission, c.Before, c.After)
	}
}

// effects writes a line for each member, and reports whether there was any.
func (p *page) effects(title string, style term.Style, sign string, effects iter.Seq[book.Effect]) bool {
	var email string
	var permissions []string
	flush := func() {
		if permissions != nil {
			p.linef("  %s %s: %s", p.paint(style, sign), email, commas(permissions))
		}
	}
	for e := range effects {
		if email == "" {
			p.linef("\n%s", p.paint(term.Bold, title))
		}
		if e.Email != email {
			flush()
			email, permissions = e.Email, nil
		}
		limit := cmp.Or(text.Some(e.Scope, 3), e.Condition)
		permissions = append(permissions, e.Permission+either(limit == "yes" || strings.HasPrefix(limit, "page:") && !strings.Contains(limit, "+"), "", " ("+limit+")"))
	}
	flush()
	return email != ""
}
