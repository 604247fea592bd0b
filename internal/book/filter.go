package book

import (
	"regexp"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// Match says how many of a type's resources a filter lets through.
type Match string

// The kinds of match.
const (
	MatchAll  Match = "all"
	MatchSome Match = "some"
	MatchNone Match = "none"
)

// Filter is the resources of one type on which a subject has a permission, stored here or not.
type Filter struct {
	Match        Match        `json:"match"`
	IDs          []string     `json:"ids"`
	Within       []matrix.Ref `json:"within"`        // scope entries above the type, beneath which everything matches
	Owner        bool         `json:"owner"`         // the member's own match too
	OwnedIDs     []string     `json:"owned_ids"`     // not stored, and match only if the member owns them
	Parents      []string     `json:"parents"`       // ids of the parents whose children all match
	OwnedParents []string     `json:"owned_parents"` // ids of the parents whose children match if the member owns them

	ownerNames []string
}

// noID stands for a resource that is in no scope, since no id holds a NUL.
const noID = ":\x00"

// Filter works out a filter by putting to the decision function each resource that could make a difference.
func (r *Reader) Filter(ask Ask, typ string) (*Filter, error) {
	v := r.then
	q, who, err := r.question(ask)
	declared, unknown := findType(v.policy, typ)
	if err = firstError(err, unknown); err != nil {
		return nil, err
	}
	f := &Filter{Match: MatchNone, IDs: []string{}, Within: []matrix.Ref{}, OwnedIDs: []string{}, Parents: []string{}, OwnedParents: []string{}}
	if who.member == nil {
		return f, nil
	}
	allows := func(resource *matrix.Resource, ifOwned bool) bool {
		if q.Resource = resource; ifOwned {
			resource.Owner = who.member.ID
		}
		return v.policy.Decide(&q).Allowed
	}
	beneath := func(above matrix.Ref) *matrix.Resource {
		return &matrix.Resource{Ref: matrix.Ref(typ + noID), Ancestors: append([]matrix.Ref{above}, locate(v, above).Ancestors...)}
	}
	if allows(&matrix.Resource{Ref: matrix.Ref(typ + noID)}, false) {
		f.Match = MatchAll
		return f, r.checked(nil)
	}
	f.Owner, f.ownerNames = allows(&matrix.Resource{Ref: matrix.Ref(typ + noID)}, true), []string{who.member.ID, who.member.Email, who.member.ExternalID}
	entries, candidates := v.candidates(&q, typ, f.Owner)
	for _, ref := range candidates {
		before := f.size()
		if ref.Type() == typ && allows(locate(v, ref), false) {
			f.IDs = append(f.IDs, ref.ID())
		} else if ref.Type() == typ && typ != matrix.MemberType && !f.Owner && v.resource(ref) == nil && allows(locate(v, ref), true) {
			f.OwnedIDs = append(f.OwnedIDs, ref.ID())
		}
		if ref.Type() == declared.Parent && allows(beneath(ref), false) {
			f.Parents = append(f.Parents, ref.ID())
		} else if ref.Type() == declared.Parent && !f.Owner && allows(beneath(ref), true) {
			f.OwnedParents = append(f.OwnedParents, ref.ID())
		}
		if entries.Entry(ref) != nil && v.policy.Beneath(typ, ref.Type()) && allows(beneath(ref), false) {
			f.Within = append(f.Within, ref)
		}
		if f.size() > before && (!who.self || len(q.With) > 0) {
			if err := r.mayAskOn(ref); err != nil {
				return nil, err
			}
		}
	}
	if f.Owner || f.size() > 0 {
		f.Match = MatchSome
	}
	return f, r.checked(nil)
}

func (f *Filter) size() int {
	return len(f.IDs) + len(f.OwnedIDs) + len(f.Parents) + len(f.OwnedParents) + len(f.Within)
}

// candidates returns the scope entries that bear on a question, and in order those with all else that may match. The
// co-signers' count too, since they may reach less than the asker does.
func (v *view) candidates(q *matrix.Question, typ string, owned bool) (entries *matrix.Scope, refs []matrix.Ref) {
	var all []matrix.ScopeEntry
	for _, m := range append([]*matrix.Member{q.Member}, q.With...) {
		refs = append(refs, matrix.MemberType+":"+matrix.Ref(m.ID))
		for _, a := range m.Assignments {
			if len(v.policy.Cell(a.Role, q.Permission)) > 0 {
				all = append(all, a.Scope.Entries()...)
			}
		}
	}
	entries = matrix.NewScope(all...)
	refs = append(refs, entries.Refs()...)
	if owned || len(q.With) > 0 || slices.ContainsFunc(refs, func(ref matrix.Ref) bool { return v.policy.Beneath(typ, ref.Type()) }) {
		v.needResources()
		refs = append(refs, sortedKeys(v.resources)...)
		for _, stored := range v.resources {
			if stored.Parent != "" {
				refs = append(refs, stored.Parent)
			}
		}
	}
	refs = sortedSet(refs)
	v.need(store.Wants{Resources: slices.Clone(refs)})
	return entries, refs
}

// Columns name where an application's table keeps a resource's id and, if it does, its owner and its parent's id.
type Columns struct{ ID, Owner, Parent string }

// SQL returns a condition for SQLite and Postgres. What a missing column would have matched is left out, and named in
// the warnings.
func (f *Filter) SQL(columns Columns) (condition string, warnings []string, err error) {
	const name = `([\pL_][\pL\pN_]*|"[^"\pC]+")`
	identifier := regexp.MustCompile(`^` + name + `(\.` + name + `){0,2}$`)
	for i, column := range []string{columns.ID, columns.Owner, columns.Parent} {
		if (i == 0 || column != "") && !identifier.MatchString(column) {
			return "", nil, fault.Inputf("%q is not the name of a column", text.Clip(column)).Hintf(`write it as id, pools.id or "Pool ID"`)
		}
	}
	if f.Match == MatchAll {
		return "1 = 1", nil, nil
	}
	var terms []string
	// The cast lets a column of numbers or UUIDs be compared with every name that the member has.
	owns := sqlIn("CAST("+columns.Owner+" AS TEXT)", slices.DeleteFunc(slices.Clone(f.ownerNames), isEmpty))
	add := func(column string, ids []string, ifOwned bool) {
		if len(ids) > 0 && column != "" && (!ifOwned || columns.Owner != "") {
			terms = append(terms, either(ifOwned, "("+sqlIn(column, ids)+" AND "+owns+")", sqlIn(column, ids)))
		}
	}
	add(columns.ID, f.IDs, false)
	add(columns.Parent, f.Parents, false)
	add(columns.ID, f.OwnedIDs, true)
	add(columns.Parent, f.OwnedParents, true)
	if f.Owner && columns.Owner != "" {
		terms = append(terms, owns)
	}
	if columns.Owner == "" && (f.Owner || len(f.OwnedIDs)+len(f.OwnedParents) > 0) {
		warnings = append(warnings, "rows that the member owns but that are not stored here are left out; --owner-column matches them")
	}
	if columns.Parent == "" && len(f.Parents)+len(f.OwnedParents) > 0 {
		warnings = append(warnings, "rows within the member's scope that are not stored here are left out; --parent-column matches them")
	}
	switch len(terms) {
	case 0:
		return "1 = 0", warnings, nil
	case 1:
		return terms[0], warnings, nil
	}
	return "(" + strings.Join(terms, " OR ") + ")", warnings, nil
}

func sqlIn(column string, values []string) string {
	quoted := mapped(values, func(value string) string { return "'" + strings.ReplaceAll(value, "'", "''") + "'" })
	return column + " IN (" + strings.Join(quoted, ", ") + ")"
}
