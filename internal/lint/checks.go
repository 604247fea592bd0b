package lint

import (
	"slices"

	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// listed is how many names a message gives.
const listed = 5

func (l *linter) unheldPermissions() {
	held := map[*matrix.Permission]bool{}
	for _, column := range l.columns() {
		if len(held) == len(l.policy.Permissions) {
			return
		}
		for permission := range l.policy.Column(column) {
			held[permission] = true
		}
	}
	declared := declarations(l.root.Get("permissions"))
	for i := range l.policy.Permissions {
		if permission := &l.policy.Permissions[i]; !held[permission] {
			l.report(UnheldPermission, declared[permission.Name].line, "no role or plan holds %s; give it to one, or remove it", permission.Name)
		}
	}
}

func (l *linter) unusedPages() {
	if len(l.policy.Pages) == 0 {
		return
	}
	used := map[string]bool{}
	for _, column := range l.columns() {
		for _, cell := range l.policy.Column(column) {
			for _, page := range cell.Names(matrix.Page) {
				used[page] = true
			}
		}
	}
	declared := declarations(l.root.Get("pages"))
	for _, page := range l.policy.Pages {
		if !used[page] {
			l.report(UnusedPage, declared[page].line, "the page %s gates nothing, so revoking it closes nothing; use page:%[1]s in a cell, or remove it", page)
		}
	}
}

func (l *linter) scopesAboveCeiling() {
	ceiling := l.policy.KeyCeiling
	if ceiling == "" {
		return
	}
	declared := declarations(l.root.Get("key_scopes"))
	for _, scope := range l.policy.KeyScopes {
		above := slices.DeleteFunc(slices.Clone(scope.Permissions), func(name string) bool { return len(l.policy.Cell(ceiling, name)) > 0 })
		if len(above) > 0 {
			l.report(AboveCeiling, declared[scope.Name].line, "the key scope %s names %s, which the ceiling %s lacks, so keys get less than it says; narrow the scope, or raise the ceiling",
				scope.Name, text.Some(above, listed), ceiling)
		}
	}
}

func (l *linter) brokenSeparations() {
	if len(l.policy.Separations) == 0 {
		return
	}
	for i := range l.policy.Roles {
		role := &l.policy.Roles[i]
		if role.Name == l.policy.TopRole {
			continue
		}
		is := map[string]bool{}
		l.addLineage(is, role)
		if len(role.Requires) == 1 { // every holder of the add-on has this role too
			l.addLineage(is, l.policy.Role(role.Requires[0]))
		}
		for _, set := range l.policy.Separations {
			combined := slices.DeleteFunc(slices.Clone(set.Roles), func(name string) bool { return !is[name] })
			for _, name := range set.Permissions {
				if len(l.policy.Cell(role.Name, name)) > 0 || len(role.Requires) == 1 && len(l.policy.Cell(role.Requires[0], name)) > 0 {
					combined = append(combined, name)
				}
			}
			if len(combined) > 1 && !slices.Equal(role.Requires, []string{l.policy.TopRole}) {
				l.report(BrokenSeparation, l.roles[role.Name].line, "%s by itself combines %s, which the separation %q keeps apart, so nobody can be given it; split the role",
					role.Name, text.And(combined), set.Name)
			}
		}
	}
}

// addLineage adds a role and all that it inherits.
func (l *linter) addLineage(into map[string]bool, role *matrix.Role) {
	if into[role.Name] {
		return
	}
	into[role.Name] = true
	for _, parent := range role.Inherits {
		l.addLineage(into, l.policy.Role(parent))
	}
}
