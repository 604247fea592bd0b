package lint

import (
	"cmp"
	"slices"

	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// offer is a cell that comes with a role, and the lowest level from which that role is assigned.
type offer struct {
	role       string
	level      int
	permission string
	cell       matrix.Cell
}

// escalations reports each role that may assign one with a cell that it lacks. The top role may anyway, and whoever
// assigns a custom role must hold all of it.
func (l *linter) escalations() {
	needs, offers := l.offersByNeed()
	for i := range l.policy.Roles {
		role := &l.policy.Roles[i]
		if role.Name == l.policy.TopRole || !l.mayAssign(role) {
			continue
		}
		var roles, lacking []string
		for _, need := range needs {
			if need != "" && !l.holds(role, need) {
				continue
			}
			for _, o := range offers[need] {
				if o.level > role.Level || len(lacking) > listed {
					break
				}
				if !l.covers(role, o) {
					roles, lacking = appendNew(roles, o.role), appendNew(lacking, o.permission)
				}
			}
		}
		if len(lacking) > listed {
			lacking[listed] = "more"
		}
		if len(lacking) > 0 {
			l.report(Escalation, l.roles[role.Name].line, "%s can assign %s, and so hand out what it lacks: %s; give it those, or narrow who assigns with assigned_with or level",
				role.Name, text.And(roles), text.And(lacking))
		}
	}
}

func appendNew(names []string, name string) []string {
	if slices.Contains(names, name) {
		return names
	}
	return append(names, name)
}

// offersByNeed groups the offers by assigned_with, lowest level first and each cell once, which spares comparing
// every pair of roles.
func (l *linter) offersByNeed() (needs []string, offers map[string][]offer) {
	var roles []*matrix.Role
	for i := range l.policy.Roles {
		if role := &l.policy.Roles[i]; !role.Custom {
			roles = append(roles, role)
		}
	}
	slices.SortStableFunc(roles, func(a, b *matrix.Role) int { return cmp.Compare(assignedFrom(a), assignedFrom(b)) })
	offers, seen := map[string][]offer{}, map[[3]string]bool{}
	for _, role := range roles {
		need := role.AssignedWith
		for permission, cell := range l.policy.Column(role.Name) {
			key := [3]string{need, permission.Name, cell.String()}
			if seen[key] {
				continue
			}
			if seen[key] = true; offers[need] == nil {
				needs = append(needs, need)
			}
			offers[need] = append(offers[need], offer{role.Name, assignedFrom(role), permission.Name, cell})
		}
	}
	return needs, offers
}

func assignedFrom(role *matrix.Role) int {
	if role.Peers {
		return role.Level
	}
	return role.Level + 1
}

// mayAssign reports whether administration leaves the role a way to give roles: by invitation, or by a change.
func (l *linter) mayAssign(role *matrix.Role) bool {
	return slices.ContainsFunc([]matrix.Operation{matrix.OpInvite, matrix.OpChangeRole}, func(op matrix.Operation) bool {
		need := l.policy.Needs(op)
		return need == "" || l.holds(role, need)
	})
}

func (l *linter) holds(role *matrix.Role, permission string) bool {
	return len(l.policy.Cell(role.Name, permission)) > 0
}

// covers counts the pages that come with the role, and for an add-on what every one of its base roles has.
func (l *linter) covers(role *matrix.Role, o offer) bool {
	cell := l.policy.Cell(role.Name, o.permission)
	if cell.Covers(o.cell) {
		return true
	}
	var met matrix.Cell
	for _, term := range cell {
		met = append(met, slices.DeleteFunc(slices.Clone(term), func(c matrix.Condition) bool {
			return c.Kind == matrix.Page && slices.Contains(role.Pages, c.Name)
		}))
	}
	return met.Covers(o.cell) ||
		len(role.Requires) > 0 && !slices.ContainsFunc(role.Requires, func(base string) bool { return !l.covers(l.policy.Role(base), o) })
}
