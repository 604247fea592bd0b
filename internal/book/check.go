package book

import (
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// check is the rules on what an org may look like, whoever asks: 5, 6, and with a new policy 7. They are checked on
// the result, so the order of a change's parts never matters.
func (d *draft) check() problems {
	var broken problems
	if d.source != nil {
		if broken = d.checkStranded(); broken != nil {
			return broken
		}
	}
	for _, p := range d.people {
		if p.now != nil {
			broken.add(p.place, firstError(d.checkAssignments(p), d.checkSeparation(p)))
		}
	}
	d.checkHolders(&broken)
	d.checkPrimaries(&broken)
	broken.add("", d.checkTop())
	return broken
}

func (d *draft) checkAssignments(p *person) error {
	m := p.now
	for _, a := range m.Assignments {
		role := d.role(a.Role)
		switch size := len(a.Scope.Entries()); {
		case lacksBase(role, m), role.Requires != nil && !d.lenient && slices.Contains(p.named, a.Role) && !a.Expired(d.now) && !d.policy.Holds(&m.Member, a.Role, d.now):
			return fault.Refusal(1, "%s is an add-on, held only beside %s, which %s does not hold", role.Name, text.Or(role.Requires), m.Email).
				Hintf("first run: %s", command("role", "assign", m.Email, role.Requires[0]))
		case role.Scope.Max > 0 && size > role.Scope.Max:
			return fault.Refusal(5, "the scope of %s holds at most %s, and %s would have %d", role.Name, text.Count(role.Scope.Max, "resource"), m.Email, size).
				Hintf("take one out first, with rolebook scope remove")
		}
	}
	return nil
}

// Conflict is a separation of which a member holds more than one part.
type Conflict struct {
	Separation string
	Parts      []string
}

// Conflicts returns the separations that a member's roles in force and plan break, whether or not they are exempt.
func Conflicts(policy *matrix.Policy, m *matrix.Member, at time.Time) (conflicts []Conflict) {
	if len(policy.Separations) == 0 {
		return nil
	}
	columns := []string{matrix.PlanPrefix + m.Plan}
	for _, a := range m.Assignments {
		if policy.Holds(m, a.Role, at) {
			columns = append(columns, a.Role)
		}
	}
	lineage := ancestry(policy, columns[1:])
	for _, set := range policy.Separations {
		parts := slices.DeleteFunc(slices.Clone(set.Roles), func(role string) bool { return !lineage[role] })
		for _, permission := range set.Permissions {
			if slices.ContainsFunc(columns, func(column string) bool { return len(policy.Cell(column, permission)) > 0 }) {
				parts = append(parts, permission)
			}
		}
		if len(parts) > 1 {
			conflicts = append(conflicts, Conflict{set.Name, parts})
		}
	}
	return conflicts
}

// ancestry returns the roles, with all that they inherit from.
func ancestry(policy *matrix.Policy, roles []string) map[string]bool {
	found := map[string]bool{}
	for pending := slices.Clone(roles); len(pending) > 0; pending = pending[1:] {
		if role := policy.Role(pending[0]); role != nil && !found[role.Name] {
			found[role.Name], pending = true, append(pending, role.Inherits...)
		}
	}
	return found
}

func (d *draft) conflicts(policy *matrix.Policy, m *store.Member) []Conflict {
	if m == nil || len(policy.Separations) == 0 || policy.Holds(&m.Member, policy.TopRole, d.now) {
		return nil
	}
	return Conflicts(policy, &m.Member, d.now)
}

// checkSeparation is rule 6. A conflict that arose by itself, when a top role expired, does not block taking things away.
func (d *draft) checkSeparation(p *person) error {
	for _, conflict := range d.conflicts(d.policy, p.now) {
		old := slices.ContainsFunc(d.conflicts(d.view.policy, p.was), func(c Conflict) bool {
			return !slices.ContainsFunc(conflict.Parts, func(part string) bool { return !slices.Contains(c.Parts, part) })
		})
		if !old || p.now.Status == matrix.StatusActive && p.was.Status != matrix.StatusActive {
			return fault.Refusal(6, "%s would combine %s, which the policy keeps separate", p.now.Email, text.And(conflict.Parts)).
				Hintf("take one of them away first, or give it to someone else")
		}
	}
	return nil
}

// counts reports whether a member takes up one of a role's max_holders.
func (d *draft) counts(m *store.Member, role string) bool {
	if m == nil || m.Status == matrix.StatusInactive || m.Invitation != nil && m.Invitation.Lapsed(d.now) {
		return false
	}
	a := m.Assignment(role)
	return a != nil && !a.Expired(d.now)
}

func (d *draft) checkHolders(broken *problems) {
	var grown []string
	for _, p := range d.people {
		if p.now == nil {
			continue
		}
		for _, a := range p.now.Assignments {
			bounded := d.role(a.Role).MaxHolders > 0 || a.Role == d.policy.TopRole
			if bounded && !slices.Contains(grown, a.Role) && d.counts(p.now, a.Role) && !d.counts(p.was, a.Role) {
				grown = append(grown, a.Role)
			}
		}
	}
	d.view.need(store.Wants{Holders: grown})
	for _, name := range grown {
		holders := d.those(func(m *store.Member) bool { return d.counts(m, name) })
		if most := d.role(name).MaxHolders; most > 0 && len(holders) > most {
			err := fault.Refusal(5, "%s has at most %s, invited ones included, and would have %d", name, text.Count(most, "holder"), len(holders))
			if err.Hint = "take it from someone first"; name == d.policy.TopRole {
				err.Hint = "to hand it over: rolebook super-admin transfer EMAIL"
			}
			broken.add("", err)
		} else if name == d.policy.TopRole && len(holders) > 1 {
			d.warnf("%s now has %d holders, each with every right that it gives: %s", name, len(holders), text.Some(emails(holders), 5))
		}
	}
}

// anchors reports whether a member is an active holder of the top role, with no expiry.
func (d *draft) anchors(m *store.Member) bool {
	if m == nil || m.Status != matrix.StatusActive {
		return false
	}
	a := m.Assignment(d.policy.TopRole)
	return a != nil && a.Expires.IsZero() && (a.Scope == nil || d.role(a.Role).Scope.Mode == matrix.ScopeRequired)
}

func (d *draft) checkTop() error {
	top := d.policy.TopRole
	atRisk := d.source != nil || slices.ContainsFunc(d.people, func(p *person) bool { return d.anchors(p.was) && !d.anchors(p.now) })
	if atRisk && !slices.ContainsFunc(d.holders(top), d.anchors) {
		return fault.Refusal(5, "the top role, %s, must keep one active holder with no expiry", top).
			Hintf("give it to someone else first, or hand it over: rolebook super-admin transfer EMAIL")
	}
	return nil
}

// checkPrimaries keeps a resource to one primary holder of each role.
func (d *draft) checkPrimaries(broken *problems) {
	type seat struct {
		role string
		ref  matrix.Ref
	}
	claimed := map[seat]*person{}
	var refs []matrix.Ref
	for _, p := range d.people {
		for i := 0; p.now != nil && i < len(p.now.Assignments); i++ {
			if a := p.now.Assignments[i]; a.Primary && (p.was == nil || p.was.Assignment(a.Role) == nil || !sameAssignment(p.was.Assignment(a.Role), &a)) {
				for _, ref := range a.Scope.Refs() {
					claimed[seat{a.Role, ref}], refs = p, append(refs, ref)
				}
			}
		}
	}
	if refs == nil {
		return
	}
	d.view.need(store.Wants{Reaching: refs})
	for _, m := range d.those(func(m *store.Member) bool {
		return slices.ContainsFunc(m.Assignments, func(a matrix.Assignment) bool { return a.Primary })
	}) {
		for _, a := range m.Assignments {
			for _, entry := range a.Scope.Entries() {
				if p := claimed[seat{a.Role, entry.Ref}]; a.Primary && p != nil && p.now != m {
					broken.add(p.place, fault.Refusal(5, "%s has one primary %s, and that is %s", d.show(entry.Ref), a.Role, m.Email).
						Hintf("first run: %s", command("role", "assign", m.Email, a.Role, "--no-primary")))
					break
				}
			}
		}
	}
}
