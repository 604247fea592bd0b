package book

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// keyLabel starts a name that stands for a key rather than a member.
const keyLabel = "key:"

// NewKey is a key that was just made or edited. Its secret is never shown again.
type NewKey struct {
	ID          string     `json:"id"`
	Name        string     `json:"name"`
	Secret      string     `json:"secret,omitempty"`
	Scopes      []string   `json:"scopes"`
	Permissions []string   `json:"permissions"`
	Dropped     []string   `json:"dropped"` // by the ceiling
	Expires     *time.Time `json:"expires_at"`
}

// key returns the key with an id or name: the one in use, or else the last that had the name; or nil.
func (v *view) key(name string) *store.Key {
	v.need(store.Wants{Keys: true})
	found := v.keys[name]
	for _, k := range v.keys {
		if k.Name == name && (found == nil || found.ID != name && k.ID > found.ID) { // ids rise with time
			found = k
		}
	}
	return found
}

func (d *draft) findKey(name string, op matrix.Operation) (*store.Key, error) {
	if err := d.mayOnKeys(op); err != nil {
		return nil, err
	}
	if key := d.view.key(name); key != nil {
		return new(*key), nil
	}
	return nil, fault.New(fault.Unknown, "unknown key %q", text.Clip(name)).Hintf("rolebook key list shows them all")
}

func (d *draft) mayOnKeys(op matrix.Operation) error {
	if d.key != nil {
		return fault.Refusal(8, "a key never creates, edits or revokes a key").Hintf("unset ROLEBOOK_TOKEN, and act as a member")
	}
	return d.may(op)
}

func keyEvent(action, name string) store.Event {
	return store.Event{Action: action, Kind: store.KindKey, Target: keyLabel + name}
}

// CreateKey makes an API key that has part of the actor's rights.
type CreateKey struct {
	Name         string
	Scopes       []string // named scopes, permissions or patterns
	Expires      time.Time
	AboveCeiling bool
}

func (c CreateKey) about() store.Event { return keyEvent("key.create", c.Name) }
func (CreateKey) wants(w *store.Wants) { w.Keys = true }

func (c CreateKey) apply(d *draft) error {
	name := text.Trim(c.Name)
	if err := firstError(checkName("the key's name", name), d.checkFuture(&c.Expires), d.mayOnKeys(matrix.OpCreateKeys)); err != nil {
		return err
	}
	if d.unlimited() {
		return fault.Inputf("a key has its creator's rights, so even a preview needs an actor").Hintf("add --as EMAIL")
	}
	if name == "" || store.IsID(name) {
		return fault.Inputf("a key needs a name that is not an id").Hintf("say what it is for, as in billing-export")
	}
	secret := newSecret(keyPrefix, d.view.org.Number)
	key := &store.Key{ID: newID(), Name: name, Secret: hashSecret(secret), Expires: store.Stamp(c.Expires), Created: d.author.Grant()}
	if err := d.setScopes(key, c.Scopes, c.AboveCeiling, d.rights); err != nil {
		return err
	}
	if namesake := d.view.key(name); namesake != nil && namesake.Revoked.IsZero() {
		return fault.New(fault.Conflict, "there is already a key named %s", name).Hintf("choose another name, or first run: %s", command("key", "revoke", name))
	}
	d.newKey.Secret = secret
	return nil
}

// EditKey changes a key's scopes or expiry.
type EditKey struct {
	Name         string
	Scopes       []string // in place of the key's; nil keeps them
	Add, Remove  []string
	Expires      *time.Time
	AboveCeiling bool
}

func (c EditKey) about() store.Event { return keyEvent("key.edit", c.Name) }
func (EditKey) wants(w *store.Wants) { w.Keys, w.Creators = true, true }

