package matrix

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
)

const maxInheritanceDepth = 64

func (p *parser) readRoles(roles []declared, root *doc.Node) {
	policy, index := p.policy, p.policy.table.roles
	policy.TopRole = p.reference(p.Required(root, "the policy", "top_role"), "role", index)
	policy.DefaultRole = p.reference(root.Get("default_role"), "role", index)
	policy.KeyCeiling = p.reference(root.Get("key_ceiling"), "role", index)
	custom := map[*doc.Node]bool{}
	if list := root.Get("custom_roles"); list != nil {
		for i, item := range list.Items {
			custom[item] = list.Kind != doc.Map || i%2 == 0 // a map's value may be an alias that another role shares
		}
	}
	topIsSound := false // or else its level may be unknown, and every other role would seem to be above it
	for i, item := range roles {
		policy.Roles[i].Custom = custom[item.at] || custom[item.body]
		reported := p.Count()
		if p.readRole(i, item); item.name == policy.TopRole {
			topIsSound = p.Count() == reported
		}
	}
	for i, item := range roles {
		p.checkRole(&policy.Roles[i], item, topIsSound)
	}
	for _, fault := range inheritanceFaults(policy.table.Columns) {
		at := roles[fault.column].body.Get("inherits")
		if fault.cycle == nil {
			p.Failf(at, "inheritance is more than %d roles deep here; flatten it", maxInheritanceDepth)
			continue
		}
		var names []string
		for _, col := range fault.cycle {
			names = append(names, roles[col].name)
		}
		p.Failf(at, "inheritance cycle: %s; remove one of these links", strings.Join(names, " → "))
	}
	if policy.DefaultRole != "" && policy.DefaultRole == policy.TopRole {
		p.Failf(root.Get("default_role"), "default_role can't be the top role; name a lower one")
	}
}

func (p *parser) readRole(i int, item declared) {
	role, body, t := &p.policy.Roles[i], item.body, p.policy.table
	if strings.HasPrefix(role.Name, PlanPrefix) {
		p.Failf(item.at, "a role's name can't start with %q, which marks a plan's column; rename it", PlanPrefix)
	}
	if !p.Keys(body, "role "+role.Name, "name", "title", "description", "panel", "level", "slot", "module", "assigned_with",
		"peers", "max_holders", "sign_in", "pages", "inherits", "requires", "scope", "allow") {
		return
	}
	role.Title, role.Description, role.Panel = p.prose(body, "title"), p.prose(body, "description"), p.prose(body, "panel")
	role.Level = p.Int(body.Get("level"), "level")
	role.Module = p.reference(body.Get("module"), "module", t.modules)
	role.Slot = cmp.Or(p.readSlot(body.Get("slot")), role.Module)
	role.AssignedWith = p.permission(body.Get("assigned_with"))
	role.Peers = p.Bool(body.Get("peers"), "peers")
	role.MaxHolders = p.positive(body, "max_holders")
	role.SignIn = doc.Choice(&p.Reader, body.Get("sign_in"), "sign_in", SignInPassword, SignInOIDC, SignInAny)
	role.Inherits = p.references(body.Get("inherits"), "inherits", "role", t.roles)
	role.Requires = p.references(body.Get("requires"), "requires", "role", t.roles)
	role.Scope = p.readScopeRule(body.Get("scope"))
	if pages := body.Get("pages"); pages != nil && strings.EqualFold(text.Trim(pages.Text), "all") {
		role.Pages = p.policy.Pages
	} else {
		role.Pages = p.references(pages, "pages", "page", p.pages)
	}
	t.Columns[i] = p.readAllow(body.Get("allow"), role.Name, role.Scope.Types)
	for _, parent := range role.Inherits {
		t.Columns[i].Parents = append(t.Columns[i].Parents, t.roles[parent])
	}
}

