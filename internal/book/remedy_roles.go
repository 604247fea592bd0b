package book

import (
	"cmp"
	"slices"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// roles proposes the roles that have the permission, the smallest first, but none that would be a demotion.
func (d *denial) roles() (proposals []proposal) {
	policy, m := d.Policy(), cmp.Or(d.who.member, &store.Member{})
	if d.who.member == nil && d.who.key != nil {
		return nil
	}
	var fitting []*matrix.Role
	sizes, slots := map[*matrix.Role]int{}, d.view.draft(system, Caller{})
	for i, cell := range policy.Row(d.q.Permission)[:len(policy.Roles)] {
		role := &policy.Roles[i]
		if len(cell) == 0 {
			continue
		}
		if held := slots.inSlot(m, role); held != nil && (held.Role == role.Name || !held.Expired(d.q.At) && policy.Role(held.Role).Level > role.Level) {
			continue
		}
		fitting = append(fitting, role)
	}
	size := func(role *matrix.Role) int {
		if sizes[role] == 0 {
			for range policy.Column(role.Name) {
				sizes[role]++
			}
		}
		return sizes[role]
	}
	slices.SortStableFunc(fitting, func(a, b *matrix.Role) int {
		if a.Level != b.Level { // which spares counting all that the top role has
			return cmp.Compare(a.Level, b.Level)
		}
		return cmp.Compare(size(a), size(b))
	})
	for _, role := range fitting[:min(len(fitting), maxRolesTried)] {
		for _, term := range policy.Cell(role.Name, d.q.Permission) {
			pages := slices.DeleteFunc(matrix.Cell{term}.Names(matrix.Page), func(page string) bool { return slices.Contains(role.Pages, page) })
			p := d.assigning(role.Name, pages, d.entriesFor(role, term))
			if held := slots.inSlot(m, role); held != nil && !held.Expired(d.q.At) {
				p.note = "in place of " + held.Role
			}
			proposals = append(proposals, p)
		}
	}
	return proposals
}
