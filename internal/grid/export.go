// Package grid turns a policy into a role-by-permission table, and such a table into a policy.
package grid

import (
	"iter"

	"github.com/rolebook/rolebook/matrix"
)

// Header returns the export's first row: section, permission and description, then the roles and the plans.
func Header(p *matrix.Policy) []string {
	return append([]string{"section", "permission", "description"}, exportedColumns(p)...)
}

// Rows yields a row for each permission, in the policy's order. The caller may keep the rows.
func Rows(p *matrix.Policy) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		columns := exportedColumns(p)
		for i := range p.Permissions {
			permission := &p.Permissions[i]
			row := append(make([]string, 0, 3+len(columns)), permission.Section, permission.Name, permission.Description)
			for _, column := range columns {
				row = append(row, p.Cell(column, permission.Name).String())
			}
			if !yield(row) {
				return
			}
		}
	}
}

// exportedColumns leaves out the add-on roles that hold nothing, which only appear in other roles' with: cells.
func exportedColumns(p *matrix.Policy) []string {
	var columns []string
	for i := range p.Roles {
		if role := &p.Roles[i]; len(role.Requires) == 0 || holdsAnything(p, role.Name) {
			columns = append(columns, role.Name)
		}
	}
	for i := range p.Plans {
		columns = append(columns, p.Plans[i].Column)
	}
	return columns
}

func holdsAnything(p *matrix.Policy, column string) bool {
	for range p.Column(column) {
		return true
	}
	return false
}
