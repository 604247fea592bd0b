package book

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"strings"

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
		case differences("", was, now) != nil:
			diff.Rules = append(diff.Rules, "changes "+part+": "+strings.Join(differences("", was, now), "; "))
		}
	}
	return diff
}

// alike compares parts of two policies. One that was loaded may have nil where one that was parsed has an empty list.
func alike[T any](a, b T) bool { return differences("", reflect.ValueOf(a), reflect.ValueOf(b)) == nil }

// differences words how two values differ, field by field, so that a new key of the policy is never left out.
func differences(label string, was, now reflect.Value) (found []string) {
	if reflect.DeepEqual(was.Interface(), now.Interface()) {
		return nil
	}
	if limit, ok := now.Interface().(matrix.Limit); ok {
		old := was.Interface().(matrix.Limit)
		return []string{limit.Name + " " + old.String() + " → " + limit.String()}
	}
	switch {
	case was.Kind() == reflect.Struct:
		for i := range was.NumField() {
			key := strings.ToLower(regexp.MustCompile(`\B[A-Z]`).ReplaceAllString(was.Type().Field(i).Name, "_$0"))
			found = append(found, differences(label+key+" ", was.Field(i), now.Field(i))...)
		}
	case was.Type() == reflect.TypeFor[[]matrix.Limit]() && was.Len() == now.Len():
		for i := range was.Len() {
			found = append(found, differences(label, was.Index(i), now.Index(i))...)
		}
	case fmt.Sprintf("%q", was) != fmt.Sprintf("%q", now): // an empty list is as good as none
		found = []string{label + cmp.Or(fmt.Sprint(was), "none") + " → " + cmp.Or(fmt.Sprint(now), "none")}
	}
	return found
}

// policyParts returns each part of a policy but its cells, by a name for it.
func policyParts(p *matrix.Policy) map[string]reflect.Value {
	parts := map[string]reflect.Value{}
	for name, value := range map[string]string{"top_role": p.TopRole, "default_role": p.DefaultRole, "key_ceiling": p.KeyCeiling, "the name": p.Name} {
		parts[name] = reflect.ValueOf(value)
	}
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

func addParts[T any](parts map[string]reflect.Value, noun string, items []T, name func(T) string) {
	for _, item := range items {
		parts[noun+" "+name(item)] = reflect.ValueOf(item)
	}
}
