package worldtest

import (
	"fmt"
	"slices"
	"time"

	"pgregory.net/rapid"

	"github.com/rolebook/rolebook/matrix"
)

// Now is the moment of every drawn question. Drawn expiries lie just before it, on it and after it.
func Now() time.Time { return time.Date(2030, time.January, 15, 12, 0, 0, 0, time.UTC) }

// World is an org under a policy. Its members keep to slots and scope types, but not to max_holders, scope.max or
// separations, and an add-on may lack its base: a decision must be right whatever is stored.
type World struct {
	Policy    *matrix.Policy
	Members   []*matrix.Member
	Resources []matrix.Resource // parents before their children
}

// NewWorld draws members and resources for a policy.
func NewWorld(t *rapid.T, p *matrix.Policy) *World {
	ids := []string{"m1", "m2", "m3", "m4", "m5", "m6"}
	w := &World{Policy: p, Resources: Resources(t, p, ids)}
	for _, id := range ids {
		w.Members = append(w.Members, Member(t, p, id, w.Resources))
	}
	return w
}

// Resources draws two resources of every declared type, some with one of the owners and most with a parent.
func Resources(t *rapid.T, p *matrix.Policy, owners []string) []matrix.Resource {
	var resources []matrix.Resource
	for _, typ := range p.Types {
		if typ.Name == matrix.MemberType {
			continue
		}
		for i := range 2 {
			resource := matrix.Resource{Ref: matrix.Ref(fmt.Sprintf("%s:r%d", typ.Name, i+1))}
			if len(owners) > 0 && !oneIn(t, "unowned", 4) {
				resource.Owner = pick(t, "owner", owners)
			}
			if parents := ofTypes(resources, typ.Parent); parents != nil && !oneIn(t, "parentless", 6) {
				parent := pick(t, "parent", parents)
				resource.Ancestors = append([]matrix.Ref{parent.Ref}, parent.Ancestors...)
			}
			resources = append(resources, resource)
		}
	}
	return resources
}

func ofTypes(resources []matrix.Resource, types ...string) []matrix.Resource {
	var kept []matrix.Resource
	for _, resource := range resources {
		if slices.Contains(types, resource.Ref.Type()) {
			kept = append(kept, resource)
		}
	}
	return kept
}

// Member draws a member with the address ID@example.com, whose scopes hold some of the resources.
func Member(t *rapid.T, p *matrix.Policy, id string, resources []matrix.Resource) *matrix.Member {
	m := &matrix.Member{ID: id, Email: id + "@example.com", Status: matrix.StatusActive}
	if oneIn(t, "not active", 8) {
		m.Status = pick(t, "status", []matrix.Status{matrix.StatusInvited, matrix.StatusInactive})
	}
	if len(p.Plans) > 0 {
		m.Plan = pick(t, "plan", p.Plans).Name
	}
	taken := map[string]bool{}
	for range pick(t, "assignments", []int{0, 1, 1, 2, 2, 3, 4, 5}) {
		role := pick(t, "role", p.Roles)
		if m.Assignment(role.Name) == nil && (role.Slot == "" || !taken[role.Slot]) {
			m.Assignments, taken[role.Slot] = append(m.Assignments, assignment(t, &role, resources)), true
		}
	}
	for _, page := range some(t, "page", p.Pages, 2) {
		m.Pages = append(m.Pages, matrix.PageGrant{Page: page})
	}
	return m
}

func assignment(t *rapid.T, role *matrix.Role, resources []matrix.Resource) matrix.Assignment {
	a := matrix.Assignment{Role: role.Name}
	if oneIn(t, "expires", 4) {
		a.Expires = Now().Add(pick(t, "expiry", []time.Duration{time.Hour, time.Microsecond, 0, -time.Hour}))
	}
	if role.Scope.Mode == matrix.ScopeRequired || role.Scope.Mode == matrix.ScopeOptional && !oneIn(t, "unscoped", 3) {
		var entries []matrix.ScopeEntry
		for _, resource := range some(t, "in scope", ofTypes(resources, role.Scope.Types...), 2) {
			entries = append(entries, matrix.ScopeEntry{Ref: resource.Ref})
		}
		a.Scope = matrix.NewScope(entries...)
	}
	return a
}

// Question draws a question on one of the policy's permissions, with no key. Its member or a co-signer may be nil, and
// co-signers may repeat. Its resource is one of the world's, a member, or one that is not stored.
func (w *World) Question(t *rapid.T) *matrix.Question {
	q := &matrix.Question{Member: w.anyone(t), Permission: pick(t, "permission", w.Policy.Permissions).Name, At: Now()}
	switch kind := roll(t, "subject matter", 10); {
	case kind == 0:
	case kind <= 2:
		q.Any = true
	case kind == 3 || len(w.Resources) == 0:
		id := pick(t, "about", w.Members).ID
		q.Resource = &matrix.Resource{Ref: matrix.Ref(matrix.MemberType + ":" + id), Owner: id}
	case kind == 4:
		like := pick(t, "resource", w.Resources)
		like.Ref += "-unstored"
		q.Resource = &like
	default:
		q.Resource = new(pick(t, "resource", w.Resources))
	}
	for range pick(t, "co-signers", []int{0, 1, 3, 6}) {
		q.With = append(q.With, w.anyone(t))
	}
	return q
}

func (w *World) anyone(t *rapid.T) *matrix.Member {
	if oneIn(t, "stranger", 30) {
		return nil
	}
	return pick(t, "member", w.Members)
}

// Key draws an API key to put in a question.
func Key(t *rapid.T, p *matrix.Policy) *matrix.Key {
	key := &matrix.Key{Name: "key", Unlimited: oneIn(t, "unlimited", 4), Revoked: oneIn(t, "revoked", 8)}
	for _, permission := range some(t, "key permission", p.Permissions, 2) {
		key.Permissions = append(key.Permissions, permission.Name)
	}
	if oneIn(t, "key expires", 4) {
		key.Expires = Now().Add(pick(t, "expiry", []time.Duration{time.Hour, 0}))
	}
	return key
}
