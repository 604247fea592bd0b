package opa

import (
	"maps"
	"slices"

	"github.com/rolebook/rolebook/matrix"
)

// policyData is a policy as the Rego reads it. Patterns and inheritance are expanded here, so that OPA can't read them
// differently.
type policyData struct {
	TopRole     string                     `json:"top_role"`
	Permissions map[string]permissionData  `json:"permissions"`
	Types       map[string]typeData        `json:"types"`
	Modules     map[string]moduleData      `json:"modules"`
	Roles       map[string]roleData        `json:"roles"`
	Ancestors   map[string]map[string]bool `json:"ancestors"` // the roles that each role inherits, at any remove
	Plans       map[string]planData        `json:"plans"`
	Columns     map[string]map[string]int  `json:"columns"` // by column and permission, an index into Cells
	Cells       [][][]conditionData        `json:"cells"`

	cellIndex map[string]int
}

type permissionData struct {
	Module string `json:"module"`
}

type typeData struct {
	Parent string `json:"parent"`
}

type moduleData struct {
	Enabled bool `json:"enabled"`
}

type roleData struct {
	Column   string           `json:"column"`
	Level    int              `json:"level"`
	Slot     string           `json:"slot"`
	Module   string           `json:"module"`
	Mode     matrix.ScopeMode `json:"mode"`
	Requires []string         `json:"requires"`
	Pages    []string         `json:"pages"`
	Modules  []string         `json:"modules"` // its own, and those in which it has a permission
}

type planData struct {
	Column string `json:"column"`
	Rank   int    `json:"rank"`
}

type conditionData struct {
	Kind  matrix.ConditionKind `json:"kind"`
	Name  string               `json:"name,omitempty"`
	Count int                  `json:"count,omitempty"`
}

func newPolicyData(p *matrix.Policy) policyData {
	d := policyData{
		TopRole: p.TopRole, Permissions: map[string]permissionData{}, Types: map[string]typeData{},
		Modules: map[string]moduleData{}, Roles: map[string]roleData{}, Ancestors: map[string]map[string]bool{},
		Plans: map[string]planData{}, Columns: map[string]map[string]int{}, cellIndex: map[string]int{},
	}
	for _, permission := range p.Permissions {
		d.Permissions[permission.Name] = permissionData{permission.Module}
	}
	for _, typ := range p.Types {
		d.Types[typ.Name] = typeData{typ.Parent}
	}
	for _, module := range p.Modules {
		d.Modules[module.Name] = moduleData{module.Enabled}
	}
	for _, role := range p.Roles {
		d.addColumn(p, role.Name)
		d.ancestorsOf(p, role.Name)
		d.Roles[role.Name] = roleData{
			Column: role.Name, Level: role.Level, Slot: role.Slot, Module: role.Module, Mode: role.Scope.Mode,
			Requires: list(role.Requires), Pages: list(role.Pages), Modules: modulesOf(p, &role),
		}
	}
	for rank, plan := range p.Plans {
		d.addColumn(p, plan.Column)
		d.Plans[plan.Name] = planData{plan.Column, rank}
	}
	return d
}

func (d *policyData) addColumn(p *matrix.Policy, name string) {
	column := map[string]int{}
	for permission, cell := range p.Column(name) {
		key := cell.String()
		if _, seen := d.cellIndex[key]; !seen {
			d.cellIndex[key], d.Cells = len(d.Cells), append(d.Cells, cellData(cell))
		}
		column[permission.Name] = d.cellIndex[key]
	}
	d.Columns[name] = column
}

func cellData(cell matrix.Cell) [][]conditionData {
	terms := make([][]conditionData, len(cell))
	for i, term := range cell {
		terms[i] = make([]conditionData, len(term))
		for j, condition := range term {
			terms[i][j] = conditionData(condition)
		}
	}
	return terms
}

func (d *policyData) ancestorsOf(p *matrix.Policy, role string) map[string]bool {
	ancestors, done := d.Ancestors[role]
	if !done {
		ancestors = map[string]bool{}
		for _, parent := range p.Role(role).Inherits {
			ancestors[parent] = true
			maps.Copy(ancestors, d.ancestorsOf(p, parent))
		}
		d.Ancestors[role] = ancestors
	}
	return ancestors
}

func modulesOf(p *matrix.Policy, role *matrix.Role) []string {
	modules := map[string]bool{role.Module: true}
	for permission := range p.Column(role.Name) {
		modules[permission.Module] = true
	}
	delete(modules, "")
	return list(slices.Sorted(maps.Keys(modules)))
}

// list keeps an empty list from being written as null, which Rego can't count.
func list[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}
