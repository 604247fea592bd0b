package book

import (
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

// mayEditPolicy is rule 7 for a policy's editor. Below the top role, an editor can't touch the rules that bind them,
// the roles that they hold or have no authority over, or add what they lack.
func (d *draft) mayEditPolicy(next *matrix.Policy) error {
	if d.isTop() {
		return nil
	}
	old := d.written
	type bounds struct {
		Top, ByDefault, Ceiling string
		Mappings                []matrix.Mapping
		Separations             []matrix.Separation
	}
	boundsOf := func(p *matrix.Policy) bounds {
		return bounds{p.TopRole, p.DefaultRole, p.KeyCeiling, p.Administration, p.Separations}
	}
	if !alike(boundsOf(old), boundsOf(next)) {
		return d.mustBeTop(7, "change top_role, default_role, key_ceiling, administration or separate")
	}
	for _, typ := range old.Types {
		if now := next.Type(typ.Name); now == nil || !alike(*now, typ) {
			return d.mustBeTop(7, "change or remove the resource type "+typ.Name)
		}
	}
	for _, permission := range old.Permissions {
		if now := next.Permission(permission.Name); now != nil && now.Module != permission.Module {
			return d.mustBeTop(7, "move "+permission.Name+" into or out of a module")
		}
	}
	for _, module := range old.Modules {
		if now := next.Module(module.Name); now == nil || now.Enabled != module.Enabled {
			return d.mustBeTop(8, "switch or remove the module "+module.Name)
		}
	}
	for _, plan := range next.Plans {
		if was := old.Plan(plan.Name); was == nil || !alike(was.Limits, plan.Limits) || next.Plans[0].Name != old.Plans[0].Name {
			return d.mustBeTop(7, "add a plan, or change a plan's limits or place")
		}
		if err := d.addsOnlyHeld(plan.Column, next); err != nil {
			return err
		}
	}
	return d.mayEditRoles(next)
}

// mayEditRoles checks every role that differs in a new policy, directly or through what it inherits.
func (d *draft) mayEditRoles(next *matrix.Policy) error {
	old := d.written
	for _, name := range sortedSet(append(RoleNames(old), RoleNames(next)...)) {
		was, now := old.Role(name), next.Role(name)
		if was != nil && now != nil && sameRules(*was, *now) && (name == old.TopRole && addsOnlyNew(old, next, name) || sameColumn(old, next, name)) {
			continue
		}
		if d.member.Assignment(name) != nil {
			return fault.Refusal(7, "nobody edits a role that they hold, and this changes %s", name)
		}
		for _, role := range []*matrix.Role{was, now} {
			if level := d.level(); role != nil && role.Level >= level {
				return fault.Refusal(7, "%s has level %d, and so may make or change only roles below it, not %s at level %d", d.name(), level, name, role.Level)
			} else if role != nil {
				if err := d.authority(role, nil); err != nil {
					return err
				}
			}
		}
		if now == nil {
			continue
		}
		if err := firstError(d.covers(now, next), d.addsOnlyHeld(name, next), d.widensNoOtherWay(was, now)); err != nil {
			return err
		}
	}
	return nil
}

func sameRules(a, b matrix.Role) bool {
	a.Title, a.Description, b.Title, b.Description = "", "", "", ""
	return alike(a, b)
}

func sameColumn(old, next *matrix.Policy, column string) bool {
	return len(cellChanges(old, next, column)) == 0
}

// addsOnlyNew reports whether a column changes only by permissions entering or leaving the policy, as "*" does.
func addsOnlyNew(old, next *matrix.Policy, column string) bool {
	return !slices.ContainsFunc(cellChanges(old, next, column), func(c CellChange) bool {
		return old.Permission(c.Permission) != nil && next.Permission(c.Permission) != nil
	})
}

func (d *draft) addsOnlyHeld(column string, next *matrix.Policy) error {
	if d.isTop() {
		return nil
	}
	for permission, cell := range next.Column(column) {
		had := d.written.Cell(column, permission.Name)
		gained := slices.DeleteFunc(slices.Clone(cell), func(term matrix.Term) bool { return had.Covers(matrix.Cell{term}) })
		if !d.cell(permission.Name).Covers(gained) {
			return lacking(7, permission.Name, "%s would gain %s, which %s lacks or has only under narrower conditions", column, permission.Name, d.name())
		}
		if role := next.Role(column); role != nil && gained.Names(matrix.Scoped) != nil {
			if err := d.holdsWhereHoldersReach(role, permission.Name, gained); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *draft) holdsWhereHoldersReach(role *matrix.Role, permission string, gained matrix.Cell) error {
	for _, m := range d.holders(role.Name) {
		scope := m.Assignment(role.Name).Scope
		if scope == nil && role.Scope.Mode == matrix.ScopeRequired {
			continue // it is about to get an empty one
		}
		if err := d.holdsWithin(permission, gained, scope); err != nil {
			return err
		}
	}
	return nil
}

// widensNoOtherWay stops the ways to widen a role that touch no cell.
func (d *draft) widensNoOtherWay(was, now *matrix.Role) error {
	if d.isTop() {
		return nil
	}
	if was != nil && !was.Custom && (was.Scope.Mode != now.Scope.Mode || !slices.Equal(was.Requires, now.Requires)) {
		return d.mustBeTop(7, "change the scope mode or requires of "+now.Name)
	}
	for _, page := range now.Pages {
		if (was == nil || !slices.Contains(was.Pages, page)) && !d.policy.HoldsPage(&d.member.Member, page, d.now) {
			return fault.Refusal(7, "%s would come with the page %s, which %s lacks", now.Name, page, d.name())
		}
	}
	return nil
}
