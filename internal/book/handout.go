package book

import (
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// covers is the part of rule 7 that keeps anyone from handing out, in a custom role, more than they have.
func (r rights) covers(role *matrix.Role, policy *matrix.Policy) error {
	if r.unlimited() || !role.Custom {
		return nil
	}
	var beyond []string
	for permission, cell := range policy.Column(role.Name) {
		if !r.cell(permission.Name).Covers(cell) {
			beyond = append(beyond, permission.Name)
		}
	}
	if beyond != nil {
		return lacking(7, beyond[0], "the custom role %s has %s, which %s lacks or has only under narrower conditions", role.Name, text.Some(beyond, 5), r.name())
	}
	for _, page := range role.Pages {
		if !r.isTop() && !policy.HoldsPage(&r.member.Member, page, r.view.now) {
			return fault.Refusal(7, "the custom role %s comes with the page %s, which %s lacks", role.Name, page, r.name())
		}
	}
	return nil
}

// coversWithin is covers for a custom role that is to reach a scope.
func (d *draft) coversWithin(role *matrix.Role, scope *matrix.Scope) error {
	if err := d.covers(role, d.policy); err != nil || !role.Custom {
		return err
	}
	for permission, cell := range d.policy.Column(role.Name) {
		if err := d.holdsWithin(permission.Name, cell, scope); err != nil {
			return err
		}
	}
	return nil
}

// holdsWithin checks what comparing cells can't: two scoped: conditions read alike, yet consult different scopes. The
// actor must have the cell on every entry of the scope that it is to consult, and with no scope everywhere.
func (d *draft) holdsWithin(permission string, cell matrix.Cell, scope *matrix.Scope) error {
	if d.isTop() || cell.Names(matrix.Scoped) == nil {
		return nil
	}
	holdings := slices.Collect(d.policy.Holdings(d.question(permission)))
	if heldOn(holdings, nil).Covers(cell) {
		return nil
	}
	if scope == nil {
		return lacking(7, permission, "this would give %s everywhere, and %s has it only within a scope", permission, d.name())
	}
	d.view.need(store.Wants{Resources: scope.Refs()})
	for _, entry := range scope.Entries() {
		given := termsThat(cell, func(scoped []string) bool { return slices.Contains(scoped, entry.Ref.Type()) })
		if !heldOn(holdings, locate(d.state, entry.Ref)).Covers(given) {
			return lacking(7, permission, "this would give %s on %s, where %s lacks it", permission, d.show(entry.Ref), d.name())
		}
	}
	return nil
}

// heldOn returns the conditions of the holdings that count on a resource, or with nil on every one.
func heldOn(holdings []matrix.Holding, resource *matrix.Resource) (cell matrix.Cell) {
	for _, h := range holdings {
		reaches := h.Assignment == nil || h.Assignment.Scope == nil || resource != nil && h.Assignment.Scope.Reaching(resource, "") != nil
		cell = cell.Or(termsThat(h.Condition, func(scoped []string) bool { return reaches || scoped == nil }))
	}
	return cell
}

// termsThat picks a cell's terms by the types to which they are scoped.
func termsThat(cell matrix.Cell, keep func(scoped []string) bool) matrix.Cell {
	return slices.DeleteFunc(slices.Clone(cell), func(term matrix.Term) bool { return !keep(matrix.Cell{term}.Names(matrix.Scoped)) })
}
