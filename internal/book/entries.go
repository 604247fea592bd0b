package book

import (
	"iter"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// changes yields what the draft changes. They are found by comparing it with the view, so that nothing can change
// without an entry, and what did not change has none.
func (d *draft) changes(step func()) iter.Seq[store.Change] {
	return func(yield func(store.Change) bool) {
		stopped := false
		emit := func(event store.Event, before, after store.Facts) {
			if !stopped && (!before.Empty() || !after.Empty()) {
				stopped = !yield(store.Change{Event: event, Before: before, After: after})
			}
		}
		if d.founding && d.source != nil && !yield(store.Change{Event: orgEvent("org.create", d.view.org.Name)}) {
			return
		}
		d.ruleChanges(emit)
		for _, ref := range sortedKeys(d.resources) {
			before, after := store.Diff(d.view.resources[ref], d.resources[ref])
			action := "resource." + verb(before != nil, after != nil, "add", "update", "remove")
			emit(store.Event{Action: action, Kind: store.KindResource, Target: string(ref)}, store.Facts{Resource: before}, store.Facts{Resource: after})
		}
		for _, p := range d.people {
			p.changes(emit)
			step()
		}
		for _, id := range sortedKeys(d.keys) {
			before, after := store.Diff(d.view.keys[id], d.keys[id])
			event := keyEvent("key."+verb(before != nil, d.keys[id].Revoked.IsZero(), "create", "edit", "revoke"), d.keys[id].Name)
			event.TargetID = id
			emit(event, store.Facts{Key: before}, store.Facts{Key: after})
		}
		if event := d.session.event; event.Action != "" && !stopped {
			yield(store.Change{Event: event})
		}
	}
}

type emitter func(event store.Event, before, after store.Facts)

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func verb(was, is bool, added, changed, removed string) string {
	switch {
	case !was:
		return added
	case is:
		return changed
	}
	return removed
}

func (d *draft) ruleChanges(emit emitter) {
	if d.source != nil {
		var before store.Facts
		if d.view.version.Version > 0 {
			before.Policy = new(d.view.version)
		}
		version := &store.PolicyVersion{Hash: store.PolicyHash(d.source), Version: d.view.version.Version + 1, Name: d.written.Name, Applied: d.author.Grant()}
		emit(d.event, before, store.Facts{Policy: version})
	}
	setting := func(settings map[string]string, name string) *store.Setting {
		if value, ok := settings[name]; ok {
			return &store.Setting{Name: name, Value: value}
		}
		return nil
	}
	for _, name := range sortedSet(append(sortedKeys(d.view.settings), sortedKeys(d.settings)...)) {
		event := orgEvent("org.set", d.view.org.Name)
		if module, ok := strings.CutPrefix(name, moduleSetting); ok {
			event = orgEvent(switchAction(d.policy.Module(module) != nil && d.policy.Module(module).Enabled), module)
		}
		before, after := store.Diff(setting(d.view.settings, name), setting(d.settings, name))
		emit(event, store.Facts{Setting: before}, store.Facts{Setting: after})
	}
}

// changes gives a member who comes or goes one entry, and any other an entry for each kind of thing that changed.
func (p *person) changes(emit emitter) {
	m := p.now
	if m == nil {
		m = p.was
	}
	if m == nil {
		return
	}
	part := func(action string, before, after store.Facts) {
		emit(store.Event{Action: action, Kind: store.KindMember, Target: m.Email, TargetID: m.ID}, before, after)
	}
	before, after := store.DiffMember(p.was, p.now)
	if p.was == nil || p.now == nil {
		action := either(p.was != nil, "member.remove", "member.add")
		if m.Status == matrix.StatusInvited {
			action = either(p.was != nil, "invite.revoke", "invite.send")
		}
		part(action, before, after)
		return
	}
	part(p.memberAction(), store.Facts{Member: before.Member, Invitation: before.Invitation}, store.Facts{Member: after.Member, Invitation: after.Invitation})
	// An assignment that comes or goes takes its scope along, in one entry.
	withRole := func(scope *[]store.ScopeRow, other *store.Member) (moved []store.ScopeRow) {
		*scope = slices.DeleteFunc(*scope, func(r store.ScopeRow) bool {
			if other.Assignment(r.Role) == nil {
				moved = append(moved, r)
			}
			return other.Assignment(r.Role) == nil
		})
		return moved
	}
	part(either(after.Roles == nil, "role.unassign", "role.assign"),
		store.Facts{Roles: before.Roles, Scope: withRole(&before.Scope, p.now)}, store.Facts{Roles: after.Roles, Scope: withRole(&after.Scope, p.was)})
	part(either(len(after.Scope) == 0, "scope.remove", "scope.add"), store.Facts{Scope: before.Scope}, store.Facts{Scope: after.Scope})
	part(either(after.Pages == nil, "page.revoke", "page.grant"), store.Facts{Pages: before.Pages}, store.Facts{Pages: after.Pages})
	part(credentialAction(p.was.Credential, p.now.Credential), store.Facts{Credential: before.Credential}, store.Facts{Credential: after.Credential})
}

func (p *person) memberAction() string {
	switch was, now := p.was, p.now; {
	case p.accepted:
		return "invite.accept"
	case p.invited:
		return "invite.resend"
	case was.Status != now.Status && now.Status == matrix.StatusInactive:
		return "member.deactivate"
	case was.Status == matrix.StatusInactive && now.Status == matrix.StatusActive:
		return "member.reactivate"
	case was.Plan != now.Plan:
		return "plan.set"
	}
	return "member.update"
}

func credentialAction(was, now *store.Credential) string {
	var before, after store.Credential
	if was != nil {
		before = *was
	}
	if now != nil {
		after = *now
	}
	if before.Subject != after.Subject {
		return either(after.Subject == "", "identity.unbind", "identity.bind")
	}
	return either(after.Password == "", "password.clear", "password.set")
}