func (c EditKey) apply(d *draft) error {
	key, err := d.findKey(c.Name, matrix.OpEditKeys)
	if err = firstError(d.checkFuture(c.Expires), err); err != nil {
		return err
	}
	creator := d.view.memberByID(key.Created.ByID)
	if !key.Revoked.IsZero() || creator == nil {
		return fault.New(fault.Conflict, "the key %s is revoked for good", key.Name).Hintf("create another")
	}
	scopes := slices.Clone(key.Scopes)
	if c.Scopes != nil {
		scopes = c.Scopes
	}
	for _, typed := range c.Remove {
		name, err := resolve("scope of this key", typed, key.Scopes, "key list")
		if _, permissions, unknown := findKeyScope(d.policy, typed); err != nil && unknown == nil {
			if !slices.ContainsFunc(permissions, func(p string) bool { return slices.Contains(key.Permissions, p) }) {
				continue // it is gone already
			}
		}
		if err != nil {
			return err
		}
		scopes = slices.DeleteFunc(scopes, func(scope string) bool { return scope == name })
	}
	if c.Expires != nil {
		longer := !key.Expires.IsZero() && (c.Expires.IsZero() || c.Expires.After(key.Expires))
		if key.Expires = store.Stamp(*c.Expires); longer { // as much as giving it all again
			c.AboveCeiling, key.Scopes, key.Permissions = c.AboveCeiling || key.AboveCeiling, nil, nil
		}
	}
	return d.setScopes(key, append(scopes, c.Add...), c.AboveCeiling, rights{actor{member: creator}, d.view, d.state})
}

// setScopes gives a key what its scopes stand for today. Only what it gains is checked.
func (d *draft) setScopes(key *store.Key, typed []string, aboveCeiling bool, creator rights) error {
	if len(typed) == 0 {
		return fault.Inputf("a key needs a scope").Hintf("name one with --scope: %s, or a permission", text.Some(KeyScopeNames(d.policy), 8))
	}
	if aboveCeiling {
		if err := d.mustBeTop(7, "pass --above-ceiling"); err != nil {
			return err
		}
	}
	had := *key
	made := &NewKey{ID: key.ID, Name: key.Name, Scopes: []string{}, Permissions: []string{}, Dropped: []string{}, Expires: optional(key.Expires)}
	for _, one := range typed {
		scope, permissions, err := findKeyScope(d.policy, one)
		if err != nil {
			return err
		}
		kept := slices.Contains(had.Scopes, scope)
		if !kept && isBuiltIn(scope) {
			if err := d.mayBuiltInScope(scope, aboveCeiling, creator); err != nil {
				return err
			}
		}
		for _, permission := range permissions {
			switch _, has := slices.BinarySearch(had.Permissions, permission); {
			case has:
			case kept: // what a scope has gained since, or lost to the ceiling, is not slipped in by another edit
				continue
			case !aboveCeiling && !withinCeiling(d.policy, permission) && permission != scope:
				made.Dropped = append(made.Dropped, permission)
				continue
			default:
				if err := d.mayPutInKey(permission, aboveCeiling, creator); err != nil {
					return err
				}
			}
			made.Permissions = append(made.Permissions, permission)
		}
		if !slices.Contains(made.Scopes, scope) {
			made.Scopes = append(made.Scopes, scope)
		}
	}
	made.Permissions, made.Dropped = sortedSet(made.Permissions), sortedSet(made.Dropped)
	if len(made.Dropped) > 0 {
		d.warnf("the key does not get %s, above the ceiling %s", text.Some(made.Dropped, 10), d.policy.KeyCeiling)
	}
	key.Scopes, key.Permissions, key.AboveCeiling = made.Scopes, made.Permissions, key.AboveCeiling || aboveCeiling
	d.keys[key.ID], d.newKey = key, made
	return nil
}

func sortedSet[S cmp.Ordered](items []S) []S {
	slices.Sort(items)
	return slices.Compact(items)
}

