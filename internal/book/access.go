package book

import (
	"iter"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

// Access is one permission that an active member has through one role or plan.
type Access struct {
	Email      string        `json:"email"`
	Name       string        `json:"name"`
	Status     matrix.Status `json:"status"`
	Role       string        `json:"role"`
	Permission string        `json:"permission"`
	Condition  string        `json:"condition"`
	Scope      []matrix.Ref  `json:"scope"`
	GrantedBy  string        `json:"granted_by"`
	GrantedAt  *time.Time    `json:"granted_at"`
	Expires    *time.Time    `json:"expires_at"`
}

// AccessFilter narrows access to any of some roles, permissions and members. Its zero value is all of it.
type AccessFilter struct{ Roles, Permissions, Members []string }

// exact returns the filter with names as the policy spells them, and members by id. A name need be known at only one
// of the moments.
func (f AccessFilter) exact(r *Reader, moments ...*view) (exact AccessFilter, err error) {
	each := func(typed []string, into *[]string, find func(v *view, typed string) (string, error)) {
		for _, one := range typed {
			before, unknown := len(*into), error(nil)
			for _, v := range moments {
				var name string
				if name, unknown = find(v, one); unknown == nil {
					*into = append(*into, name)
				}
			}
			if len(*into) == before {
				err = firstError(err, unknown)
			}
		}
	}
	each(f.Roles, &exact.Roles, func(v *view, typed string) (string, error) {
		role, err := FindRole(v.policy, typed)
		return orZero(role).Name, err
	})
	each(f.Permissions, &exact.Permissions, func(v *view, typed string) (string, error) { return FindPermission(v.policy, typed) })
	each(f.Members, &exact.Members, func(v *view, typed string) (string, error) {
		if m := v.member(typed); m != nil {
			return m.ID, nil
		}
		return "", r.unknownMember(typed)
	})
	return exact, err
}

func (f AccessFilter) admits(role, permission string) bool {
	return (f.Roles == nil || slices.Contains(f.Roles, role)) && (f.Permissions == nil || slices.Contains(f.Permissions, permission))
}

// members yields, by address, the active members whom an exact filter may admit.
func (f AccessFilter) members(v *view, byRole bool) iter.Seq2[*store.Member, error] {
	if f.Members == nil {
		filter := store.MemberFilter{Status: matrix.StatusActive}
		if byRole && f.Roles != nil {
			filter.Roles = f.Roles
		} else if byRole && f.Permissions != nil {
			filter.Roles = rolesWith(v.policy, f.Permissions...)
		}
		return v.tx.Members(v.ctx, filter)
	}
	return func(yield func(*store.Member, error) bool) {
		v.need(store.Wants{Members: slices.Clone(f.Members)})
		for _, m := range v.draft(system, Caller{}).those(func(m *store.Member) bool { return slices.Contains(f.Members, m.ID) }) {
			if !yield(m, nil) {
				return
			}
		}
	}
}

// Access yields who has what, by address.
func (r *Reader) Access(filter AccessFilter) iter.Seq2[Access, error] {
	if err := r.May(matrix.OpExport); err != nil {
		return failing[Access](err)
	}
	v, masked := r.then, r.masked()
	filter, err := filter.exact(r, v)
	return expand(r, err, filter.members(v, true), func(m *store.Member, emit func(Access)) {
		row := Access{Email: m.Email, Name: m.Name, Status: m.Status}
		for h := range v.policy.Holdings(matrix.Question{Member: &m.Member, At: v.now}) {
			if !filter.admits(h.Role, h.Permission) {
				continue
			}
			if h.Role != row.Role {
				a := orZero(h.Assignment)
				row.Role, row.GrantedBy, row.GrantedAt, row.Expires = h.Role, a.Granted.By, optional(a.Granted.At), optional(a.Expires)
			}
			row.Permission, row.Condition, row.Scope = h.Permission, h.Condition.String(), masked.refs(limitingScope(h))
			emit(row)
		}
	})
}

// AccessChange is a permission that a member gained or lost between two moments.
type AccessChange struct {
	Change string `json:"change"` // "gained" or "lost"
	Effect
}

// AccessSince yields, by address, how access differs between an earlier moment and the reader's.
func (r *Reader) AccessSince(from when.Moment, filter AccessFilter) iter.Seq2[AccessChange, error] {
	if err := r.May(matrix.OpExport); err != nil {
		return failing[AccessChange](err)
	}
	now, was, earlier := r.then, r.then, func(func(*store.Member, error) bool) {}
	existed := from.Seq != 0 || !from.Time.Before(r.view.org.Created)
	var err error
	if existed {
		if was, err = r.view.at(from); err != nil {
			return failing[AccessChange](err)
		}
	}
	if was.now.After(now.now) && was.org.HeadSeq > now.org.HeadSeq {
		return failing[AccessChange](fault.Inputf("the period ends before it starts").Hintf("swap --from and --to"))
	}
	if filter, err = filter.exact(r, was, now); existed {
		earlier = filter.members(was, false)
	}
	masked, moved := r.masked().alsoUnder(was.policy), now.movesSince(was)
	return expand(r, firstError(was.failed, err), paired(earlier, filter.members(now, false)), func(pair [2]*store.Member, emit func(AccessChange)) {
		before, after := standing{pair[0], was.policy, was.now}, standing{pair[1], now.policy, now.now}
		list := func(change string, effects []Effect) {
			for _, effect := range effects {
				if filter.admits(effect.Role, effect.Permission) {
					emit(AccessChange{change, effect})
				}
			}
		}
		if now.failed = firstError(now.failed, was.failed); now.failed == nil {
			list("gained", moved.difference(before, after, true, masked))
			list("lost", moved.difference(before, after, false, masked))
		}
	})
}

// paired merges two lists that are in order of address. Namesakes who are different members are not a pair.
func paired(left, right iter.Seq2[*store.Member, error]) iter.Seq2[[2]*store.Member, error] {
	return func(yield func([2]*store.Member, error) bool) {
		nextLeft, stopLeft := iter.Pull2(left)
		nextRight, stopRight := iter.Pull2(right)
		defer stopLeft()
		defer stopRight()
		a, errA, _ := nextLeft()
		b, errB, _ := nextRight()
		for a != nil || b != nil || errA != nil || errB != nil {
			var pair [2]*store.Member
			if err := firstError(errA, errB); err != nil {
				yield(pair, err)
				return
			}
			takeA := b == nil || a != nil && a.Email <= b.Email
			takeB := !takeA || b != nil && a.ID == b.ID && a.Email == b.Email
			if takeA {
				pair[0] = a
				a, errA, _ = nextLeft()
			}
			if takeB {
				pair[1] = b
				b, errB, _ = nextRight()
			}
			if !yield(pair, nil) {
				return
			}
		}
	}
}
