package book

import (
	"cmp"
	"slices"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const maxNamed = 5

// whoMay returns a few members who could make a change, the lowest first. It finds them by trying it as each.
func (v *view) whoMay(change Change) (found []string) {
	const effort = 5000 // members opened: a change of many is tried only once or twice
	v.need(v.administrators())
	var candidates []rights
	for m := range v.known() {
		if m.Status == matrix.StatusActive && len(m.Assignments) > 0 {
			candidates = append(candidates, v.rightsOf(actor{member: m, via: store.ViaAsserted}))
		}
	}
	if len(candidates) > effort {
		candidates = slices.DeleteFunc(candidates, func(r rights) bool { return !r.holdsTop() })
	}
	slices.SortFunc(candidates, func(a, b rights) int {
		return cmp.Or(cmp.Compare(a.level(), b.level()), cmp.Compare(a.member.Email, b.member.Email))
	})
	spent := 0
	for _, candidate := range candidates {
		if spent > effort && !candidate.holdsTop() {
			continue
		}
		trial := v.draft(candidate.actor, Caller{})
		if trial.try(change) == nil {
			found = append(found, candidate.member.Email)
		}
		if spent += len(trial.people); len(found) == maxNamed {
			break
		}
	}
	return found
}

// administrators wants the members among whom whoMay looks.
func (v *view) administrators() store.Wants {
	return store.Wants{Samples: administeringRoles(v.policy)}
}

// administeringRoles returns the top role, and the highest others that have a permission to administer or need none.
func administeringRoles(policy *matrix.Policy) []string {
	const most = 8
	needed := mapped(policy.Administration, func(m matrix.Mapping) string { return m.Permission })
	levelAlone := -1
	for i := range policy.Roles {
		role := &policy.Roles[i]
		if role.AssignedWith != "" || role.Scope.ManagedWith != "" {
			needed = append(needed, role.AssignedWith, role.Scope.ManagedWith)
		}
		if role.AssignedWith == "" && role.Name != policy.TopRole && (levelAlone < 0 || role.Level < levelAlone) {
			levelAlone = role.Level
		}
	}
	for _, typ := range policy.Types {
		needed = append(needed, typ.CreatedWith, typ.RemovedWith)
	}
	needed = slices.DeleteFunc(sortedSet(needed), isEmpty)
	ranked := make([]*matrix.Role, len(policy.Roles))
	for i := range policy.Roles {
		ranked[i] = &policy.Roles[i]
	}
	slices.SortStableFunc(ranked, func(a, b *matrix.Role) int { return cmp.Compare(b.Level, a.Level) })
	roles := []string{policy.TopRole}
	for _, role := range ranked[:min(len(ranked), 8*most)] {
		holds := func(permission string) bool { return len(policy.Cell(role.Name, permission)) > 0 }
		if len(roles) < most && role.Name != policy.TopRole && (levelAlone >= 0 && role.Level > levelAlone || slices.ContainsFunc(needed, holds)) {
			roles = append(roles, role.Name)
		}
	}
	return roles
}

// whoCould words the hint for a refused change. It is not tried on a resource that is hidden from the actor, since who
// could make it would tell whether that exists, and whose it is.
func (v *view) whoCould(change Change, masked mask) string {
	var named store.Wants
	if change.wants(&named); slices.ContainsFunc(named.Resources, masked.hides) {
		return "ask someone who sees that resource, such as a holder of " + v.policy.TopRole
	}
	if found := v.whoMay(change); found != nil {
		return text.Or(found) + " could do it"
	}
	return "no member was found who could do it as it stands"
}

// whoHolds words the hint for a refused read.
func (v *view) whoHolds(permission string) string {
	roles := []string{v.policy.TopRole}
	for _, role := range administeringRoles(v.policy)[1:] {
		if permission != "" && len(v.policy.Cell(role, permission)) > 0 {
			roles = append(roles, role)
		}
	}
	return "a holder of " + text.Or(roles) + " could do it"
}
