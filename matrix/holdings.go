package matrix

import (
	"iter"
	"slices"
)

// Holding is a permission that a member has through one role or plan.
type Holding struct {
	Permission string
	Role       string      // the role, or "plan:NAME"
	Condition  Cell        // the terms that the member meets; an optional scope shows as a scoped: condition
	Assignment *Assignment // nil for a plan
}

// Holdings yields what Decide would allow the question's member, given enough co-signers: on the question's resource,
// or with none named on at least one. An empty Permission asks about them all.
func (p *Policy) Holdings(q Question) iter.Seq[Holding] {
	q.Any = true
	return func(yield func(Holding) bool) {
		if standing(&q) != Allowed {
			return
		}
		for i := 0; i <= len(q.Member.Assignments); i++ {
			s, known := p.sourceAt(q.Member, i)
			if known && p.lapse(q.Member, s, q.At) == 0 && !p.yieldHoldings(&q, s, yield) {
				return
			}
		}
	}
}

func (p *Policy) yieldHoldings(q *Question, s source, yield func(Holding) bool) bool {
	expanded := p.expand(s.column)
	from, to := 0, len(expanded.permissions)
	if q.Permission != "" {
		row, known := p.table.permissions[q.Permission]
		i, found := slices.BinarySearch(expanded.permissions, row)
		if !known || !found {
			return true
		}
		from, to = i, i+1
	}
	name, limit := p.nameOf(s), p.scopeLimit(s)
	unmet := func(term Term) bool { return p.ownGaps(q, q.Member, s, term) != 0 }
	for i := from; i < to; i++ {
		row, cell := expanded.permissions[i], expanded.cells[i]
		if p.admitRow(q, row) != Allowed {
			continue
		}
		if slices.ContainsFunc(cell, unmet) {
			cell = slices.DeleteFunc(slices.Clone(cell), unmet)
		}
		if s.limited() {
			cell = cell.And(limit)
		}
		if len(cell) > 0 && !yield(Holding{p.Permissions[row].Name, name, cell, s.assignment}) {
			return false
		}
	}
	return true
}

// scopeLimit words an optional scope as a cell. Like Decide it goes by the entries, which may be of a type that an
// earlier policy gave the role.
func (p *Policy) scopeLimit(s source) Cell {
	if !s.limited() {
		return nil
	}
	var limit Cell
	for _, typ := range p.Types {
		if s.assignment.Scope.hasType(typ.Name) {
			limit = append(limit, Term{{Kind: Scoped, Name: typ.Name}})
		}
	}
	return limit
}
