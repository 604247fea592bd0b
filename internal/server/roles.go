package server

import (
	"cmp"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

// terms go with a role. A key that is absent keeps what the member has, and null lifts the limit.
type terms struct {
	Scope   nullable[resourceScope] `json:"resource_scope,omitzero"`
	Expires nullable[string]        `json:"expires_at,omitzero"`
	Primary *bool                   `json:"primary,omitempty"`
	Pages   []string                `json:"pages,omitempty"`
}

func (t terms) spec(c *call, role string) (spec book.RoleSpec, err error) {
	spec = book.RoleSpec{Role: role, Primary: t.Primary, Unscoped: t.Scope.Given && t.Scope.Value == nil}
	if t.Scope.Value != nil {
		spec.Scope, err = t.Scope.Value.refs(c.policy)
	}
	if t.Expires.Given {
		spec.Expires = &time.Time{}
	}
	if t.Expires.Value != nil && err == nil {
		if *spec.Expires, err = when.Absolute(*t.Expires.Value); err == nil && spec.Expires.IsZero() {
			err = fault.Inputf("expires_at is a time to come, or null for never")
		}
	}
	return spec, err
}

func (t terms) assign(c *call, role *matrix.Role) (book.AssignRole, error) {
	c.role = role
	spec, err := t.spec(c, role.Name)
	return book.AssignRole{Member: c.user(), RoleSpec: spec, Pages: t.Pages}, err
}

type assignment struct {
	ID        string        `json:"id"`
	UserID    string        `json:"user_id"`
	Module    string        `json:"module,omitempty"`
	Role      string        `json:"role"`
	Scope     resourceScope `json:"resource_scope"`
	Primary   bool          `json:"primary"`
	Expires   *time.Time    `json:"expires_at"`
	GrantedBy string        `json:"granted_by"`
	CreatedAt time.Time     `json:"created_at"`
	Warnings  []string      `json:"warnings,omitempty"`
}

func showAssignment(role *matrix.Role, memberID string, held book.HeldRole) assignment {
	return assignment{
		ID: memberID + ":" + cmp.Or(role.Module, role.Name), UserID: memberID, Module: role.Module, Role: store.ShortName(role),
		Scope: showScope(role, held.Scope), Primary: held.Primary, Expires: held.Expires, GrantedBy: held.GrantedBy, CreatedAt: held.GrantedAt,
	}
}

func showAssigned[In any](c *call, _ In, outcome *book.Outcome) (shown assignment) {
	if m := outcome.Member(c.user()); m != nil {
		for _, held := range m.Roles {
			if held.Role == c.role.Name {
				shown = showAssignment(c.role, m.ID, held)
			}
		}
	}
	shown.Warnings = outcome.Warnings
	return shown
}

func putRole(c *call, in terms) (book.Change, error) {
	role, err := book.FindRole(c.policy, c.PathValue("role"))
	if err != nil {
		return nil, err
	}
	return in.assign(c, role)
}

func removeRole(c *call, _ none) (book.Change, error) {
	return book.UnassignRole{Member: c.user(), Role: c.PathValue("role")}, nil
}

type globalRole struct {
	Role string `json:"role"`
	terms
}

func putGlobalRole(c *call, in globalRole) (book.Change, error) {
	role, err := book.FindRole(c.policy, in.Role)
	if err != nil {
		return nil, inBody(err)
	}
	if !store.IsGlobal(c.policy, role) {
		return nil, fault.Inputf("%s is not a global role", role.Name)
	}
	return in.assign(c, role)
}

func removeGlobalRole(c *call, _ none) (book.Change, error) {
	top := c.policy.Role(c.policy.TopRole)
	if top.Slot == "" {
		return book.UnassignRole{Member: c.user(), Role: top.Name}, nil
	}
	return book.UnassignRole{Member: c.user(), Slot: top.Slot}, nil
}

func listModuleRoles(c *call, reader *book.Reader) ([]assignment, error) {
	shown, err := getUser(c, reader)
	return shown.ModuleRoles, err
}

func rolesOf(policy *matrix.Policy, module *matrix.Module) (roles []*matrix.Role) {
	for i := range policy.Roles {
		if policy.Roles[i].Module == module.Name {
			roles = append(roles, &policy.Roles[i])
		}
	}
	return roles
}

func findModuleRole(policy *matrix.Policy, module *matrix.Module, typed string) (*matrix.Role, error) {
	for _, name := range []string{module.Name + "." + typed, typed} {
		if role, err := book.FindRole(policy, name); err == nil && role.Module == module.Name {
			return role, nil
		}
	}
	return nil, fault.Inputf("the module %s has no role %q; it has %s", module.Name, text.Clip(typed), text.Some(mapped(rolesOf(policy, module), store.ShortName), 10))
}

type newModuleRole struct {
	Module string `json:"module_id"`
	Role   string `json:"role"`
	terms
}

func addModuleRole(c *call, in newModuleRole) (book.Change, error) {
	module, err := book.FindModule(c.policy, in.Module)
	if err != nil {
		return nil, inBody(err)
	}
	role, err := findModuleRole(c.policy, module, in.Role)
	if err != nil {
		return nil, err
	}
	change, err := in.assign(c, role)
	change.IfSlotFree = true
	return change, err
}

type moduleRoleEdit struct {
	Role string `json:"role,omitempty"`
	terms
}

func (s *Server) putModuleRole(c *call, in moduleRoleEdit) (book.Change, error) {
	module, err := book.FindModule(c.policy, c.PathValue("module"))
	if err == nil && in.Role == "" {
		in.Role, err = s.roleHeldIn(c, module)
	}
	if err != nil {
		return nil, err
	}
	role, err := findModuleRole(c.policy, module, in.Role)
	if err != nil {
		return nil, err
	}
	change, err := in.assign(c, role)
	change.IfSlotHeld = true
	return change, err
}

func (s *Server) roleHeldIn(c *call, module *matrix.Module) (name string, err error) {
	err = s.book.Read(c.Context(), c.caller, func(reader *book.Reader) error {
		m, err := reader.Member(c.user())
		for _, held := range m.Roles {
			if role := reader.Policy().Role(held.Role); role != nil && role.Module == module.Name {
				name = role.Name
			}
		}
		if err == nil && name == "" {
			return fault.New(fault.Unknown, "%s holds no role in %s", m.Email, module.Name)
		}
		return err
	})
	return name, err
}

func removeModuleRole(c *call, _ none) (book.Change, error) {
	module, err := book.FindModule(c.policy, c.PathValue("module"))
	if err != nil {
		return nil, err
	}
	roles := rolesOf(c.policy, module)
	if roles == nil {
		return nil, fault.New(fault.Unknown, "the module %s has no roles", module.Name)
	}
	return book.UnassignRole{Member: c.user(), Slot: roles[0].Slot}, nil
}
