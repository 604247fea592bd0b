package book_test

import (
	"cmp"
	"slices"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/matrix"
)

// This file says again, plainly and apart from the gate, what no sequence of changes may bring about.

func (s orgState) unexpired(m *matrix.Member, role string) bool {
	a := m.Assignment(role)
	return a != nil && (a.Expires.IsZero() || a.Expires.After(s.at))
}

func (s orgState) inForce(m *matrix.Member) (roles []*matrix.Role) {
	for _, a := range m.Assignments {
		role := s.policy.Role(a.Role)
		if s.unexpired(m, a.Role) && (role.Requires == nil || slices.ContainsFunc(role.Requires, func(base string) bool { return s.unexpired(m, base) })) {
			roles = append(roles, role)
		}
	}
	return roles
}

func (s orgState) has(m *matrix.Member, permission string) bool {
	return s.allowed(m, book.Ask{Permission: permission, Any: true})
}

func (s orgState) authority(actor *matrix.Member, name string) bool {
	role := s.policy.Role(name)
	outranks := func(own *matrix.Role) bool { return own.Level > role.Level || role.Peers && own.Level == role.Level }
	return slices.ContainsFunc(s.inForce(actor), outranks) && (role.AssignedWith == "" || s.has(actor, role.AssignedWith))
}

// may is rule 8, for an operation that the rules above govern alone unless it is mapped.
func (s orgState) may(actor *matrix.Member, op matrix.Operation) bool {
	needs := s.policy.Needs(op)
	return needs == "" || s.unexpired(actor, s.policy.TopRole) || s.allowed(actor, book.Ask{Permission: needs})
}

func checkState(t reporter, s orgState) {
	anchored, holders, primaries := false, map[string]int{}, map[string]int{}
	for _, m := range s.members {
		slots := map[string]bool{}
		for _, a := range m.Assignments {
			role := s.policy.Role(a.Role)
			anchored = anchored || a.Role == s.policy.TopRole && m.Status == matrix.StatusActive && a.Expires.IsZero()
			if s.unexpired(m, a.Role) && m.Status != matrix.StatusInactive && !s.lapsed[m.Email] {
				holders[a.Role]++
			}
			for _, ref := range a.Scope.Refs() {
				if seat := a.Role + string(ref); a.Primary && s.unexpired(m, a.Role) && m.Status == matrix.StatusActive {
					primaries[seat]++
					must(t, primaries[seat] == 1, "a resource has one primary holder", m)
				}
			}
			must(t, role.Slot == "" || !slots[role.Slot], "one role to a slot", m)
			must(t, role.MaxHolders == 0 || holders[a.Role] <= role.MaxHolders, "max_holders holds", m)
			must(t, role.Scope.Max == 0 || len(a.Scope.Refs()) <= role.Scope.Max, "scope.max holds", m)
			must(t, role.Scope.Mode != matrix.ScopeRequired || a.Scope != nil, "a required scope is there", m)
			must(t, role.Requires == nil || m.Assignment(role.Requires[0]) != nil, "an add-on has its base", m)
			slots[role.Slot] = true
		}
		for _, g := range m.Pages {
			uses := func(a matrix.Assignment) bool { return s.policy.UsesPage(a.Role, g.Page) }
			must(t, slices.ContainsFunc(m.Assignments, uses) || s.policy.UsesPage(matrix.PlanPrefix+m.Plan, g.Page), "a page ends with its roles", m)
		}
	}
	must(t, anchored, "the top role keeps a holder", nil)
	for _, key := range s.keys {
		creator := s.member(key.CreatedBy)
		must(t, key.Status != "active" || creator != nil && creator.Status == matrix.StatusActive, "a key ends with its creator", creator)
	}
}

func must(t reporter, holds bool, rule string, m *matrix.Member) {
	if t.Helper(); !holds {
		t.Fatalf("broken: %s: %+v", rule, m)
	}
}

func (s orgState) combines(m *matrix.Member) bool {
	if s.unexpired(m, s.policy.TopRole) || len(s.policy.Separations) == 0 {
		return false
	}
	set, parts := s.policy.Separations[0], map[string]bool{}
	columns, lineage := []string{matrix.PlanPrefix + m.Plan}, s.inForce(m)
	for _, role := range lineage {
		columns = append(columns, role.Name)
	}
	for ; len(lineage) > 0; lineage = lineage[1:] {
		parts[lineage[0].Name] = true
		for _, parent := range lineage[0].Inherits {
			lineage = append(lineage, s.policy.Role(parent))
		}
	}
	for _, permission := range set.Permissions {
		parts[permission] = slices.ContainsFunc(columns, func(column string) bool { return len(s.policy.Cell(column, permission)) > 0 })
	}
	return !slices.ContainsFunc(slices.Concat(set.Roles, set.Permissions), func(part string) bool { return !parts[part] })
}

