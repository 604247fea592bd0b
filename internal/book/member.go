package book

import (
	"maps"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// Details are the facts about a member that give no rights. What is nil is kept.
type Details struct {
	Name, ExternalID *string
	Attrs            map[string]string // merged into the member's; an empty value removes
}

// mayManage is rule 4.
func (d *draft) mayManage(m *store.Member) error {
	if len(m.Assignments) == 0 {
		return d.authorityOverSome()
	}
	for _, a := range m.Assignments {
		if err := d.authority(d.role(a.Role), a.Scope.Refs()); err != nil {
			return err
		}
	}
	return nil
}

// mayBringIn checks, for a member who is to gain all their roles at once, what assigning each would have.
func (d *draft) mayBringIn(m *store.Member) error {
	err := d.mayManage(m)
	for _, a := range m.Assignments {
		err = firstError(err, d.reachesAll(d.role(a.Role), a.Scope, d.show), d.coversWithin(d.role(a.Role), a.Scope))
	}
	return err
}

// byAddress returns the member with an address, or nil if it is free.
func (d *draft) byAddress(typed string) (address string, m *store.Member, err error) {
	if address, err = text.Address(typed); err != nil {
		return "", nil, err
	}
	if m = d.lookUp(address); m != nil && m.Email != address {
		return "", nil, fault.New(fault.Conflict, "%s is another member's external id", address).Hintf("change that external id first")
	}
	return address, m, nil
}

// newcomer adds a member with no role. The caller must check that the actor may.
func (d *draft) newcomer(address string, status matrix.Status) *person {
	m := &store.Member{}
	m.ID, m.Email, m.Status, m.Since = newID(), address, status, d.now
	if len(d.policy.Plans) > 0 {
		m.Plan = d.policy.Plans[0].Name
	}
	p := &person{now: m, place: d.place, invited: status == matrix.StatusInvited}
	d.enter(p)
	return p
}

// setDetails needs no right for a member who is being added or invited, whose roles are checked instead.
func (d *draft) setDetails(p *person, details Details) error {
	m, next := p.now, *p.now
	if details.Name != nil {
		next.Name = text.Trim(*details.Name)
	}
	if details.ExternalID != nil {
		next.ExternalID = text.Trim(*details.ExternalID)
	}
	attrs, err := mergeAttrs(m.Attrs, details.Attrs)
	if err = firstError(err, checkText("the name", next.Name, text.MaxName), checkName("the external id", next.ExternalID)); err != nil {
		return err
	}
	if p.was != nil && !p.invited {
		onlyName := next.ExternalID == p.was.ExternalID && maps.Equal(attrs, m.Attrs)
		if !d.passes(p, onlyName && (next.Name == m.Name || d.is(m))) {
			if err := firstError(d.may(matrix.OpEdit), d.mayManage(m)); err != nil {
				return err
			}
		}
		// Whoever the application knows by the new id gets the member's roles.
		if next.ExternalID != p.was.ExternalID {
			if err := d.mayBringIn(m); err != nil {
				return err
			}
		}
	}
	if next.ExternalID != m.ExternalID && next.ExternalID != "" {
		if err := d.claimName(p, next.ExternalID); err != nil {
			return err
		}
	}
	m.Name, m.ExternalID, m.Attrs = next.Name, next.ExternalID, attrs
	return nil
}

func (d *draft) claimName(p *person, name string) error {
	if strings.HasPrefix(name, keyLabel) {
		return fault.Inputf("an external id can't start with %q, which names a key", keyLabel).Hintf("use another")
	}
	if other := d.lookUp(name); other != nil && other != p.now {
		return fault.New(fault.Conflict, "%q is already another member's address, external id or id", name).Hintf("each names one member; use another")
	}
	d.names[store.NameKey(name)] = p
	return nil
}

const maxAttrs = 100

func mergeAttrs(attrs, changes map[string]string) (map[string]string, error) {
	if len(changes) == 0 {
		return attrs, nil
	}
	merged := map[string]string{}
	maps.Copy(merged, attrs)
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		value := changes[name]
		if err := firstError(checkName("the attribute", name), checkText("the attribute "+text.Clip(name), value, text.MaxProse)); err != nil {
			return nil, err
		}
		if name == "" {
			return nil, fault.Inputf("an attribute needs a name").Hintf("write NAME=VALUE")
		}
		if merged[name] = value; value == "" {
			delete(merged, name)
		}
	}
	if len(merged) > maxAttrs {
		return nil, fault.Inputf("there are %d attributes, and the limit is %d", len(merged), maxAttrs).Hintf("keep the rest in the application")
	}
	return merged, nil
}

// UpdateMember changes a member's address or details.
type UpdateMember struct {
	Member string
	Email  string
	Details
}