// KeyScopeNames returns the named scopes that a key may have.
func KeyScopeNames(p *matrix.Policy) []string {
	return append(mapped(p.KeyScopes, func(s matrix.KeyScope) string { return s.Name }), matrix.KeyScopeDecisions, matrix.KeyScopeAdminister)
}

func findKeyScope(p *matrix.Policy, typed string) (scope string, permissions []string, err error) {
	if strings.Contains(typed, "*") {
		if permissions = p.Match(typed); len(permissions) == 0 {
			err = fault.New(fault.Unknown, "the pattern %q matches no permission", text.Clip(typed)).Hintf("rolebook matrix show lists them")
		}
		return typed, permissions, err
	}
	scope, err = resolve("key scope or permission", typed, append(KeyScopeNames(p), PermissionNames(p)...), "policy export")
	if p.Permission(scope) != nil {
		return scope, []string{scope}, err
	}
	if i := slices.IndexFunc(p.KeyScopes, func(s matrix.KeyScope) bool { return s.Name == scope }); i >= 0 {
		permissions = p.KeyScopes[i].Permissions
	}
	return scope, permissions, err
}

func withinCeiling(p *matrix.Policy, permission string) bool {
	return p.KeyCeiling == "" || len(p.Cell(p.KeyCeiling, permission)) > 0
}

func isBuiltIn(scope string) bool {
	return scope == matrix.KeyScopeDecisions || scope == matrix.KeyScopeAdminister
}

func (d *draft) mayBuiltInScope(scope string, aboveCeiling bool, creator rights) error {
	purpose := "have a key with the scope " + scope
	if err := firstError(d.mustBeTop(8, purpose), creator.mustBeTop(8, purpose)); err != nil {
		return err
	}
	if scope == matrix.KeyScopeAdminister && d.policy.KeyCeiling != "" && !aboveCeiling {
		return fault.Refusal(7, "an administer key has all its creator's rights, which is above the ceiling %s", d.policy.KeyCeiling).Hintf("add --above-ceiling")
	}
	return nil
}

func (d *draft) mayPutInKey(permission string, aboveCeiling bool, creator rights) error {
	theirs := creator.cell(permission)
	switch {
	case !aboveCeiling && !withinCeiling(d.policy, permission):
		return fault.Refusal(7, "%s is above the key ceiling: %s does not have it", permission, d.policy.KeyCeiling).
			Hintf("leave it out; only the top role, %s, may pass --above-ceiling", d.policy.TopRole)
	case len(theirs) == 0:
		return lacking(7, permission, "a key has only what its creator has, and %s lacks %s", creator.name(), permission)
	case d.unlimited(), d.is(creator.member):
		return nil
	case !d.cell(permission).Covers(theirs):
		return lacking(7, permission, "%s lacks %s, or has it under narrower conditions than the key would", d.name(), permission)
	}
	for h := range d.policy.Holdings(creator.question(permission)) {
		if err := d.holdsWithin(permission, h.Condition, orZero(h.Assignment).Scope); err != nil {
			return err
		}
	}
	return nil
}

// RevokeKey ends a key for good.
type RevokeKey struct{ Name string }

func (c RevokeKey) about() store.Event { return keyEvent("key.revoke", c.Name) }
func (RevokeKey) wants(w *store.Wants) { w.Keys = true }

func (c RevokeKey) apply(d *draft) error {
	key, err := d.findKey(c.Name, matrix.OpRevokeKeys)
	if err == nil && key.Revoked.IsZero() {
		key.Revoked, d.keys[key.ID] = d.now, key
	}
	return err
}

// liveKeys returns copies of the keys that are not revoked in the draft, oldest first.
func (d *draft) liveKeys() (keys []*store.Key) {
	d.view.need(store.Wants{Keys: true})
	for _, id := range sortedKeys(d.view.keys) {
		if key := cmp.Or(d.keys[id], d.view.keys[id]); key.Revoked.IsZero() {
			keys = append(keys, new(*key))
		}
	}
	return keys
}

func optional(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}
