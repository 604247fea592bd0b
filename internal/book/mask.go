package book

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

const (
	maskedID = "***"
	withheld = "(withheld: it may name a private resource)"
)

// mask hides the ids of private resources that an actor's own permissions do not reach.
type mask struct {
	rights
	partial []string // the private types that the actor does not see whole
	then    *view    // if set, members go by the address that they had in it
}

func (r rights) mask() mask {
	m := mask{rights: r}
	if r.isTop() || r.decides() {
		return m
	}
	for _, typ := range r.state.rules().Types {
		if typ.Private && !slices.ContainsFunc(typ.SeenWith, func(permission string) bool { return r.allowed(permission, "") }) {
			m.partial = append(m.partial, typ.Name)
		}
	}
	return m
}

// alsoUnder adds the types that an earlier policy kept private and today's no longer declares.
func (m mask) alsoUnder(earlier *matrix.Policy) mask {
	for _, typ := range earlier.Types {
		if typ.Private && m.state.rules().Type(typ.Name) == nil && !m.isTop() {
			m.partial = append(slices.Clip(m.partial), typ.Name)
		}
	}
	return m
}

func (m mask) open() bool { return m.partial == nil }

func (m mask) hides(ref matrix.Ref) bool {
	if m.open() {
		return false
	}
	typ := m.state.rules().Type(ref.Type())
	switch {
	case ref == "":
		return false
	case typ == nil:
		return true
	case !slices.Contains(m.partial, typ.Name), slices.ContainsFunc(typ.SeenWith, func(permission string) bool { return m.allowed(permission, ref) }):
		return false
	}
	return m.narrow() || !slices.ContainsFunc(m.limits(), func(a matrix.Assignment) bool { return a.Scope.Entry(ref) != nil })
}

func (m mask) ref(ref matrix.Ref) matrix.Ref {
	if m.hides(ref) {
		return matrix.Ref(ref.Type() + ":" + maskedID)
	}
	if ref.Type() == matrix.MemberType {
		names := m.state
		if m.then != nil && m.then.member(ref.ID()) != nil {
			names = m.then
		}
		if member := names.member(ref.ID()); member != nil {
			return matrix.MemberType + ":" + matrix.Ref(member.Email)
		}
	}
	return ref
}

// target masks what an audit entry is about. That of a refused attempt is whatever was typed.
func (m mask) target(event store.Event) string {
	if ref := matrix.Ref(event.Target); event.Kind == store.KindResource && m.hides(ref) {
		return either(m.state.rules().Type(ref.Type()) == nil, maskedID, string(m.ref(ref)))
	}
	if slices.ContainsFunc(m.partial, func(typ string) bool { return strings.Contains(event.Target, typ+":") }) {
		return withheld
	}
	return event.Target
}

// facts masks an audit entry's rows in place.
func (m mask) facts(f *store.Facts) {
	for i := range f.Scope {
		if row := &f.Scope[i]; m.hides(row.Resource) {
			row.Resource = m.ref(row.Resource)
		}
	}
	slices.SortStableFunc(f.Scope, func(a, b store.ScopeRow) int { return cmp.Compare(a.Resource, b.Resource) })
	if r := f.Resource; r != nil && m.hides(r.Ref) {
		f.Resource = &store.Resource{Ref: m.ref(r.Ref)}
	} else if r != nil && m.hides(r.Parent) {
		r.Parent = m.ref(r.Parent)
	}
	f.EachGrant(func(g *store.Grant) { g.Reason = m.prose(g.Reason, g.ByID) })
}

// refs masks a list of its own, and sorts it again so that a masked id's place tells nothing.
func (m mask) refs(refs []matrix.Ref) []matrix.Ref {
	if !m.open() || slices.ContainsFunc(refs, func(ref matrix.Ref) bool { return ref.Type() == matrix.MemberType }) {
		for i, ref := range refs {
			refs[i] = m.ref(ref)
		}
		slices.Sort(refs)
	}
	return refs
}

// prose withholds what others wrote, since nothing says which resources free text names.
func (m mask) prose(words, authorID string) string {
	if words != "" && !m.open() && (authorID != m.member.ID || m.narrow()) {
		return withheld
	}
	return words
}
