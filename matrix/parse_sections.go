package matrix

import (
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
)

func (p *parser) readPages(list *doc.Node) {
	p.pages = map[string]int32{}
	for i, item := range p.declare("page", list) {
		p.Keys(item.body, "page "+item.name, "name")
		if strings.EqualFold(item.name, "all") {
			p.Failf(item.at, `a page can't be called "all", which stands for every page; rename it`)
		}
		p.policy.Pages, p.pages[item.name] = append(p.policy.Pages, item.name), int32(i)
	}
}

func (p *parser) readTypes(types []declared) {
	scoped := sync.OnceValue(p.scopedTargets)
	for i, item := range types {
		typ, body := &p.policy.Types[i], item.body
		switch {
		case strings.Contains(item.name, ":"):
			p.Failf(item.at, "the resource type %q holds a colon, which parts a type from an id; rename it", item.name)
		case item.name == MemberType && body != nil && len(body.Items) > 0:
			p.Failf(item.at, "the resource type %q is built in and takes no settings; remove them", MemberType)
		}
		if !p.Keys(body, "resource type "+item.name, "name", "parent", "registered", "private", "created_with", "removed_with", "seen_with") {
			continue
		}
		if typ.Parent = p.reference(body.Get("parent"), "resource type", p.policy.table.types); typ.Parent == MemberType {
			p.Failf(body.Get("parent"), "a member can't be a parent; give such resources an owner instead")
		}
		typ.Registered, typ.Private = p.Bool(body.Get("registered"), "registered"), p.Bool(body.Get("private"), "private")
		typ.CreatedWith, typ.RemovedWith = p.permission(body.Get("created_with")), p.permission(body.Get("removed_with"))
		if typ.SeenWith = p.targets(body.Get("seen_with"), "seen_with"); typ.Private && body.Get("seen_with") == nil {
			typ.SeenWith = p.permissionsOn(typ.Name, scoped()[typ.Name])
		}
	}
}

// permissionsOn returns the permissions that are named after a type, or that some role has only within a scope of it.
func (p *parser) permissionsOn(typ string, scoped map[string]bool) []string {
	rows := slices.Concat(p.policy.matching(typ+":*"), p.policy.matching(typ+"s:*"))
	for target := range scoped {
		rows = append(rows, p.policy.matching(target)...)
	}
	return p.namesOf(rows)
}

// scopedTargets returns, by type, the names and patterns that some role has only within a scope of it.
func (p *parser) scopedTargets() map[string]map[string]bool {
	targets := map[string]map[string]bool{}
	for _, role := range p.policy.Roles {
		for _, rule := range p.policy.Rules(role.Name) {
			for _, typ := range rule.Cell.Names(Scoped) {
				if targets[typ] == nil {
					targets[typ] = map[string]bool{}
				}
				if rule.Target != "*" { // * would count every permission as one on the type
					targets[typ][rule.Target] = true
				}
			}
		}
	}
	return targets
}

func (p *parser) readModules(modules []declared) {
	for i, item := range modules {
		module, body := &p.policy.Modules[i], item.body
		p.Keys(body, "module "+item.name, "name", "title", "description", "enabled", "permissions")
		module.Title, module.Description = p.prose(body, "title"), p.prose(body, "description")
		module.Enabled = body.Get("enabled") == nil || p.Bool(body.Get("enabled"), "enabled")
		list := body.Get("permissions")
		if list == nil {
			list = &doc.Node{Kind: doc.Scalar, Line: item.at.Line, Text: item.name + ":*"}
		}
		for _, name := range p.targets(list, "permissions") {
			permission := p.policy.Permission(name)
			if permission.Module != "" {
				p.Failf(list, "%s is in the modules %s and %s; keep it in one", name, permission.Module, item.name)
				break
			}
			permission.Module = item.name
		}
	}
}

func (p *parser) readPlans(plans []declared, list *doc.Node) {
	if len(plans) > 1 && list.Kind == doc.Map { // a tool that sorts keys would silently change which plan is higher
		p.Failf(list, "plans must be a list, lowest first, since a map has no order; write each as - name: PLAN")
	}
	var lowest map[string]LimitKind
	for i, item := range plans {
		plan, body := &p.policy.Plans[i], item.body
		p.Keys(body, "plan "+item.name, "name", "title", "description", "allow", "limits")
		plan.Title, plan.Description = p.prose(body, "title"), p.prose(body, "description")
		p.policy.table.Columns[len(p.policy.Roles)+i] = p.readAllow(body.Get("allow"), "plan "+item.name, nil)
		kinds := map[string]LimitKind{}
		for key, value := range p.Entries(body.Get("limits"), "limits") {
			limit := p.readLimit(key, value)
			plan.Limits, kinds[limit.Name] = append(plan.Limits, limit), limit.Kind
		}
		if i == 0 {
			lowest = kinds
		} else if !maps.Equal(kinds, lowest) {
			p.Failf(item.at, "plan %s must have the same limits, of the same kinds, as plan %s", plan.Name, plans[0].name)
		}
	}
}

