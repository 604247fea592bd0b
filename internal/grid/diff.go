package grid

import (
	"slices"

	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// What a Difference says of a whole row or column that only one side has.
const (
	Listed  = "listed"
	Missing = "missing"
)

// Difference is a cell in which a table and a policy disagree. For a permission that only one of them has, Role is
// empty; for such a role, Permission is. Table and Policy are then Listed and Missing.
type Difference struct {
	Permission string `json:"permission"`
	Role       string `json:"role"`
	Table      string `json:"table"`
	Policy     string `json:"policy"`
}

// Diff compares a table, read as Import reads it, with a policy. Cells are compared by what they mean.
func Diff(p *matrix.Policy, name string, data []byte, o Options) (differences []Difference, notes []string, err error) {
	r, err := read(name, data, o)
	if err != nil {
		return nil, nil, err
	}
	columns, rows := columnFinder(p).pair(r.roles), permissionFinder(p).pair(r.permissions)
	for i, role := range r.roles {
		if columns[i] == "" {
			differences = append(differences, Difference{Role: role.name, Table: Listed, Policy: Missing})
		}
	}
	for _, column := range unpaired(exportedColumns(p), columns) {
		differences = append(differences, Difference{Role: column, Table: Missing, Policy: Listed})
	}
	for i, permission := range r.permissions {
		if rows[i] == "" {
			differences = append(differences, Difference{Permission: permission.name, Table: Listed, Policy: Missing})
			continue
		}
		for j, column := range columns {
			if said, holds := permission.marks[j].cell, p.Cell(column, rows[i]); column != "" && !sameCell(said, holds) {
				differences = append(differences, Difference{rows[i], column, said.String(), holds.String()})
			}
		}
	}
	for _, permission := range unpaired(p.Match("*"), rows) {
		differences = append(differences, Difference{Permission: permission, Table: Missing, Policy: Listed})
	}
	return differences, r.notes, nil
}

func unpaired(all, paired []string) []string {
	seen := map[string]bool{}
	for _, name := range paired {
		seen[name] = true
	}
	return slices.DeleteFunc(all, func(name string) bool { return seen[name] })
}

// finder looks up a policy's names by what a table may call them. A key that fits several names maps to "".
type finder struct {
	exact         map[string]bool
	names, titles map[string]string
}

func newFinder() *finder { return &finder{map[string]bool{}, map[string]string{}, map[string]string{}} }

func (f *finder) add(name string, titles ...string) {
	enter := func(index map[string]string, key string) {
		if earlier, taken := index[key]; taken && earlier != name {
			index[key] = ""
		} else if key != "" {
			index[key] = name
		}
	}
	f.exact[name] = true
	enter(f.names, text.Loose(name))
	for _, title := range titles {
		enter(f.titles, slug(title))
	}
}

// pair returns the policy's name for each entry, or "".
func (f *finder) pair(entries []*entry) []string {
	names := make([]string, len(entries))
	for i, e := range entries {
		if f.exact[e.name] {
			names[i] = e.name
			continue
		}
		for _, found := range []string{f.names[text.Loose(e.name)], f.titles[slug(e.section+" "+e.label)], f.titles[slug(e.label)]} {
			if names[i] == "" {
				names[i] = found
			}
		}
	}
	return names
}

func columnFinder(p *matrix.Policy) *finder {
	f := newFinder()
	for i := range p.Roles {
		f.add(p.Roles[i].Name, p.Roles[i].Title)
	}
	for i := range p.Plans {
		f.add(p.Plans[i].Column, p.Plans[i].Name, p.Plans[i].Title)
	}
	return f
}

func permissionFinder(p *matrix.Policy) *finder {
	f := newFinder()
	for i := range p.Permissions {
		permission := &p.Permissions[i]
		f.add(permission.Name, permission.Description, permission.Section+" "+permission.Description)
	}
	return f
}
