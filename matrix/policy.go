// Package matrix parses, checks and compiles a Rolebook policy, and decides and explains questions under it.
// It does no I/O and reads no clock.
package matrix

import "slices"

// MaxPolicyBytes is the largest policy that Parse reads, counting YAML aliases as expanded.
const MaxPolicyBytes = 32 << 20

// Policy is a checked and compiled policy. It is safe for concurrent use, and its fields must not be changed.
type Policy struct {
	Name           string
	Description    string
	TopRole        string
	DefaultRole    string
	KeyCeiling     string
	Pages          []string
	Types          []ResourceType
	Permissions    []Permission
	Roles          []Role
	Plans          []Plan // lowest first
	Modules        []Module
	KeyScopes      []KeyScope
	Separations    []Separation
	Administration []Mapping

	table *table
}

// Permission is one row of the matrix.
type Permission struct {
	Name        string
	Section     string
	Description string
	Module      string
	When        Cell // binds every holder; nil when there is no such condition
}

// Role is one column of the matrix, with the rules for holding it.
type Role struct {
	Name         string
	Title        string
	Description  string
	Panel        string
	Level        int
	Slot         string
	Module       string
	AssignedWith string
	Peers        bool
	MaxHolders   int    // 0 is no limit
	SignIn       SignIn // "" when the policy does not say
	Pages        []string
	Inherits     []string
	Requires     []string
	Scope        ScopeRule
	Custom       bool
}

// SignIn is a way of proving who one is.
type SignIn string

// The values of a role's sign_in.
const (
	SignInPassword SignIn = "password"
	SignInOIDC     SignIn = "oidc"
	SignInAny      SignIn = "any"
)

// ScopeRule says what an assignment of a role may be limited to. Its zero value means that the role takes no scope.
type ScopeRule struct {
	Mode        ScopeMode
	Types       []string
	Max         int // 0 is no limit
	ManagedWith string
}

// ScopeMode says how a scope bears on a role's cells.
type ScopeMode string

// The scope modes.
const (
	ScopeRequired ScopeMode = "required" // there is always a scope, and the scoped: cells consult it
	ScopeOptional ScopeMode = "optional" // a scope, if there is one, limits every cell
)

// MemberType is the resource type that every policy has: member:X is owned by member X.
const MemberType = "member"

// ResourceType describes the resources of one type.
type ResourceType struct {
	Name        string
	Parent      string
	Registered  bool
	Private     bool
	CreatedWith string
	RemovedWith string
	SeenWith    []string // the permissions that show a private type's ids
}

// Module is a group of permissions and roles that is switched on and off together.
type Module struct {
	Name        string
	Title       string
	Description string
	Enabled     bool
}

// KeyScope is a named set of permissions for API keys.
type KeyScope struct {
	Name        string
	Permissions []string
}

// The key scopes that every policy has.
const (
	KeyScopeDecisions  = "decisions"
	KeyScopeAdminister = "administer"
)

// Separation is a set of roles and permissions of which one member may hold at most one.
type Separation struct {
	Name        string
	Roles       []string
	Permissions []string
}

// Operation is one of Rolebook's own operations.
type Operation string

// The operations that a policy may map to its permissions.
const (
	OpInvite      Operation = "invite"
	OpChangeRole  Operation = "change_role"
	OpEdit        Operation = "edit"
	OpDeactivate  Operation = "deactivate"
	OpRemove      Operation = "remove"
	OpReadMembers Operation = "read_members"
	OpReadAudit   Operation = "read_audit"
	OpExportAudit Operation = "export_audit"
	OpExport      Operation = "export"
	OpReplay      Operation = "replay"
	OpSetPlan     Operation = "set_plan"
	OpEditPolicy  Operation = "edit_policy"
	OpListKeys    Operation = "list_keys"
	OpCreateKeys  Operation = "create_keys"
	OpEditKeys    Operation = "edit_keys"
	OpRevokeKeys  Operation = "revoke_keys"
	OpCustomRoles Operation = "custom_roles"
)

// Mapping ties an operation to the permission that it needs.
type Mapping struct {
	Operation  Operation
	Permission string
}

// Role returns the role with exactly that name, or nil.
func (p *Policy) Role(name string) *Role { return lookUp(p.Roles, p.table.roles, name) }

// Permission returns the permission with exactly that name, or nil.
func (p *Policy) Permission(name string) *Permission {
	return lookUp(p.Permissions, p.table.permissions, name)
}

// Type returns the resource type with exactly that name, or nil.
func (p *Policy) Type(name string) *ResourceType { return lookUp(p.Types, p.table.types, name) }

// Plan returns the plan with exactly that name, or nil.
func (p *Policy) Plan(name string) *Plan { return lookUp(p.Plans, p.table.plans, name) }

// Module returns the module with exactly that name, or nil.
func (p *Policy) Module(name string) *Module { return lookUp(p.Modules, p.table.modules, name) }

func lookUp[T any](items []T, index map[string]int32, name string) *T {
	if i, ok := index[name]; ok {
		return &items[i]
	}
	return nil
}

// Needs returns the permission to which the policy maps an operation, or "".
func (p *Policy) Needs(op Operation) string {
	for _, mapping := range p.Administration {
		if mapping.Operation == op {
			return mapping.Permission
		}
	}
	return ""
}

// WithModule returns a policy like p in which the module is switched on or off.
func (p *Policy) WithModule(name string, enabled bool) *Policy {
	switched := *p
	switched.Modules = slices.Clone(p.Modules)
	if module := switched.Module(name); module != nil {
		module.Enabled = enabled
	}
	return &switched
}

// Beneath reports whether resources of one type can lie somewhere under those of another.
func (p *Policy) Beneath(typ, ancestor string) bool {
	for range MaxResourceDepth {
		declared := p.Type(typ)
		if declared == nil || declared.Parent == "" {
			return false
		}
		if typ = declared.Parent; typ == ancestor {
			return true
		}
	}
	return false
}
