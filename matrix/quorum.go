package matrix

import "slices"

// hasQuorum reports whether the asker and enough co-signers meet a term, all on one and the same resource.
func (p *Policy) hasQuorum(q *Question, row int32, s source, term Term, needed int) bool {
	if len(q.With)+1 < needed {
		return false
	}
	if q.Resource != nil || !q.Any {
		return p.signers(q, row, term) >= needed
	}
	// "Any" must not be met by members who each reach a different resource, so try the ones that they do reach.
	meetsOn := func(ref Ref) bool {
		on := *q
		on.Resource = &Resource{Ref: ref}
		return p.ownGaps(&on, q.Member, s, term) == 0 && p.signers(&on, row, term) >= needed
	}
	reachesOne := func(m *Member) bool {
		return m != nil && slices.ContainsFunc(m.Assignments, func(a Assignment) bool {
			return slices.ContainsFunc(a.Scope.Entries(), func(e ScopeEntry) bool { return meetsOn(e.Ref) })
		})
	}
	return meetsOn("") || reachesOne(q.Member) || slices.ContainsFunc(q.With, reachesOne)
}

// signers counts the asker and each distinct co-signer who meets the term.
func (p *Policy) signers(q *Question, row int32, term Term) int {
	count := 1
	for i, other := range q.With {
		if !repeated(q, i) && p.cosigns(q, row, other, term) {
			count++
		}
	}
	return count
}

func repeated(q *Question, i int) bool {
	same := func(m *Member) bool { return m != nil && q.With[i] != nil && m.ID == q.With[i].ID }
	return same(q.Member) || slices.ContainsFunc(q.With[:i], same)
}

// cosigns reports whether a member meets the asker's term through an assignment that gives them the permission too.
// Meeting the bare conditions is not enough, or any member at all could co-sign a plain "quorum:2".
func (p *Policy) cosigns(q *Question, row int32, m *Member, term Term) bool {
	if m == nil || m.Status != StatusActive {
		return false
	}
	for i := 0; i <= len(m.Assignments); i++ {
		s, known := p.sourceAt(m, i)
		if !known || p.lapse(m, s, q.At)|p.ownGaps(q, m, s, term) != 0 {
			continue
		}
		for _, own := range p.cellAt(s.column, row) {
			if p.ownGaps(q, m, s, own) == 0 {
				return true
			}
		}
	}
	return false
}
