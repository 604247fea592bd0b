package book

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// obstacles lists who or what is in the way of a policy, by what is wrong.
type obstacles map[string][]string

func (o obstacles) add(name, format string, args ...any) {
	problem := fmt.Sprintf(format, args...)
	o[problem] = append(o[problem], name)
}

// checkStranded is the part of rule 7 that keeps a new policy from breaking what is stored.
func (d *draft) checkStranded() (broken problems) {
	found := obstacles{}
	holders := map[string][]string{}
	for _, p := range d.people {
		if p.now == nil || p.was == nil {
			continue
		}
		d.strandedMember(p, found)
		for _, a := range p.now.Assignments {
			if d.role(a.Role).MaxHolders > 0 && d.counts(p.now, a.Role) {
				holders[a.Role] = append(holders[a.Role], p.now.Email)
			}
		}
	}
	for role, names := range holders {
		if most := d.role(role).MaxHolders; len(names) > most {
			found[fmt.Sprintf("%s would have at most %s, and is held by", role, text.Count(most, "holder"))] = names
		}
	}
	d.strandedKeys(found)
	d.strandedResources(found)
	for _, problem := range sortedKeys(found) {
		broken.add("", fault.Refusal(7, "%s: %s", problem, text.Some(sortedSet(found[problem]), 50)).Hintf("change those first, or keep that part of the policy"))
	}
	return broken
}

func (d *draft) strandedMember(p *person, found obstacles) {
	m, slots := p.now, map[string]string{}
	if m.Plan != "" && d.policy.Plan(m.Plan) == nil {
		found.add(m.Email, "the plan %s would be gone, and has on it", m.Plan)
	}
	if conflicts := d.conflicts(d.policy, m); conflicts != nil && d.conflicts(d.view.policy, p.was) == nil {
		found.add(m.Email, "%s would be kept separate, and are combined by", text.And(conflicts[0].Parts))
	}
	for _, a := range m.Assignments {
		role, old := d.policy.Role(a.Role), d.view.policy.Role(a.Role)
		if role == nil {
			found.add(m.Email, "the role %s would be gone, and is held by", a.Role)
			continue
		}
		if other := slots[role.Slot]; other != "" && role.Slot != "" {
			found.add(m.Email, "%s and %s would share a slot, and are both held by", other, a.Role)
		}
		slots[role.Slot] = a.Role
		rule := role.Scope
		switch {
		case lacksBase(role, m):
			found.add(m.Email, "%s would need %s beside it, and is held alone by", a.Role, text.Or(role.Requires))
		case a.Scope == nil:
		case rule.Mode == "", old != nil && d.stopsLimiting(old, role) && p.was.Assignment(a.Role) != nil && p.was.Assignment(a.Role).Scope != nil:
			found.add(m.Email, "the scope of %s would stop limiting it, for", a.Role)
		case rule.Max > 0 && len(a.Scope.Entries()) > rule.Max:
			found.add(m.Email, "the scope of %s would hold at most %d, and is larger for", a.Role, rule.Max)
		case slices.ContainsFunc(a.Scope.Entries(), func(e matrix.ScopeEntry) bool { return !slices.Contains(rule.Types, e.Ref.Type()) }):
			found.add(m.Email, "the scope of %s would hold only %s, and has other types for", a.Role, text.Or(rule.Types))
		}
	}
}

// stopsLimiting reports whether a required scope would no longer bound all that an optional one did, or bound nothing.
func (d *draft) stopsLimiting(old, role *matrix.Role) bool {
	if role.Scope.Mode != matrix.ScopeRequired {
		return false
	}
	consults := func(policy *matrix.Policy) (some, all bool) {
		all = true
		for _, cell := range policy.Column(role.Name) {
			for _, term := range cell {
				scoped := matrix.Cell{term}.Names(matrix.Scoped) != nil
				some, all = some || scoped, all && scoped
			}
		}
		return some, all
	}
	some, all := consults(d.policy)
	if old.Scope.Mode == matrix.ScopeOptional {
		return !all
	}
	used, _ := consults(d.view.policy)
	return used && !some && !all
}

func (d *draft) strandedKeys(found obstacles) {
	for _, key := range d.liveKeys() {
		// What leaves the policy leaves the key, so that a later permission of that name is not in it.
		key.Permissions = slices.DeleteFunc(slices.Clone(key.Permissions), func(name string) bool { return d.policy.Permission(name) == nil })
		if d.keys[key.ID] = key; !keyValid(key, d.view) {
			continue
		}
		for _, scope := range key.Scopes {
			if !strings.Contains(scope, "*") && d.policy.Permission(scope) == nil && !slices.Contains(KeyScopeNames(d.policy), scope) {
				found.add(keyLabel+key.Name, "the key scope %s would be gone, and is used by", scope)
			}
		}
		above := slices.ContainsFunc(key.Permissions, func(name string) bool { return !withinCeiling(d.policy, name) })
		if !key.AboveCeiling && (above || d.policy.KeyCeiling != "" && narrowing(key).Unlimited) {
			found.add(keyLabel+key.Name, "the key ceiling %s would be passed by", d.policy.KeyCeiling)
		}
	}
}

func (d *draft) strandedResources(found obstacles) {
	reshaped := slices.ContainsFunc(d.view.policy.Types, func(old matrix.ResourceType) bool {
		typ := d.policy.Type(old.Name)
		return typ == nil || typ.Parent != old.Parent
	})
	if !reshaped {
		return
	}
	d.view.needResources()
	for ref := range d.view.resources {
		r := d.resource(ref)
		if r == nil {
			continue
		}
		shown := string(d.view.rightsOf(d.actor).mask().ref(ref))
		if typ := d.policy.Type(ref.Type()); typ == nil {
			found.add(shown, "the resource type %s would be gone, and has stored", ref.Type())
		} else if r.Parent != "" && r.Parent.Type() != typ.Parent {
			found.add(shown, "a %s would no longer lie in a %s, as do", typ.Name, r.Parent.Type())
		}
	}
}
