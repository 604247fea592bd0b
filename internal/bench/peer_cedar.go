//go:build unix

package main

import (
	"fmt"
	"strings"

	"github.com/cedar-policy/cedar-go"
)

// cedarDecider follows Cedar's advice on roles: each is a group of principals, with one policy that says all in its scope.
func cedarDecider(s shape) decider {
	var source strings.Builder
	for role, permissions := range s.grants() {
		fmt.Fprintf(&source, "permit (principal in Role::%q, action in [Action::\"%s\"], resource);\n",
			roleName(role), strings.Join(permissions, `", Action::"`))
	}
	policies, entities := must(cedar.NewPolicySetFromBytes("roles.cedar", []byte(source.String()))), cedar.EntityMap{}
	for member := range s.members {
		user := cedar.NewEntityUID("User", cedar.String(email(member)))
		role := cedar.NewEntityUID("Role", cedar.String(roleName(s.roleOf(member))))
		entities[user] = cedar.Entity{UID: user, Parents: cedar.NewEntityUIDSet(role)}
	}
	return func(member, permission string) bool {
		decision, _ := cedar.Authorize(policies, entities, cedar.Request{
			Principal: cedar.NewEntityUID("User", cedar.String(member)),
			Action:    cedar.NewEntityUID("Action", cedar.String(permission)),
			Resource:  cedar.NewEntityUID("Org", "default"),
		})
		return decision == cedar.Allow
	}
}
