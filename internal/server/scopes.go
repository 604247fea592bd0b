package server

import (
	"maps"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const idsSuffix = "_ids"

// resourceScope is a scope as {"vault_ids": ["v1"]}. Nil is no scope.
type resourceScope map[string][]string

// refs never returns nil, which would read as a scope that is not mentioned.
func (s resourceScope) refs(policy *matrix.Policy) ([]string, error) {
	refs := []string{}
	for _, key := range slices.Sorted(maps.Keys(s)) {
		typ, keyed := strings.CutSuffix(key, idsSuffix)
		switch {
		case !keyed || policy.Type(typ) == nil:
			return nil, fault.Inputf("resource_scope has the key %q, which is not a resource type followed by %s", text.Clip(key), idsSuffix)
		case s[key] == nil:
			return nil, fault.Inputf("%s is null: an empty list reaches nothing, and a null resource_scope everything", key)
		}
		for _, id := range s[key] {
			refs = append(refs, typ+":"+id)
		}
	}
	return refs, nil
}

func showScope(role *matrix.Role, refs []matrix.Ref) resourceScope {
	if refs == nil {
		return nil
	}
	shown := resourceScope{}
	for _, ref := range refs {
		shown[ref.Type()+idsSuffix] = append(shown[ref.Type()+idsSuffix], ref.ID())
	}
	if len(refs) == 0 { // so that it can't be mistaken for no limit
		for _, typ := range role.Scope.Types {
			shown[typ+idsSuffix] = []string{}
		}
	}
	return shown
}

func scopeEdit(c *call, remove bool) book.Change {
	return book.EditScope{Member: c.user(), Role: c.query.Get("role"), Resources: []string{c.PathValue("resource")}, Remove: remove}
}

func addToScope(c *call, _ none) (book.Change, error)      { return scopeEdit(c, false), nil }
func removeFromScope(c *call, _ none) (book.Change, error) { return scopeEdit(c, true), nil }

type scopeMove struct {
	To        string   `json:"to"`
	Role      string   `json:"role,omitempty"`
	Resources []string `json:"resources,omitempty"`
}

func moveScope(c *call, in scopeMove) (book.Change, error) {
	if in.Resources != nil && len(in.Resources) == 0 {
		return nil, fault.Inputf("resources is empty; to move the whole scope, leave it out")
	}
	return book.MoveScope{From: c.user(), To: in.To, Role: in.Role, Resources: in.Resources}, nil
}
