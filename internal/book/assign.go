package book

import (
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// RoleSpec asks for an assignment. What it does not mention is kept.
type RoleSpec struct {
	Role     string
	Scope    []string // nil is not mentioned; empty reaches nothing
	Unscoped bool
	Primary  *bool
	Expires  *time.Time // the zero time is never
}

// AssignRole gives a member a role, in place of any other in its slot, and the page keys to go with it.
type AssignRole struct {
	Member string
	RoleSpec
	Pages []string
	// IfSlotFree makes it a conflict if the member already has a role in that slot; IfSlotHeld, an error if not.
	IfSlotFree, IfSlotHeld bool
}

func (c AssignRole) about() store.Event { return memberEvent("role.assign", c.Member) }

func (c AssignRole) wants(w *store.Wants) {
	wantMembers(w, c.Member)
	wantResources(w, c.Scope...)
}

func (c AssignRole) apply(d *draft) error {
	p, err := d.find(c.Member)
	if err != nil {
		return err
	}
	role, err := FindRole(d.policy, c.Role)
	if err != nil {
		return err
	}
	held := d.inSlot(p.now, role)
	err = firstError(d.checkFuture(c.Expires), d.assign(p, c.RoleSpec))
	switch {
	case err != nil:
		return err
	case c.IfSlotFree && held != nil && !held.Expired(d.now):
		return fault.New(fault.Conflict, "%s already holds %s", p.now.Email, held.Role).Hintf("change that assignment, or remove it first")
	case c.IfSlotHeld && held == nil:
		return fault.New(fault.Unknown, "%s holds no role in %s", p.now.Email, role.Slot).Hintf("assign one first")
	}
	return d.grantPages(p, c.Pages)
}

func (d *draft) checkFuture(expires *time.Time) error {
	if expires != nil && !expires.IsZero() && !expires.After(d.now) {
		return fault.Inputf("the expiry %s has already passed", expires.UTC().Format(time.RFC3339)).Hintf("give a later time, or a duration such as 7d")
	}
	return nil
}

// inSlot returns a copy of the member's assignment of a role, or else of the one that it would replace; or nil.
func (d *draft) inSlot(m *store.Member, role *matrix.Role) *matrix.Assignment {
	if same := m.Assignment(role.Name); same != nil {
		return new(*same)
	}
	for _, a := range m.Assignments {
		if role.Slot != "" && d.role(a.Role).Slot == role.Slot {
			return &a
		}
	}
	return nil
}

// mayChangeRoles leaves out new members, whose roles come under the operation invite.
func (d *draft) mayChangeRoles(p *person) error {
	if p.was == nil || p.invited {
		return nil
	}
	return d.may(matrix.OpChangeRole)
}

// passes reports whether something that already holds may be asked for without the authority to bring it about.
// Otherwise "unchanged" would tell anyone what others have.
func (d *draft) passes(p *person, unchanged bool) bool {
	return unchanged && (d.lenient || d.is(p.now))
}

func (d *draft) assign(p *person, spec RoleSpec) error {
	role, err := FindRole(d.policy, spec.Role)
	if err != nil {
		return err
	}
	held := d.inSlot(p.now, role)
	next, err := d.nextAssignment(role, held, spec)
	if err != nil {
		return err
	}
	again := held != nil && held.Role == role.Name
	unchanged := again && sameAssignment(held, &next)
	if !d.passes(p, unchanged) {
		if err := firstError(d.mayAssign(p, role, held, &next), d.mayName(spec.Scope)); err != nil {
			return err
		}
	}
	if err := d.checkAdded(role, p.now.Assignment(role.Name), next.Scope); err != nil {
		return err
	}
	if next.Primary && len(next.Scope.Entries()) == 0 {
		return fault.Inputf("a primary holder is primary for a resource, and this assignment of %s has none", role.Name).Hintf("give it a scope, or leave out primary")
	}
	d.warnOfAssignment(p, role, held, &next, spec)
	p.named = append(p.named, role.Name)
	if held != nil {
		p.drop(held.Role)
	}
	p.now.Assignments = append(p.now.Assignments, next)
	if !unchanged && !p.invited && p.now.Invitation != nil && p.now.Invitation.Sent.ByID != d.author.ActorID && d.senderStillMay(p.now) != nil {
		d.warnf("the invitation's sender has no authority over this, so its link no longer works; to send another: %s", command("invite", "resend", p.now.Email))
	}
	return nil
}

func (p *person) drop(role string) {
	p.now.Assignments = slices.DeleteFunc(p.now.Assignments, func(a matrix.Assignment) bool { return a.Role == role })
}

func sameAssignment(a, b *matrix.Assignment) bool {
	return a.Expires.Equal(b.Expires) && a.Primary == b.Primary && (a.Scope == nil) == (b.Scope == nil) && slices.Equal(a.Scope.Refs(), b.Scope.Refs())
}

// nextAssignment works out what a spec asks for, given what the member holds in that slot.
func (d *draft) nextAssignment(role *matrix.Role, held *matrix.Assignment, spec RoleSpec) (matrix.Assignment, error) {
	next := matrix.Assignment{Role: role.Name, Granted: d.grant()}
	switch {
	case held != nil && held.Role == role.Name:
		next = *held
	case held != nil && role.Scope.Mode == matrix.ScopeOptional:
		// Swapping one role for another must not quietly lift the limits of the first.
		if held.Scope != nil {
			next.Scope = d.scopeOf(slices.DeleteFunc(held.Scope.Refs(), func(ref matrix.Ref) bool { return !slices.Contains(role.Scope.Types, ref.Type()) }), nil)
		}
		if !held.Expired(d.now) {
			next.Expires = held.Expires
		}
	}
	kept := next
	switch {
	case spec.Unscoped && spec.Scope != nil:
		return next, fault.Inputf("an assignment can't both have a scope and be unscoped").Hintf("choose one")
	case spec.Unscoped && role.Scope.Mode == matrix.ScopeRequired:
		return next, fault.Inputf("%s always has a scope, of %s", role.Name, text.Or(role.Scope.Types)).Hintf("name its resources, as in %s:ID", role.Scope.Types[0])
	case spec.Unscoped:
		next.Scope = nil
	case spec.Scope != nil:
		refs, err := d.scopeRefs(role, spec.Scope)
		if err != nil {
			return next, err
		}
		next.Scope = d.scopeOf(refs, kept.Scope)
	case next.Scope == nil && role.Scope.Mode == matrix.ScopeRequired:
		next.Scope = matrix.NewScope()
	}
	if spec.Expires != nil {
		next.Expires = store.Stamp(*spec.Expires)
	}
	if next.Primary = staysPrimary(&kept, next.Scope); spec.Primary != nil {
		next.Primary = *spec.Primary
	}
	if !next.Expires.Equal(kept.Expires) || (next.Scope == nil) != (kept.Scope == nil) {
		next.Granted = d.grant()
	}
	return next, nil
}

// staysPrimary keeps a primary holder from taking that title along to another resource.
func staysPrimary(a *matrix.Assignment, scope *matrix.Scope) bool {
	return a.Primary && slices.ContainsFunc(scope.Entries(), func(e matrix.ScopeEntry) bool { return a.Scope.Entry(e.Ref) != nil })
}

// mayAssign is rules 1, 2, 3, 7 and 8 for one assignment.
func (d *draft) mayAssign(p *person, role *matrix.Role, held, next *matrix.Assignment) error {
	if d.unlimited() {
		return nil
	}
	again := held != nil && held.Role == role.Name
	touched, lasting := next.Scope.Refs(), true
	if again {
		touched = append(touched, missingFrom(next.Scope, held.Scope.Refs())...)
		lasting = !held.Expires.IsZero() && (next.Expires.IsZero() || next.Expires.After(held.Expires))
	}
	widens := !again || lasting || next.Primary && !held.Primary ||
		held.Scope != nil && (next.Scope == nil || len(missingFrom(held.Scope, next.Scope.Refs())) > 0)
	if widens && d.is(p.now) {
		return fault.Refusal(2, "nobody gives themself a role, a wider scope or a later expiry")
	}
	if role.Scope.Mode == matrix.ScopeOptional && (next.Scope == nil || again && held.Scope == nil) {
		touched = nil
	}
	if err := firstError(d.mayChangeRoles(p), d.authority(role, touched)); err != nil {
		return err
	}
	given, err := d.mayReach(role, held, next)
	if err != nil || !widens {
		return err
	}
	return d.coversWithin(role, given)
}

// mayReach is the end of rule 3 for one assignment. It returns the scope that is given anew: all of it, unless only
// its entries change.
func (d *draft) mayReach(role *matrix.Role, held, next *matrix.Assignment) (given *matrix.Scope, err error) {
	if held != nil && held.Role == role.Name && held.Scope != nil && next.Scope != nil && next.Expires.Equal(held.Expires) && next.Primary == held.Primary {
		added := missingFrom(held.Scope, next.Scope.Refs())
		return d.scopeOf(added, nil), d.reaches(append(added, missingFrom(next.Scope, held.Scope.Refs())...), d.show)
	}
	if err = d.reachesAll(role, next.Scope, d.show); err == nil && held != nil {
		err = d.mayTake(held)
	}
	return next.Scope, err
}

// mayTake checks the right to end an assignment.
func (d *draft) mayTake(a *matrix.Assignment) error {
	role := d.role(a.Role)
	if d.policy.Role(a.Role) == nil && d.isTop() {
		return nil // the role is leaving the policy, and its assigned_with may be too
	}
	return firstError(d.authority(role, a.Scope.Refs()), d.reachesAll(role, a.Scope, d.show))
}

func (d *draft) warnOfAssignment(p *person, role *matrix.Role, held, next *matrix.Assignment, spec RoleSpec) {
	email, replaces := p.now.Email, held != nil && held.Role != role.Name
	switch {
	case next.Expired(d.now) && spec.Expires == nil:
		d.warnf("the role %s of %s has expired and stays so; renew it with --expires or --no-expiry", role.Name, email)
	case held != nil && !replaces:
	case spec.Scope == nil && role.Scope.Mode == matrix.ScopeRequired:
		d.warnf("%s holds %s with an empty scope, which reaches nothing; add to it: %s %s:ID", email, role.Name, command("scope", "add", email), role.Scope.Types[0])
	case replaces && spec.Scope == nil && next.Scope != nil:
		d.warnf("%s keeps for %s the scope that %s had; --unscoped lifts it", email, role.Name, held.Role)
	}
	if replaces && spec.Expires == nil && !held.Expires.IsZero() && next.Expires.IsZero() {
		d.warnf("%s had an expiry on %s, and has none on %s", email, held.Role, role.Name)
	}
}

// UnassignRole takes a role from a member: the one named, or else whichever they hold in a slot.
type UnassignRole struct {
	Member, Role string
	Slot         string
}

func (c UnassignRole) about() store.Event   { return memberEvent("role.unassign", c.Member) }
func (c UnassignRole) wants(w *store.Wants) { wantMembers(w, c.Member) }

func (c UnassignRole) apply(d *draft) error {
	p, err := d.find(c.Member)
	if err != nil {
		return err
	}
	if c.Role != "" {
		role, err := FindRole(d.policy, c.Role)
		if err != nil {
			return err
		}
		return d.unassign(p, role.Name)
	}
	if held := d.inSlot(p.now, &matrix.Role{Slot: c.Slot}); held != nil {
		return d.unassign(p, held.Role)
	}
	if err := d.mayReadAbout(p.now); err != nil {
		return err
	}
	return fault.New(fault.Unknown, "%s holds no role in %s", p.now.Email, c.Slot)
}

func (d *draft) unassign(p *person, role string) (err error) {
	switch held := p.now.Assignment(role); {
	case d.is(p.now):
	case held == nil:
		err = firstError(d.mayChangeRoles(p), d.authority(d.role(role), nil))
	default:
		err = firstError(d.mayChangeRoles(p), d.mayTake(held))
	}
	if err == nil {
		p.drop(role)
	}
	return err
}
