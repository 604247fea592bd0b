package book

import (
	"slices"

	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// ReviewedRole is a role as a review judges it.
type ReviewedRole struct {
	*matrix.Role
	Holders int64 // active members for whom it is in force
	// Powers are the ways in which a holder can change who has access. A role with any is privileged.
	Powers []string
}

func reviewRoles(policy *matrix.Policy) []ReviewedRole {
	roles := make([]ReviewedRole, len(policy.Roles))
	for i := range policy.Roles {
		roles[i] = ReviewedRole{Role: &policy.Roles[i], Powers: powersOf(policy, &policy.Roles[i])}
	}
	return roles
}

// powersOf counts a permission under any condition, since a reviewer would rather see one role too many.
func powersOf(policy *matrix.Policy, role *matrix.Role) (powers []string) {
	if role.Name == policy.TopRole {
		return []string{"do all administration, as the top role"}
	}
	has := func(permission string) bool { return permission != "" && len(policy.Cell(role.Name, permission)) > 0 }
	passes := func(op matrix.Operation) bool { return policy.Needs(op) == "" || has(policy.Needs(op)) }
	mayAssign := passes(matrix.OpInvite) || passes(matrix.OpChangeRole)
	var assigned, withHelp, scoped []string
	for i := range policy.Roles {
		other := &policy.Roles[i]
		outranks := role.Level > other.Level || role.Level == other.Level && other.Peers
		switch {
		case other.Name == policy.TopRole:
		case mayAssign && outranks && (other.AssignedWith == "" || has(other.AssignedWith)):
			assigned = append(assigned, other.Name)
		case has(other.Scope.ManagedWith):
			scoped = append(scoped, other.Name)
		case has(other.AssignedWith):
			withHelp = append(withHelp, other.Name)
		}
	}
	const named = 8
	if assigned != nil {
		powers = append(powers, "assign "+text.Some(assigned, named))
	} else if withHelp != nil { // a second role of the same member may supply the level
		powers = append(powers, "assign "+text.Some(withHelp, named)+", beside a higher role")
	}
	if scoped != nil {
		powers = append(powers, "change the scopes of "+text.Some(scoped, named))
	}
	for _, mapping := range policy.Administration {
		if changesAccess(mapping.Operation) && has(mapping.Permission) {
			powers = append(powers, purpose(mapping.Operation))
		}
	}
	return powers
}

func changesAccess(op matrix.Operation) bool {
	return !slices.Contains([]matrix.Operation{
		matrix.OpReadMembers, matrix.OpReadAudit, matrix.OpExportAudit, matrix.OpExport, matrix.OpReplay, matrix.OpListKeys,
	}, op)
}
