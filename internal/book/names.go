package book

import (
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// resolve finds the name that people mean by what they typed, if only one fits.
func resolve(noun, typed string, names []string, lister string) (string, error) {
	if slices.Contains(names, typed) {
		return typed, nil
	}
	loose := text.Loose(typed)
	fitting := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return text.Loose(name) != loose })
	switch len(fitting) {
	case 1:
		return fitting[0], nil
	case 0:
		err := fault.New(fault.Unknown, "unknown %s %q", noun, text.Clip(typed))
		if err.Hint = text.Suggest(typed, names); len(names) == 0 {
			err.Hint = "this org's policy has no " + noun + "s"
		} else if err.Hint == "" {
			err.Hint = "rolebook " + lister + " shows them all"
		}
		return "", err
	}
	return "", fault.Inputf("the %s %q could be %s", noun, text.Clip(typed), text.Or(fitting)).Hintf("type one of them exactly")
}

func mapped[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

// RoleNames returns the names of a policy's roles.
func RoleNames(p *matrix.Policy) []string {
	return mapped(p.Roles, func(r matrix.Role) string { return r.Name })
}

// PermissionNames returns the names of a policy's permissions.
func PermissionNames(p *matrix.Policy) []string {
	return mapped(p.Permissions, func(r matrix.Permission) string { return r.Name })
}

// PlanNames returns the names of a policy's plans, lowest first.
func PlanNames(p *matrix.Policy) []string {
	return mapped(p.Plans, func(r matrix.Plan) string { return r.Name })
}

// ModuleNames returns the names of a policy's modules.
func ModuleNames(p *matrix.Policy) []string {
	return mapped(p.Modules, func(r matrix.Module) string { return r.Name })
}

// FindRole returns the role that people mean by a name or title.
func FindRole(p *matrix.Policy, typed string) (*matrix.Role, error) {
	if role := p.Role(typed); role != nil {
		return role, nil
	}
	name, err := resolve("role", typed, RoleNames(p), "role list")
	if fault.Is(err, fault.Unknown) {
		titled := slices.DeleteFunc(slices.Clone(p.Roles), func(r matrix.Role) bool { return r.Title == "" || text.Loose(r.Title) != text.Loose(typed) })
		if len(titled) == 1 {
			name, err = titled[0].Name, nil
		}
	}
	return p.Role(name), err
}

// FindPermission returns the name of the permission that people mean.
func FindPermission(p *matrix.Policy, typed string) (string, error) {
	if p.Permission(typed) != nil {
		return typed, nil
	}
	return resolve("permission", typed, PermissionNames(p), "matrix show")
}

// FindPlan returns the plan that people mean.
func FindPlan(p *matrix.Policy, typed string) (*matrix.Plan, error) {
	name, err := resolve("plan", typed, PlanNames(p), "plan show")
	return p.Plan(name), err
}

// FindModule returns the module that people mean.
func FindModule(p *matrix.Policy, typed string) (*matrix.Module, error) {
	name, err := resolve("module", typed, ModuleNames(p), "module list")
	return p.Module(name), err
}

func findType(p *matrix.Policy, name string) (*matrix.ResourceType, error) {
	if typ := p.Type(name); typ != nil {
		return typ, nil
	}
	names := mapped(p.Types, func(t matrix.ResourceType) string { return t.Name })
	hint := text.Suggest(name, names)
	if len(names) == 1 { // only the built-in one
		hint = "declare it in the policy, as resources: {" + text.Clip(name) + ": {}}"
	}
	return nil, fault.New(fault.Unknown, "the policy declares no resource type %q", text.Clip(name)).Hintf("%s", hint)
}

// findRef checks "type:id". A member's becomes member:ID, so that nothing passes to a later namesake; one that
// names nobody becomes a resource that nobody owns.
func findRef(s state, typed string) (matrix.Ref, error) {
	ref, err := matrix.ParseRef(typed)
	if err != nil {
		return "", fault.Inputf("%w", err)
	}
	if _, err := findType(s.rules(), ref.Type()); err != nil {
		return "", err
	}
	if ref.Type() == matrix.MemberType {
		if m := s.member(ref.ID()); m != nil {
			return memberRef(m.ID), nil
		}
	}
	return ref, nil
}

// unknownMember suggests a near address only to someone who may list members anyway.
func (r rights) unknownMember(typed string) *fault.Error {
	err := fault.New(fault.Unknown, "unknown member %q", text.Clip(typed)).Hintf("rolebook member list shows them all")
	if near := r.nearMember(typed, store.Wants{}); near != "" {
		err.Hint = "did you mean " + near + "?"
	}
	return err
}

// nearMember returns an address like the one typed, or "". Its one round trip also loads what is wanted meanwhile.
func (r rights) nearMember(typed string, meanwhile store.Wants) string {
	v := r.view
	if v.tx == nil || r.may(matrix.OpReadMembers) != nil || unasked(v, 'a', "suggestion") == nil {
		return ""
	}
	typed = strings.ToLower(store.NameKey(typed))
	meanwhile.Addresses = []string{""}
	if runes := []rune(typed); len(runes) > 3 {
		meanwhile.Addresses = append(meanwhile.Addresses, string(runes[:3]))
	}
	if v.need(meanwhile); v.failed != nil {
		return ""
	}
	addresses := v.addresses[0]
	if len(addresses) == store.AddressesLoaded {
		addresses = v.addresses[len(v.addresses)-1]
	}
	local, domain, _ := strings.Cut(typed, "@")
	// The halves are compared apart, or a long domain in common would make any two short names look alike.
	near := func(a, b string) bool { return text.Nearest(a, []string{b}) != "" }
	addresses = slices.DeleteFunc(addresses, func(address string) bool {
		otherLocal, otherDomain, _ := strings.Cut(address, "@")
		return !near(local, otherLocal) || domain != "" && !near(domain, otherDomain)
	})
	if best := text.Nearest(typed, addresses); best != "" || len(addresses) == 0 {
		return best
	}
	return addresses[0]
}
