package book

import (
	"iter"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// Effect is a permission that a member gains or loses: altogether, or only on some resources or conditions.
type Effect struct {
	Email      string       `json:"email"`
	Permission string       `json:"permission"`
	Role       string       `json:"role"`
	Condition  string       `json:"condition"`
	Scope      []matrix.Ref `json:"scope,omitempty"` // the resources gained or lost
}

// standing is a member under one policy at one moment. The member may be nil.
type standing struct {
	member *store.Member
	policy *matrix.Policy
	at     time.Time
}

// holdingsOn takes nil for anywhere.
func (s standing) holdingsOn(resource *matrix.Resource) iter.Seq[matrix.Holding] {
	q := matrix.Question{Resource: resource, At: s.at}
	if s.member != nil {
		q.Member = &s.member.Member
	}
	return s.policy.Holdings(q)
}

// beyond returns what a member has in one standing and not in another.
func (s standing) beyond(other standing, masked mask) (effects []Effect) {
	others := map[string][]matrix.Holding{}
	for h := range other.holdingsOn(nil) {
		others[h.Permission] = append(others[h.Permission], h)
	}
	listed := map[string]bool{}
	for h := range s.holdingsOn(nil) {
		for _, term := range h.Condition {
			if extra, scope := reachBeyond(h, term, others[h.Permission]); extra && !listed[h.Permission] {
				listed[h.Permission] = true
				effects = append(effects, Effect{s.member.Email, h.Permission, h.Role, h.Condition.String(), masked.refs(scope)})
			}
		}
	}
	return effects
}

// reachBeyond reports whether a term reaches anything that the other holdings do not, and for a scoped one, what.
func reachBeyond(h matrix.Holding, term matrix.Term, others []matrix.Holding) (bool, []matrix.Ref) {
	wanted := limiting(h, term)
	types := wanted.Names(matrix.Scoped)
	var refs []matrix.Ref
	if types != nil {
		refs = slices.DeleteFunc(h.Assignment.Scope.Refs(), func(ref matrix.Ref) bool { return !slices.Contains(types, ref.Type()) })
	}
	for _, other := range others {
		for _, otherTerm := range other.Condition {
			switch wider := limiting(other, otherTerm); {
			case !wider.Covers(wanted):
			case wider.Names(matrix.Scoped) == nil:
				return false, nil
			default:
				refs = missingFrom(other.Assignment.Scope, refs)
			}
		}
	}
	return types == nil || len(refs) > 0, refs
}

// limiting leaves out of a term what the holder is known to meet.
func limiting(h matrix.Holding, term matrix.Term) matrix.Cell {
	return matrix.Cell{slices.DeleteFunc(slices.Clone(term), func(c matrix.Condition) bool {
		return c.Kind == matrix.Page || c.Kind == matrix.With || c.Kind == matrix.Scoped && (h.Assignment == nil || h.Assignment.Scope == nil)
	})}
}

// Gains yields what members gain by the change, a member's together.
func (o *Outcome) Gains() iter.Seq[Effect] { return o.effects(true) }

// Losses yields what members lose by the change, a member's together.
func (o *Outcome) Losses() iter.Seq[Effect] { return o.effects(false) }

func (o *Outcome) effects(gains bool) iter.Seq[Effect] {
	return func(yield func(Effect) bool) {
		for _, d := range o.drafts {
			masked := d.mask()
			for _, p := range d.people {
				before, after := standing{p.was, d.view.policy, d.now}, standing{p.now, d.policy, d.now}
				for _, effect := range d.moves.difference(before, after, gains, masked) {
					if !yield(effect) {
						return
					}
				}
			}
		}
	}
}
