package worldtest

import (
	"slices"
	"time"

	"github.com/rolebook/rolebook/matrix"
)

// Allowed answers a question the slow, obvious way: from the rules as they were written, with nothing compiled,
// simplified or cached.
func Allowed(p *matrix.Policy, q *matrix.Question) bool {
	permission := p.Permission(q.Permission)
	if permission == nil || !active(q.Member) || !keyAllows(q) {
		return false
	}
	for _, module := range p.Modules {
		if module.Name == permission.Module && !module.Enabled {
			return false
		}
	}
	for _, h := range hats(p, q.Member, q.At) {
		for _, term := range terms(p, h.column, permission) {
			if h.meets(p, q, term) && quorate(p, q, h, term) {
				return true
			}
		}
	}
	return false
}

func active(m *matrix.Member) bool { return m != nil && m.Status == matrix.StatusActive }

func current(expires, at time.Time) bool {
	return expires.IsZero() || !at.IsZero() && at.Before(expires)
}

func keyAllows(q *matrix.Question) bool {
	key := q.Key
	return key == nil || !key.Revoked && current(key.Expires, q.At) && (key.Unlimited || slices.Contains(key.Permissions, q.Permission))
}

// hat is a capacity in which a member acts: an assignment in force, or their plan.
type hat struct {
	member *matrix.Member
	column string
	role   matrix.Role // zero for a plan
	scope  *matrix.Scope
}

func hats(p *matrix.Policy, m *matrix.Member, at time.Time) []hat {
	var worn []hat
	for _, a := range m.Assignments {
		role := p.Role(a.Role)
		if role == nil || !current(a.Expires, at) {
			continue
		}
		isBase := func(b matrix.Assignment) bool {
			return slices.Contains(role.Requires, b.Role) && current(b.Expires, at)
		}
		if len(role.Requires) == 0 || slices.ContainsFunc(m.Assignments, isBase) {
			worn = append(worn, hat{m, a.Role, *role, a.Scope})
		}
	}
	if m.Plan != "" {
		worn = append(worn, hat{member: m, column: matrix.PlanPrefix + m.Plan})
	}
	return worn
}

// terms lists the ways in which a column has a permission, each joined with the permission's own condition.
func terms(p *matrix.Policy, column string, permission *matrix.Permission) []matrix.Term {
	cell := written(p, column, permission.Name)
	if permission.When == nil {
		return cell
	}
	var joined []matrix.Term
	for _, term := range cell {
		for _, when := range permission.When {
			joined = append(joined, slices.Concat(term, when))
		}
	}
	return joined
}

// written is a column's exact entry, or else its pattern, or else whatever its parents have.
func written(p *matrix.Policy, column, permission string) []matrix.Term {
	rules := p.Rules(column)
	for _, rule := range rules {
		if rule.Target == permission {
			return rule.Cell
		}
	}
	for _, rule := range rules {
		if matches(rule.Target, permission) {
			return rule.Cell
		}
	}
	var inherited []matrix.Term
	if role := p.Role(column); role != nil {
		for _, parent := range role.Inherits {
			inherited = append(inherited, written(p, parent, permission)...)
		}
	}
	return inherited
}

// meets checks all of a term but its quorum.
func (h hat) meets(p *matrix.Policy, q *matrix.Question, term matrix.Term) bool {
	if h.scope != nil && h.role.Scope.Mode != matrix.ScopeRequired && !h.reaches(q, "") {
		return false
	}
	return !slices.ContainsFunc(term, func(c matrix.Condition) bool { return !h.meetsOne(p, q, c) })
}

func (h hat) meetsOne(p *matrix.Policy, q *matrix.Question, c matrix.Condition) bool {
	worn := hats(p, h.member, q.At)
	switch c.Kind {
	case matrix.Own:
		return q.Resource == nil && q.Any || q.Resource != nil && q.Resource.Owner != "" && q.Resource.Owner == h.member.ID
	case matrix.Scoped:
		return h.reaches(q, c.Name)
	case matrix.Page:
		return slices.ContainsFunc(h.member.Pages, func(grant matrix.PageGrant) bool { return grant.Page == c.Name }) ||
			slices.ContainsFunc(worn, func(other hat) bool { return slices.Contains(other.role.Pages, c.Name) })
	case matrix.With:
		return slices.ContainsFunc(worn, func(other hat) bool { return other.role.Name == c.Name })
	}
	return c.Kind == matrix.Quorum
}

// reaches reports whether the scope covers the question by an entry of the given type, or of any type if that is "".
func (h hat) reaches(q *matrix.Question, typ string) bool {
	if q.Resource == nil && !q.Any {
		return false
	}
	if h.scope == nil {
		return h.role.Scope.Mode == matrix.ScopeOptional
	}
	return slices.ContainsFunc(h.scope.Refs(), func(ref matrix.Ref) bool {
		covers := q.Resource == nil || ref == q.Resource.Ref || slices.Contains(q.Resource.Ancestors, ref)
		return covers && (typ == "" || ref.Type() == typ)
	})
}

// quorate reports whether enough members meet a term. For "any" they must all meet it on the same resource.
func quorate(p *matrix.Policy, q *matrix.Question, asker hat, term matrix.Term) bool {
	needed := 0
	for _, c := range term {
		needed = max(needed, c.Count)
	}
	if needed == 0 {
		return true
	}
	if q.Resource != nil || !q.Any {
		return signers(p, q, term) >= needed
	}
	return slices.ContainsFunc(candidates(q), func(ref matrix.Ref) bool {
		on := *q
		on.Resource = &matrix.Resource{Ref: ref}
		return asker.meets(p, &on, term) && signers(p, &on, term) >= needed
	})
}

// candidates are the resources in the scopes of those who sign, and one that is in no scope.
func candidates(q *matrix.Question) []matrix.Ref {
	refs := []matrix.Ref{"elsewhere:1"}
	for _, m := range append([]*matrix.Member{q.Member}, q.With...) {
		if m != nil {
			for _, a := range m.Assignments {
				refs = append(refs, a.Scope.Refs()...)
			}
		}
	}
	return refs
}

// signers counts the asker, and everyone else who meets the term in a capacity that has the permission itself.
func signers(p *matrix.Policy, q *matrix.Question, term matrix.Term) int {
	ids := map[string]bool{q.Member.ID: true}
	for _, m := range q.With {
		if !active(m) {
			continue
		}
		for _, h := range hats(p, m, q.At) {
			for _, own := range terms(p, h.column, p.Permission(q.Permission)) {
				if h.meets(p, q, own) && h.meets(p, q, term) {
					ids[m.ID] = true
				}
			}
		}
	}
	return len(ids)
}