func (c UpdateMember) about() store.Event { return memberEvent("member.update", c.Member) }

func (c UpdateMember) wants(w *store.Wants) {
	if wantMembers(w, c.Member, c.Email); c.ExternalID != nil {
		wantMembers(w, *c.ExternalID)
	}
}

func (c UpdateMember) apply(d *draft) error {
	p, err := d.find(c.Member)
	if err != nil {
		return err
	}
	if err := d.setDetails(p, c.Details); err != nil || c.Email == "" {
		return err
	}
	address, err := text.Address(c.Email)
	if err != nil || address == p.now.Email {
		return err
	}
	// Whoever has the new address gets the member's roles, so this is as much as adding them.
	if err := firstError(d.may(matrix.OpEdit), d.may(matrix.OpInvite), d.mayBringIn(p.now), d.claimName(p, address)); err != nil {
		return err
	}
	if p.now.Status == matrix.StatusInvited {
		return fault.Inputf("%s has an invitation, which is for that address alone", p.now.Email).Hintf("revoke it, and invite the new address")
	}
	p.now.Email = address
	return nil
}

// SetStatus deactivates or reactivates a member.
type SetStatus struct {
	Member string
	Active bool
}

func (c SetStatus) about() store.Event {
	if c.Active {
		return memberEvent("member.reactivate", c.Member)
	}
	return memberEvent("member.deactivate", c.Member)
}

func (c SetStatus) wants(w *store.Wants) {
	wantMembers(w, c.Member)
	w.Keys = !c.Active
}

func (c SetStatus) apply(d *draft) error {
	p, err := d.find(c.Member)
	switch {
	case err != nil:
		return err
	case !c.Active:
		return d.setStatus(p, matrix.StatusInactive)
	}
	invited := p.now.Status == matrix.StatusInvited
	if err := d.setStatus(p, matrix.StatusActive); err != nil || !invited {
		return err
	}
	return fault.Inputf("%s is invited, not deactivated", p.now.Email).Hintf("they become active by accepting; to send a new link: %s", command("invite", "resend", p.now.Email))
}

func (d *draft) setStatus(p *person, status matrix.Status) (err error) {
	m := p.now
	switch {
	case d.passes(p, m.Status == status):
	case status == matrix.StatusInactive:
		err = firstError(d.may(matrix.OpDeactivate), d.mayManage(m))
	case m.Status == matrix.StatusInvited:
		err = firstError(d.may(matrix.OpInvite), d.mayBringIn(m))
	default:
		err = firstError(d.may(matrix.OpDeactivate), d.mayBringIn(m))
	}
	if err == nil && m.Status != status {
		m.Status, m.Since, m.Invitation = status, d.now, nil
	}
	return err
}

// RemoveMember ends a membership. Its history stays, and a later namesake starts with nothing.
type RemoveMember struct{ Member string }

func (c RemoveMember) about() store.Event { return memberEvent("member.remove", c.Member) }

func (c RemoveMember) wants(w *store.Wants) {
	wantMembers(w, c.Member)
	w.Keys = true
}

func (c RemoveMember) apply(d *draft) error {
	p, err := d.find(c.Member)
	if err != nil {
		return err
	}
	return d.remove(p, matrix.OpRemove)
}

func (d *draft) remove(p *person, op matrix.Operation) error {
	err := firstError(d.may(op), d.mayManage(p.now))
	for i := range p.now.Assignments {
		err = firstError(err, d.mayTake(&p.now.Assignments[i]))
	}
	if err != nil {
		return err
	}
	ref := memberRef(p.now.ID)
	p.now = nil
	if slices.ContainsFunc(d.policy.Roles, func(r matrix.Role) bool { return slices.Contains(r.Scope.Types, matrix.MemberType) }) {
		d.dropFromScopes(ref)
	}
	return nil
}

// SetPlan moves a member to a plan.
type SetPlan struct{ Member, Plan string }

func (c SetPlan) about() store.Event   { return memberEvent("plan.set", c.Member) }
func (c SetPlan) wants(w *store.Wants) { wantMembers(w, c.Member) }

func (c SetPlan) apply(d *draft) error {
	p, err := d.find(c.Member)
	if err != nil {
		return err
	}
	return d.setPlan(p, c.Plan)
}

func (d *draft) setPlan(p *person, typed string) error {
	plan, err := FindPlan(d.policy, typed)
	switch {
	case err != nil:
		return err
	case plan.Name == p.now.Plan && (p.was == nil || d.passes(p, true)):
		return nil
	case d.is(p.now) && !d.isTop():
		return fault.Refusal(2, "nobody below the top role gives themself a plan")
	}
	if err = d.may(matrix.OpSetPlan); err == nil {
		p.now.Plan = plan.Name
	}
	return err
}