// checkChange checks what a change did against what its actor was before it.
func checkChange(t reporter, before, after orgState, actor *matrix.Member, change book.Change) {
	for _, m := range after.members {
		was := before.member(m.ID)
		must(t, !after.combines(m) || was != nil && before.combines(was), "separation holds", m)
	}
	if _, byCode := change.(book.AcceptInvitation); byCode {
		return
	}
	must(t, actor != nil && actor.Status == matrix.StatusActive, "only an active member acts", actor)
	switch change := change.(type) {
	case *book.SetPolicy, book.RemoveResource, book.DeleteRole: // these end assignments and scope entries by themselves
		return
	case book.PutRole:
		must(t, before.head == after.head || before.policy.Needs(matrix.OpCustomRoles) != "" && before.may(actor, matrix.OpCustomRoles), "custom roles need their permission", actor)
		for permission := range after.policy.Column(change.Name) {
			must(t, before.head == after.head || before.holdsSomehow(actor, permission.Name), "a custom role has only what its author has", actor)
		}
	}
	for _, m := range slices.Concat(before.members, after.members) {
		checkMember(t, before, actor, before.member(m.ID), after.member(m.ID))
	}
}

func (s orgState) holdsSomehow(m *matrix.Member, permission string) bool {
	return len(s.policy.Cell(matrix.PlanPrefix+m.Plan, permission)) > 0 ||
		slices.ContainsFunc(s.inForce(m), func(role *matrix.Role) bool { return len(s.policy.Cell(role.Name, permission)) > 0 })
}

func checkMember(t reporter, s orgState, actor, was, now *matrix.Member) {
	either := cmp.Or(now, was)
	if was == nil || now == nil || was.Status != now.Status {
		for _, a := range either.Assignments {
			must(t, s.authority(actor, a.Role) || s.lapsed[either.Email], "rule 4", either)
		}
		must(t, was != nil || s.may(actor, matrix.OpInvite), "rule 8, to add", either)
		must(t, was == nil || now == nil || s.may(actor, matrix.OpDeactivate), "rule 8, to deactivate", either)
		return
	}
	self := actor.ID == now.ID
	for _, a := range now.Assignments {
		old, role := was.Assignment(a.Role), s.policy.Role(a.Role)
		if old == nil || !old.Expires.Equal(a.Expires) || (old.Scope == nil) != (a.Scope == nil) {
			narrows := old != nil && (old.Expires.IsZero() || !a.Expires.IsZero() && !a.Expires.After(old.Expires)) && (a.Scope != nil || old.Scope == nil)
			must(t, s.authority(actor, a.Role) && (!self || narrows), "rules 1 and 2", now)
			must(t, now.Status == matrix.StatusInvited || s.may(actor, matrix.OpChangeRole), "rule 8, to change a role", now)
		} else if slices.ContainsFunc(a.Scope.Refs(), func(ref matrix.Ref) bool { return old.Scope.Entry(ref) == nil }) {
			manages := role.Scope.ManagedWith != "" && s.has(actor, role.Scope.ManagedWith) && !old.Primary
			must(t, !self && (manages || s.authority(actor, a.Role)), "rules 2 and 3, for a scope", now)
		}
	}
	for _, a := range was.Assignments {
		must(t, now.Assignment(a.Role) != nil || self || s.policy.Role(a.Role).Requires != nil || s.authority(actor, a.Role), "rule 1, to take a role", now)
	}
	for _, g := range now.Pages {
		beyond := func(a matrix.Assignment) bool {
			return s.policy.UsesPage(a.Role, g.Page) && !s.authority(actor, a.Role)
		}
		must(t, was.Page(g.Page) != nil || !self && !slices.ContainsFunc(now.Assignments, beyond), "rules 2 and 3, for a page", now)
	}
	must(t, was.Plan == now.Plan || s.unexpired(actor, s.policy.TopRole) || !self && s.policy.Needs(matrix.OpSetPlan) != "" && s.may(actor, matrix.OpSetPlan), "rules 2 and 8, for a plan", now)
}
