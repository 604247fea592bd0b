package book

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// PutRole creates a custom role, or with Edit changes one. What is nil is kept.
type PutRole struct {
	Name               string
	Edit               bool
	Level              *int
	Allow              []string // PERMISSION, a pattern, or either with "=CELL"; added to the role's own entries
	Drop               []string // own entries to remove
	Inherits           []string
	Slot               *string // "" for none
	Title, Description *string
}

func (c PutRole) about() store.Event {
	if c.Edit {
		return orgEvent("role.edit", c.Name)
	}
	return orgEvent("role.create", c.Name)
}

func (PutRole) wants(w *store.Wants) { w.Keys = true }

func (c PutRole) apply(d *draft) error {
	if err := d.may(matrix.OpCustomRoles); err != nil {
		return err
	}
	current, err := d.currentSource()
	if err != nil {
		return err
	}
	file := splitPolicy(current)
	body, err := c.start(d)
	if err == nil {
		if c.Edit {
			c.Name = body.Get("name").Text
			body = file.custom[file.find(c.Name)]
		}
		err = c.fill(d, body)
	}
	if err != nil {
		return err
	}
	i := file.find(c.Name)
	if i < 0 {
		file.custom = append(file.custom, body)
		return d.adoptCustomRoles(file, c.about())
	}
	file.custom[i] = body
	next, err := matrix.Parse(file.join())
	switch {
	case err == nil && next.Role(c.Name) != nil && alike(*next.Role(c.Name), *d.written.Role(c.Name)) && alike(next.Rules(c.Name), d.written.Rules(c.Name)):
		return nil
	case !c.Edit:
		return fault.New(fault.Conflict, "the custom role %s exists already", c.Name).Hintf("change it: %s …", command("role", "edit", c.Name))
	}
	return d.adoptCustomRoles(file, c.about())
}

// start returns the beginning of a role's entry in the policy.
func (c PutRole) start(d *draft) (*doc.Node, error) {
	body := &doc.Node{Kind: doc.Map}
	if c.Edit {
		role, err := d.customRole(c.Name)
		if err == nil {
			setKey(body, "name", scalar(role.Name))
		}
		return body, err
	}
	for _, role := range d.policy.Roles {
		if text.Loose(role.Name) == text.Loose(c.Name) && (!role.Custom || role.Name != c.Name) {
			return nil, fault.New(fault.Conflict, "there is already a role %s", role.Name).Hintf("choose another name")
		}
	}
	setKey(body, "name", scalar(c.Name))
	if slot := d.policy.Role(d.policy.TopRole).Slot; slot != "" {
		setKey(body, "slot", scalar(slot))
	}
	return body, nil
}

func (d *draft) customRole(typed string) (*matrix.Role, error) {
	role, err := FindRole(d.policy, typed)
	if err == nil && !role.Custom {
		err = fault.Refusal(7, "%s belongs to the policy, and is no custom role", role.Name).Hintf("change it in the policy: rolebook policy export, then policy apply")
	}
	return role, err
}

func (c PutRole) fill(d *draft, body *doc.Node) error {
	if c.Level != nil {
		if !d.unlimited() && *c.Level >= d.level() {
			return fault.Refusal(7, "a custom role sits below its author's level, and %s has level %d", d.name(), d.level()).Hintf("give it a lower --level")
		}
		setKey(body, "level", scalar(strconv.Itoa(*c.Level)))
	}
	for i, value := range []*string{c.Slot, c.Title, c.Description} {
		if value != nil {
			if err := checkText("the role's text", *value, text.MaxProse); err != nil {
				return err
			}
			setKey(body, []string{"slot", "title", "description"}[i], scalar(*value))
		}
	}
	if c.Inherits != nil {
		parents := &doc.Node{Kind: doc.List}
		for _, typed := range c.Inherits {
			parent, err := FindRole(d.policy, typed)
			if err != nil {
				return err
			}
			parents.Items = append(parents.Items, scalar(parent.Name))
		}
		setKey(body, "inherits", parents)
	}
	allow, err := c.entries(d.policy)
	setKey(body, "allow", allow)
	if err == nil {
		inferScope(d.policy, body)
	}
	return err
}