func (p *parser) readLimit(key, body *doc.Node) Limit {
	limit := Limit{Name: p.newName(key, "limit")}
	if !p.Keys(body, "limit "+limit.Name, string(OneOf), string(AtMost), string(AtLeast)) {
		return limit
	}
	if len(body.Items) != 2 {
		p.Failf(body, "limit %s needs exactly one of one_of, at_most and at_least", limit.Name)
		return limit
	}
	limit.Kind = LimitKind(body.Items[0].Text)
	value := body.Items[1]
	if limit.Kind == OneOf {
		for _, item := range p.OneOrMore(value, "one_of") {
			limit.Choices = append(limit.Choices, p.Text(item, "a choice", text.MaxName))
		}
		return limit
	}
	bound, ok := parseNumber(text.Trim(value.Text))
	switch unlimited := strings.EqualFold(text.Trim(value.Text), "unlimited"); {
	case ok:
		limit.Bound = bound
	case unlimited && limit.Kind == AtMost:
		limit.Bound = math.Inf(1)
	case unlimited:
		limit.Bound = math.Inf(-1)
	default:
		p.Failf(value, "limit %s must be a number or unlimited, not %q", limit.Name, text.Clip(value.Text))
	}
	return limit
}

func (p *parser) readKeyScopes(scopes *doc.Node) {
	for key, list := range p.Entries(scopes, "key_scopes") {
		name := p.newName(key, "key scope")
		if name == KeyScopeDecisions || name == KeyScopeAdminister || p.policy.Permission(name) != nil {
			p.Failf(key, "the key scope %q has the name of a built-in scope or of a permission; rename it", name)
		}
		p.policy.KeyScopes = append(p.policy.KeyScopes, KeyScope{name, p.targets(list, "key scope "+name)})
	}
}

func (p *parser) readSeparations(list *doc.Node) {
	t := p.policy.table
	for _, item := range p.Items(list, "separate") {
		var set Separation
		reported := p.Count()
		if item.Kind == doc.List {
			set = p.readBareSeparation(item)
		} else if p.Keys(item, "an entry of separate", "name", "roles", "permissions") {
			set.Name = p.prose(item, "name")
			set.Roles = p.references(item.Get("roles"), "roles", "role", t.roles)
			set.Permissions = p.references(item.Get("permissions"), "permissions", "permission", t.permissions)
		}
		if len(set.Roles)+len(set.Permissions) < 2 && p.Count() == reported {
			p.Failf(item, "a separation needs at least two roles or permissions")
		}
		if set.Name == "" {
			set.Name = strings.Join(slices.Concat(set.Roles, set.Permissions), " / ")
		}
		p.policy.Separations = append(p.policy.Separations, set)
	}
}

// readBareSeparation reads a plain list of names, each a role or else a permission.
func (p *parser) readBareSeparation(list *doc.Node) Separation {
	roles, permissions := &doc.Node{Kind: doc.List}, &doc.Node{Kind: doc.List}
	for _, item := range list.Items {
		if name := text.Trim(item.Text); p.policy.Role(name) == nil && (p.policy.Permission(name) != nil || strings.Contains(name, ":")) {
			permissions.Items = append(permissions.Items, item)
		} else {
			roles.Items = append(roles.Items, item)
		}
	}
	return Separation{
		Roles:       p.references(roles, "separate", "role", p.policy.table.roles),
		Permissions: p.references(permissions, "separate", "permission", p.policy.table.permissions),
	}
}

func (p *parser) readAdministration(mappings *doc.Node) {
	var known []string
	for _, op := range []Operation{
		OpInvite, OpChangeRole, OpEdit, OpDeactivate, OpRemove, OpReadMembers, OpReadAudit, OpExportAudit, OpExport,
		OpReplay, OpSetPlan, OpEditPolicy, OpListKeys, OpCreateKeys, OpEditKeys, OpRevokeKeys, OpCustomRoles,
	} {
		known = append(known, string(op))
	}
	p.Keys(mappings, "administration", known...)
	for _, op := range known {
		if permission := p.permission(mappings.Get(op)); permission != "" {
			p.policy.Administration = append(p.policy.Administration, Mapping{Operation(op), permission})
		}
	}
}
