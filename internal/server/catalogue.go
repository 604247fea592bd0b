package server

import (
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

type moduleInfo struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	Title       string `json:"title"`
	Description string `json:"description"`
	Enabled     bool   `json:"enabled"`
}

func listModules(c *call, _ *book.Reader) ([]moduleInfo, error) {
	return mapped(c.policy.Modules, func(m matrix.Module) moduleInfo { return moduleInfo{m.Name, m.Name, m.Title, m.Description, m.Enabled} }), nil
}

type roleInfo struct {
	ID          string            `json:"id"`
	Name        string            `json:"name"` // within its module
	Module      string            `json:"module,omitempty"`
	Title       string            `json:"title"`
	Description string            `json:"description"`
	Level       int               `json:"level"`
	Global      bool              `json:"global"`
	ScopeMode   matrix.ScopeMode  `json:"scope_mode,omitempty"`
	ScopeTypes  []string          `json:"scope_types,omitempty"`
	Assignable  bool              `json:"assignable"`  // by the caller
	Permissions map[string]string `json:"permissions"` // each with its cell
}

func showRoles(reader *book.Reader, roles []*matrix.Role) []roleInfo {
	policy, assignable := reader.Policy(), map[string]bool{}
	for _, role := range reader.Assignable() {
		assignable[role.Name] = true
	}
	return mapped(roles, func(role *matrix.Role) roleInfo {
		shown := roleInfo{
			ID: role.Name, Name: store.ShortName(role), Module: role.Module, Title: role.Title, Description: role.Description, Level: role.Level,
			Global: store.IsGlobal(policy, role), ScopeMode: role.Scope.Mode, ScopeTypes: role.Scope.Types, Assignable: assignable[role.Name],
			Permissions: map[string]string{},
		}
		for permission, cell := range policy.Column(role.Name) {
			shown.Permissions[permission.Name] = cell.String()
		}
		return shown
	})
}

func listRoles(c *call, reader *book.Reader) ([]roleInfo, error) {
	return showRoles(reader, mapped(book.RoleNames(c.policy), c.policy.Role)), nil
}

func listRolesOfModule(c *call, reader *book.Reader) ([]roleInfo, error) {
	module, err := book.FindModule(c.policy, c.PathValue("module"))
	if err != nil {
		return nil, err
	}
	return showRoles(reader, rolesOf(c.policy, module)), nil
}

type actionInfo struct {
	Name        string `json:"name"`
	Permission  string `json:"permission"`
	Description string `json:"description"`
}

func listActions(c *call, _ *book.Reader) ([]actionInfo, error) {
	module, err := book.FindModule(c.policy, c.PathValue("module"))
	if err != nil {
		return nil, err
	}
	actions := []actionInfo{}
	for _, p := range c.policy.Permissions {
		if p.Module == module.Name {
			actions = append(actions, actionInfo{strings.TrimPrefix(p.Name, module.Name+":"), p.Name, p.Description})
		}
	}
	return actions, nil
}
