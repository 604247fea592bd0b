package book

import (
	"iter"
	"slices"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// Holder is a member who has a permission through one role or plan.
type Holder struct {
	Email     string       `json:"email"`
	Role      string       `json:"role"`
	Condition string       `json:"condition"`
	Scope     []matrix.Ref `json:"scope"`
	// Allowed says that the question as asked is allowed through some role: no resource or co-signer is missing.
	Allowed bool `json:"allowed"`
}

// WhoCan yields, by address, those who have the question's permission: on its resource, or else anywhere. Those who
// lack only co-signers are among them. It starts after an address.
func (r *Reader) WhoCan(ask Ask, after string) iter.Seq2[Holder, error] {
	v, masked := r.then, r.masked()
	permission, err := r.permission(ask)
	resource, misplaced := r.place(ask)
	if err = firstError(err, misplaced, r.mayReadAbout(nil)); err == nil && resource != nil {
		err = r.mayAskOn(resource.Ref)
	}
	if err != nil {
		return failing[Holder](r.checked(err))
	}
	q := matrix.Question{Permission: permission, Resource: resource, Any: ask.Any, With: r.coSigners(ask), At: v.now}
	filter := store.MemberFilter{Status: matrix.StatusActive, Roles: rolesWith(v.policy, permission), After: after}
	return expand(r, nil, v.tx.Members(v.ctx, filter), func(m *store.Member, emit func(Holder)) {
		q.Member = &m.Member
		for h := range v.policy.Holdings(q) {
			emit(Holder{m.Email, h.Role, h.Condition.String(), masked.refs(limitingScope(h)), v.policy.Decide(&q).Allowed})
		}
	})
}

// rolesWith returns the roles that have any of the permissions, or nil if a plan does, since then anyone may.
func rolesWith(policy *matrix.Policy, permissions ...string) []string {
	roles := []string{}
	for _, permission := range permissions {
		for i, cell := range policy.Row(permission) {
			if len(cell) > 0 && i >= len(policy.Roles) {
				return nil
			} else if len(cell) > 0 {
				roles = append(roles, policy.Roles[i].Name)
			}
		}
	}
	return roles
}

// limitingScope returns the scope entries that a holding's condition consults, or nil if it consults none.
func limitingScope(h matrix.Holding) []matrix.Ref {
	if h.Assignment == nil || h.Assignment.Scope == nil {
		return nil
	}
	types := h.Condition.Names(matrix.Scoped)
	if types == nil {
		return nil
	}
	return slices.DeleteFunc(h.Assignment.Scope.Refs(), func(ref matrix.Ref) bool { return !slices.Contains(types, ref.Type()) })
}

// Ability is a permission that a subject has through one role or plan.
type Ability struct {
	Permission string       `json:"permission"`
	Role       string       `json:"role"`
	Condition  string       `json:"condition"`
	Scope      []matrix.Ref `json:"scope"`
	Allowed    bool         `json:"allowed"` // as for a Holder
}

// WhatCan returns, in the policy's order, what the question's subject has: on its resource, or else anywhere.
func (r *Reader) WhatCan(ask Ask) ([]Ability, error) {
	q, who, err := r.situation(ask)
	if err == nil {
		err = r.mustExist(who, ask.Subject)
	}
	if err != nil {
		return nil, err
	}
	policy, masked, found := r.then.policy, r.masked(), map[string][]Ability{}
	for h := range policy.Holdings(q) {
		one := q
		one.Permission = h.Permission
		found[h.Permission] = append(found[h.Permission], Ability{h.Permission, h.Role, h.Condition.String(), masked.refs(limitingScope(h)), policy.Decide(&one).Allowed})
	}
	abilities := []Ability{}
	for i := range policy.Permissions {
		abilities = append(abilities, found[policy.Permissions[i].Name]...)
	}
	return abilities, r.checked(nil)
}