// readSlot refuses a second spelling of a slot. Slots are not declared, so it would be a slot of its own, and roles
// that were meant to exclude each other would add up.
func (p *parser) readSlot(at *doc.Node) string {
	slot := p.newName(at, "slot")
	loose := text.Loose(norm.NFKC.String(slot))
	if first, seen := p.slots[loose]; !seen {
		p.slots[loose] = slot
	} else if slot != first && slot != "" && first != "" {
		p.Failf(at, "the slot %q is spelt %q elsewhere; spell them alike, or name them apart", slot, first)
	}
	return slot
}

func (p *parser) positive(body *doc.Node, key string) int {
	at := body.Get(key)
	if at != nil && strings.Trim(at.Text, "0. ") == "" && at.Kind == doc.Scalar {
		p.Failf(at, "%s must be 1 or more; leave it out for no limit", key)
		return 0
	}
	return p.Int(at, key)
}

func (p *parser) readScopeRule(body *doc.Node) ScopeRule {
	if !p.Keys(body, "scope", "types", "mode", "max", "managed_with") {
		return ScopeRule{}
	}
	types := p.Required(body, "scope", "types")
	if types != nil && types.Kind == doc.List && len(types.Items) == 0 {
		p.Failf(types, "a scope needs at least one type")
	}
	return ScopeRule{
		Mode:        cmp.Or(doc.Choice(&p.Reader, body.Get("mode"), "mode", ScopeRequired, ScopeOptional), ScopeRequired),
		Types:       p.references(types, "types", "resource type", p.policy.table.types),
		Max:         p.positive(body, "max"),
		ManagedWith: p.permission(body.Get("managed_with")),
	}
}

// checkRole checks what depends on other roles.
func (p *parser) checkRole(role *Role, item declared, topIsSound bool) {
	if top := p.policy.Role(p.policy.TopRole); top == role {
		if role.Custom || role.Requires != nil {
			p.Failf(item.at, "the top role can't be a custom role or an add-on")
		}
	} else if topIsSound && role.Level > top.Level {
		p.Failf(item.body.Get("level"), "role %s has level %d, above the top role %s at %d; lower it, or raise the top role", role.Name, role.Level, top.Name, top.Level)
	}
	for _, name := range role.Requires {
		if base := p.policy.Role(name); base.Requires != nil {
			p.Failf(item.body.Get("requires"), "role %s requires %s, which is itself an add-on; name a role that stands alone", role.Name, name)
		} else if base.Slot != "" && base.Slot == role.Slot {
			p.Failf(item.body.Get("requires"), "role %s requires %s but shares its slot, so nobody could hold both; remove its slot", role.Name, name)
		}
	}
	for _, name := range role.Inherits {
		if p.policy.Role(name).Custom && !role.Custom {
			p.Failf(item.body.Get("inherits"), "role %s inherits the custom role %s; move that one under roles", role.Name, name)
		}
	}
}

// inheritanceFault is a cycle, or else the column at which a chain grows too deep.
type inheritanceFault struct {
	column int32
	cycle  []int32
}

func inheritanceFaults(columns []column) []inheritanceFault {
	const visiting = -1
	var faults []inheritanceFault
	var path []int32
	height := make([]int, len(columns)) // links to the farthest ancestor, plus one
	var visit func(col int32)
	visit = func(col int32) {
		height[col], path = visiting, append(path, col)
		tallest, cyclic := 0, false
		for _, parent := range columns[col].Parents {
			if height[parent] == 0 {
				visit(parent)
			} else if height[parent] == visiting && !cyclic && len(faults) < 100 {
				cyclic = true
				faults = append(faults, inheritanceFault{col, append(slices.Clone(path[slices.Index(path, parent):]), parent)})
			}
			tallest = max(tallest, height[parent])
		}
		if tallest == maxInheritanceDepth+1 {
			faults = append(faults, inheritanceFault{column: col})
		}
		height[col], path = tallest+1, path[:len(path)-1]
	}
	for col := range columns {
		if height[col] == 0 {
			visit(int32(col))
		}
	}
	return faults
}
