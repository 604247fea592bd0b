package book

import (
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const invitationLife = 7 * 24 * time.Hour

// Terms are the roles that someone is to hold, with one scope and expiry shared out among them, as a command line or a
// row of a sheet gives them.
type Terms struct {
	Roles   []string
	Scope   []string
	Primary bool
	Expires *time.Time
}

// specs gives each role the resources of its own types.
func (t Terms) specs(policy *matrix.Policy) ([]RoleSpec, error) {
	var specs []RoleSpec
	placed := map[string]bool{}
	for _, typed := range t.Roles {
		role, err := FindRole(policy, typed)
		if err != nil {
			return nil, err
		}
		spec := RoleSpec{Role: role.Name, Expires: t.Expires}
		for _, ref := range t.Scope {
			if len(t.Roles) == 1 || slices.Contains(role.Scope.Types, matrix.Ref(ref).Type()) {
				spec.Scope, placed[ref] = append(spec.Scope, ref), true
			}
		}
		if spec.Scope == nil && t.Scope != nil && role.Scope.Mode == matrix.ScopeOptional {
			return nil, fault.Inputf("the scope names nothing for %s, which would then reach everything", role.Name).
				Hintf("add a %s to the scope, or assign that role by itself", text.Or(role.Scope.Types))
		}
		if t.Primary && (spec.Scope != nil || t.Scope == nil) {
			spec.Primary = new(true)
		}
		specs = append(specs, spec)
	}
	if i := slices.IndexFunc(t.Scope, func(ref string) bool { return !placed[ref] }); i >= 0 {
		return nil, fault.Inputf("no role here takes %q in its scope", text.Clip(t.Scope[i])).Hintf("name a role that does, and write resources as TYPE:ID")
	}
	if specs == nil && (t.Primary || t.Expires != nil && !t.Expires.IsZero()) {
		return nil, fault.Inputf("an expiry or a primary holder needs a role").Hintf("name one")
	}
	return specs, nil
}

func (t Terms) orDefault(policy *matrix.Policy) Terms {
	if t.Roles == nil && policy.DefaultRole != "" {
		t.Roles = []string{policy.DefaultRole}
	}
	return t
}

// Join adds an active member, or invites one. Inviting someone again replaces their invitation and its roles.
type Join struct {
	Email  string
	Invite bool
	Terms
	Pages []string
	Plan  string
	Details
}

func (c Join) about() store.Event {
	if c.Invite {
		return memberEvent("invite.send", c.Email)
	}
	return memberEvent("member.add", c.Email)
}

func (c Join) wants(w *store.Wants) {
	UpdateMember{Member: c.Email, Details: c.Details}.wants(w)
	wantResources(w, c.Scope...)
}

func (c Join) apply(d *draft) error {
	address, existing, err := d.byAddress(c.Email)
	if err != nil {
		return err
	}
	spec := MemberSpec{Email: address, Status: matrix.StatusActive, Details: c.Details, Plan: c.Plan, Pages: c.Pages, keepOthers: true}
	if existing == nil || c.Invite {
		c.Terms = c.orDefault(d.policy)
	}
	if spec.Roles, err = c.specs(d.policy); err != nil {
		return err
	}
	if err := firstError(d.checkFuture(c.Expires), d.may(matrix.OpInvite)); err != nil {
		return err
	}
	if c.Invite {
		spec.Status = matrix.StatusInvited
	}
	if existing == nil {
		return d.declare(spec)
	}
	p := d.open(existing)
	if c.Invite && existing.Status == matrix.StatusInvited {
		return d.inviteAgain(p, spec)
	}
	if !d.is(existing) {
		if err := d.mayManage(existing); err != nil {
			return err
		}
	}
	if !c.Invite && existing.Status == matrix.StatusActive {
		if err := d.declare(spec); err != nil || !p.changed() {
			return err
		}
	}
	return alreadyMember(p.was)
}

func alreadyMember(m *store.Member) error {
	switch m.Status {
	case matrix.StatusInvited:
		return fault.New(fault.Conflict, "%s is already invited", m.Email).Hintf("to add them at once instead, first run: %s", command("invite", "revoke", m.Email))
	case matrix.StatusInactive:
		return fault.New(fault.Conflict, "%s is a deactivated member", m.Email).Hintf("bring them back: %s", command("member", "reactivate", m.Email))
	}
	return fault.New(fault.Conflict, "%s is already a member", m.Email).Hintf("change them with rolebook role assign, page grant or member update")
}

func (p *person) changed() bool {
	before, after := store.DiffMember(p.was, p.now)
	return !before.Empty() || !after.Empty()
}

func (d *draft) inviteAgain(p *person, spec MemberSpec) error {
	if p.now.Invitation == nil || p.now.Invitation.Lapsed(d.now) {
		// A lapsed invitation is in nobody's way: it gave nothing, and gives nothing to this one.
		p.now = nil
		return d.declare(spec)
	}
	if err := d.mayManage(p.now); err != nil {
		return err
	}
	p.invited, spec.keepOthers = true, false
	spec.Roles, spec.Pages = append([]RoleSpec{}, spec.Roles...), append([]string{}, spec.Pages...)
	if err := d.declare(spec); err != nil {
		return err
	}
	return d.mayBringIn(p.now)
}

// ResendInvitation replaces an invitation's code, and makes the actor its sender.
type ResendInvitation struct{ Email string }

func (c ResendInvitation) about() store.Event   { return memberEvent("invite.resend", c.Email) }
func (c ResendInvitation) wants(w *store.Wants) { wantMembers(w, c.Email) }

func (c ResendInvitation) apply(d *draft) error {
	p, err := d.invitee(c.Email)
	if err != nil {
		return err
	}
	p.invited = true
	return d.mayBringIn(p.now)
}

func (d *draft) invitee(name string) (*person, error) {
	if err := d.may(matrix.OpInvite); err != nil {
		return nil, err
	}
	if m := d.lookUp(name); m != nil && m.Status == matrix.StatusInvited {
		return d.open(m), nil
	}
	return nil, fault.New(fault.Unknown, "%q has no open invitation", text.Clip(name)).Hintf("rolebook invite list shows those that are open")
}

// RevokeInvitation withdraws an invitation, and with it the invited member.
type RevokeInvitation struct{ Email string }

func (c RevokeInvitation) about() store.Event   { return memberEvent("invite.revoke", c.Email) }
func (c RevokeInvitation) wants(w *store.Wants) { wantMembers(w, c.Email) }

func (c RevokeInvitation) apply(d *draft) error {
	p, err := d.invitee(c.Email)
	if err != nil {
		return err
	}
	return d.remove(p, matrix.OpInvite)
}

// AcceptInvitation makes an invited member active. The code is the proof.
type AcceptInvitation struct{ Code, Email string }

func (AcceptInvitation) needsNoActor()          {}
func (c AcceptInvitation) org() int64           { return OrgOf(c.Code) }
func (c AcceptInvitation) about() store.Event   { return memberEvent("invite.accept", c.Email) }
func (c AcceptInvitation) wants(w *store.Wants) { wantMembers(w, c.Email) }

func (c AcceptInvitation) apply(d *draft) error {
	address, err := text.Address(c.Email)
	if err != nil {
		return err
	}
	p, err := d.accept(address, c.Code)
	if err == nil {
		d.signAs(p.now, store.ViaAsserted)
	}
	return err
}

// BadCode is the one answer to every code that does not work, so that it tells nothing of other people's.
func BadCode() *fault.Error {
	return fault.New(fault.Refused, "the invitation code is wrong, used or lapsed, or is for another address").Hintf("ask for a new invitation")
}

func (d *draft) accept(address, code string) (*person, error) {
	m := d.lookUp(address)
	if m == nil || m.Email != address || m.Status != matrix.StatusInvited || m.Invitation == nil ||
		m.Invitation.Code != hashSecret(text.Trim(code)) || m.Invitation.Lapsed(d.now) {
		return nil, BadCode()
	}
	if err := d.senderStillMay(m); err != nil {
		d.privateNote = "the sender of the invitation has lost the right to send it: " + err.Error()
		return nil, fault.Refusal(1, "the invitation no longer holds: its sender, %s, has lost the right to send it", m.Invitation.Sent.By).
			Hintf("ask someone who has it to run: %s", command("invite", "resend", m.Email))
	}
	p := d.open(m)
	p.now.Status, p.now.Since, p.now.Invitation, p.accepted = matrix.StatusActive, d.now, nil, true
	return p, nil
}

// senderStillMay checks an invitation again, against today's rights: its sender's, who has seen the code, over every
// role, and for a role that was added since, those of whoever added it too.
func (d *draft) senderStillMay(m *store.Member) error {
	sent := m.Invitation.Sent
	as := func(id string, check func(*draft) error) error {
		sender := d.view.memberByID(id)
		if sender == nil || sender.Status != matrix.StatusActive {
			return fault.Refusal(1, "they are no longer an active member")
		}
		return check(d.view.draft(actor{member: sender}, Caller{}))
	}
	for _, a := range m.Assignments {
		later := &store.Member{Member: matrix.Member{Assignments: []matrix.Assignment{a}}}
		if a.Granted.At.After(sent.At) {
			if err := as(a.Granted.ByID, func(granter *draft) error { return granter.mayBringIn(later) }); err != nil {
				return err
			}
		}
	}
	return as(sent.ByID, func(sender *draft) error { return firstError(sender.may(matrix.OpInvite), sender.mayBringIn(m)) })
}

// signAs makes a member who has just proved who they are the author of the audit entries.
func (d *draft) signAs(m *store.Member, via store.Via) {
	d.author.Actor, d.author.ActorID, d.author.ActorRoles, d.author.Via = m.Email, m.ID, d.view.rolesInForce(m), via
}
