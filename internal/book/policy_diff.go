package book

import (
	"fmt"

	"github.com/rolebook/rolebook/matrix"
)

// CellChange is a cell that differs between two policies.
type CellChange struct {
	Role       string `json:"role"`
	Permission string `json:"permission"`
	Before     string `json:"before"`
	After      string `json:"after"`
}

func cellChanges(old, next *matrix.Policy, column string) (changes []CellChange) {
	for permission, cell := range next.Column(column) {
		if was := old.Cell(column, permission.Name); !was.Covers(cell) || !cell.Covers(was) {
			changes = append(changes, CellChange{column, permission.Name, was.String(), cell.String()})
		}
	}
	for permission, was := range old.Column(column) {
		if len(next.Cell(column, permission.Name)) == 0 {
			changes = append(changes, CellChange{column, permission.Name, was.String(), matrix.Cell{}.String()})
		}
	}
	return changes
}

// PolicyDiff is how two policies differ.
type PolicyDiff struct {
	Cells []CellChange `json:"cells"`
	Rules []string     `json:"rules"` // every other difference, in words
}

func diffPolicies(old, next *matrix.Policy) *PolicyDiff {
	diff := &PolicyDiff{Cells: []CellChange{}, Rules: []string{}}
	columns := append(RoleNames(next), RoleNames(old)...)
	for _, plan := range append(PlanNames(next), PlanNames(old)...) {
		columns = append(columns, matrix.PlanPrefix+plan)
	}
	seen := map[string]bool{}
	for _, column := range columns {
		if !seen[column] {
			seen[column], diff.Cells = true, append(diff.Cells, cellChanges(old, next, column)...)
		}
	}
	before, after := policyParts(old), policyParts(next)
	for _, part := range sortedSet(append(sortedKeys(before), sortedKeys(after)...)) {
		was, had := before[part]
		switch now, has := after[part]; {
		case !had:
			diff.Rules = append(diff.Rules, "adds "+part)
		case !has:
			diff.Rules = append(diff.Rules, "removes "+part)
		case was != now:
			diff.Rules = append(diff.Rules, "changes "+part)
		}
	}
	return diff
}

// policyParts returns the text of each part of a policy but its cells, by a name for it.
func policyParts(p *matrix.Policy) map[string]string {
	parts := map[string]string{"top_role": p.TopRole, "default_role": p.DefaultRole, "key_ceiling": p.KeyCeiling, "the name": p.Name}
	addParts(parts, "role", p.Roles, func(r matrix.Role) string { return r.Name })
	addParts(parts, "permission", p.Permissions, func(r matrix.Permission) string { return r.Name })
	addParts(parts, "page", p.Pages, func(page string) string { return page })
	addParts(parts, "resource type", p.Types, func(r matrix.ResourceType) string { return r.Name })
	addParts(parts, "plan", p.Plans, func(r matrix.Plan) string { return r.Name })
	addParts(parts, "module", p.Modules, func(r matrix.Module) string { return r.Name })
	addParts(parts, "key scope", p.KeyScopes, func(r matrix.KeyScope) string { return r.Name })
	addParts(parts, "separation", p.Separations, func(r matrix.Separation) string { return r.Name })
	addParts(parts, "administration of", p.Administration, func(r matrix.Mapping) string { return string(r.Operation) })
	return parts
}

func addParts[T any](parts map[string]string, noun string, items []T, name func(T) string) {
	for _, item := range items {
		parts[noun+" "+name(item)] = fmt.Sprint(item)
	}
}