// entries returns the role's own column.
func (c PutRole) entries(policy *matrix.Policy) (*doc.Node, error) {
	allow := &doc.Node{Kind: doc.Map}
	if c.Edit {
		for _, rule := range policy.Rules(c.Name) {
			setKey(allow, rule.Target, scalar(rule.Cell.String()))
		}
	}
	target := func(typed string) (string, error) {
		if strings.Contains(typed, "*") {
			return text.Trim(typed), nil
		}
		return FindPermission(policy, text.Trim(typed))
	}
	for _, typed := range c.Drop {
		name, err := target(typed)
		if err != nil {
			return nil, err
		}
		if allow.Get(name) == nil && len(policy.Cell(c.Name, name)) > 0 {
			return nil, fault.Inputf("%s has %s by a pattern or by inheritance, not by an entry of its own", c.Name, name).Hintf("make an exception: --allow %s=no", name)
		}
		setKey(allow, name, nil)
	}
	for _, entry := range c.Allow {
		typed, written, conditional := strings.Cut(entry, "=")
		if !conditional {
			written = "yes"
		}
		name, err := target(typed)
		if err != nil {
			return nil, err
		}
		cell, err := matrix.ParseCell(written)
		if err != nil {
			return nil, fault.Inputf("%w", err)
		}
		setKey(allow, name, scalar(cell.String()))
	}
	return allow, nil
}

// inferScope gives a role a scope of the types that its own and inherited cells consult. A role made only of
// optional-scope roles has an optional scope, like them.
func inferScope(policy *matrix.Policy, body *doc.Node) {
	var types []string
	mode := matrix.ScopeOptional
	for _, item := range items(body.Get("allow")) {
		if cell, err := matrix.ParseCell(item.Text); err == nil && cell.Names(matrix.Scoped) != nil {
			types, mode = append(types, cell.Names(matrix.Scoped)...), matrix.ScopeRequired
		}
	}
	for _, item := range items(body.Get("inherits")) {
		rule := policy.Role(item.Text).Scope
		if types = append(types, rule.Types...); rule.Mode == matrix.ScopeRequired {
			mode = matrix.ScopeRequired
		}
	}
	scope := cmp.Or(body.Get("scope"), &doc.Node{Kind: doc.Map})
	if types == nil {
		return
	}
	if len(scope.Items) == 0 {
		setKey(scope, "mode", scalar(string(mode)))
	}
	for _, item := range items(scope.Get("types")) {
		types = append(types, item.Text)
	}
	setKey(scope, "types", &doc.Node{Kind: doc.List, Items: mapped(sortedSet(types), scalar)})
	setKey(body, "scope", scope)
}

func (d *draft) adoptCustomRoles(file policyFile, event store.Event) error {
	source := file.join()
	policy, err := matrix.Parse(source)
	if found, ok := errors.AsType[matrix.Problems](err); ok {
		var failed problems
		for _, p := range found {
			failed.add("", fault.Inputf("%s", p.Message))
		}
		return failed.err()
	}
	if !d.unlimited() {
		if err := d.mayEditRoles(policy); err != nil {
			return err
		}
	}
	d.adopt(source, policy, event)
	return nil
}

// DeleteRole removes a custom role that nobody holds.
type DeleteRole struct{ Name string }

func (c DeleteRole) about() store.Event { return orgEvent("role.delete", c.Name) }
func (DeleteRole) wants(w *store.Wants) { w.Keys = true }

func (c DeleteRole) apply(d *draft) error {
	if err := d.may(matrix.OpCustomRoles); err != nil {
		return err
	}
	role, err := d.customRole(c.Name)
	if err != nil {
		return err
	}
	heirs := slices.DeleteFunc(RoleNames(d.policy), func(name string) bool { return !slices.Contains(d.policy.Role(name).Inherits, role.Name) })
	if len(heirs) > 0 {
		return fault.Refusal(7, "%s is inherited by %s", role.Name, text.Some(heirs, 10)).Hintf("edit or delete those first")
	}
	current, err := d.currentSource()
	if err != nil {
		return err
	}
	file := splitPolicy(current)
	i := file.find(role.Name)
	file.custom = slices.Delete(file.custom, i, i+1)
	return d.adoptCustomRoles(file, orgEvent("role.delete", role.Name))
}
