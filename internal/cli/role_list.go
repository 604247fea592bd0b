package cli

import (
	"fmt"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

type roleSummary struct {
	Name         string           `json:"name"`
	Title        string           `json:"title"`
	Description  string           `json:"description"`
	Level        int              `json:"level"`
	Top          bool             `json:"top"`
	Custom       bool             `json:"custom"`
	Slot         string           `json:"slot"`
	Module       string           `json:"module"`
	AssignedWith string           `json:"assigned_with"`
	Peers        bool             `json:"peers"`
	MaxHolders   int              `json:"max_holders"`
	SignIn       matrix.SignIn    `json:"sign_in"`
	Panel        string           `json:"panel"`
	Pages        []string         `json:"pages"`
	Inherits     []string         `json:"inherits"`
	Requires     []string         `json:"requires"`
	ScopeMode    matrix.ScopeMode `json:"scope_mode"`
	ScopeTypes   []string         `json:"scope_types"`
	ScopeMax     int              `json:"scope_max"`
	Holders      *int64           `json:"holders"` // nil for an actor who may not read about members
}

func summarise(policy *matrix.Policy, role matrix.Role, counts *book.Counts) roleSummary {
	list := func(items []string) []string { return append([]string{}, items...) }
	summary := roleSummary{
		role.Name, role.Title, role.Description, role.Level, role.Name == policy.TopRole, role.Custom, role.Slot, role.Module, role.AssignedWith, role.Peers,
		role.MaxHolders, store.SignIn(policy, &role), role.Panel, list(role.Pages), list(role.Inherits), list(role.Requires),
		role.Scope.Mode, list(role.Scope.Types), role.Scope.Max, nil,
	}
	if counts != nil {
		summary.Holders = new(counts.Holders[role.Name])
	}
	return summary
}

func (s roleSummary) holders() string {
	if s.Holders == nil {
		return ""
	}
	return number(*s.Holders)
}

func (s roleSummary) scope() string {
	return commas(s.ScopeTypes) + either(s.ScopeMode == matrix.ScopeOptional, " (optional)", "")
}

func (a *app) listRoles([]string) error {
	return a.read(func(r *book.Reader) error {
		counts, err := r.Counts()
		roles := mapped(r.Policy().Roles, func(role matrix.Role) roleSummary { return summarise(r.Policy(), role, counts) })
		return listing[roleSummary]{
			header: "name title description level slot assigned_with scope_mode scope_types custom holders",
			row: func(s roleSummary) []string {
				return []string{s.Name, s.Title, s.Description, number(s.Level), s.Slot, s.AssignedWith, string(s.ScopeMode), joined(s.ScopeTypes), truth(s.Custom), s.holders()}
			},
			brief: "role level slot assigned_with scope holders",
			briefRow: func(s roleSummary) []string {
				return []string{s.Name + either(s.Custom, " (custom)", ""), number(s.Level), s.Slot, s.AssignedWith, s.scope(), s.holders()}
			},
		}.print(a, listOr(roles, err))
	})
}

type heldCell struct {
	Permission  string `json:"permission"`
	Cell        string `json:"cell"`
	Description string `json:"description"`
}

func columnOf(policy *matrix.Policy, name string) []heldCell {
	cells := []heldCell{}
	for permission, cell := range policy.Column(name) {
		cells = append(cells, heldCell{permission.Name, cell.String(), permission.Description})
	}
	return cells
}

func (a *app) showRole(args []string) error {
	return a.read(func(r *book.Reader) error {
		role, err := book.FindRole(r.Policy(), args[0])
		if err != nil {
			return err
		}
		counts, err := r.Counts()
		if err != nil {
			return err
		}
		shown := struct {
			roleSummary
			Permissions []heldCell `json:"permissions"`
		}{summarise(r.Policy(), *role, counts), columnOf(r.Policy(), role.Name)}
		rows := mapped(shown.Permissions, func(c heldCell) []string { return []string{role.Name, c.Permission, c.Cell, c.Description} })
		return show(a, shown, append([][]string{{"role", "permission", "cell", "description"}}, rows...), func(p *page) {
			p.role(shown.roleSummary)
			p.column(shown.Permissions)
		})
	})
}

func (p *page) role(s roleSummary) {
	p.linef("%s%s", p.paint(term.Bold, s.Name), either(s.Description == "", "", ": "+s.Description))
	p.field("Level", number(s.Level)+either(s.Top, ", the top role", "")+either(s.Custom, ", a custom role", ""))
	p.field("Slot", s.Slot)
	p.field("Module", s.Module)
	p.field("Assigned with", s.AssignedWith+either(s.Peers, " (by its peers too)", ""))
	p.field("Held beside", text.Or(s.Requires))
	p.field("Inherits", commas(s.Inherits))
	p.field("Scope", s.scope()+either(s.ScopeMax > 0, ", at most "+number(s.ScopeMax), ""))
	p.field("Pages", commas(s.Pages))
	p.field("Sign-in", string(s.SignIn))
	p.field("Panel", s.Panel)
	p.field("Holders", s.holders()+either(s.MaxHolders > 0, " (at most "+number(s.MaxHolders)+")", ""))
}

func (p *page) column(cells []heldCell) {
	p.linef("\n%s", p.paint(term.Bold, text.Count(len(cells), "permission")))
	for _, c := range cells {
		p.linef("  %s", either(c.Cell == "yes", c.Permission, fmt.Sprintf("%-32s %s", c.Permission, c.Cell)))
	}
}
