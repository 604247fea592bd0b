//go:build unix

package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// shape is the size of an org. Each member holds one role, and each role has perRole permissions.
type shape struct {
	name                                 string
	members, roles, permissions, perRole int
}

var (
	usual   = shape{"usual", 10_000, 20, 200, 50}
	large   = shape{"large", 100_000, 1000, 2000, 20}
	million = shape{"million", 1_000_000, 1000, 2000, 20}
	cloud   = shape{"cloud", 100_000, 2500, 14_000, 66}
)

const (
	owner   = "owner@example.com"
	topRole = "owner"
)

// email scatters the addresses, since a file that is in the order of an index would flatter an import.
func email(member int) string { return fmt.Sprintf("u%08x@example.com", uint32(member)*2654435761) }

func personName(member int) string { return fmt.Sprintf("Person %d", member) }

func roleName(role int) string { return fmt.Sprintf("role_%d", role) }

func permissionName(permission int) string {
	actions := [...]string{"read", "list", "create", "update", "delete"}
	return fmt.Sprintf("service_%d:%s", permission/len(actions), actions[permission%len(actions)])
}

func (s shape) roleOf(member int) int { return member % s.roles }

// grants returns each role's permissions, in the policy's order. They are random, and the same in every run.
func (s shape) grants() [][]string {
	random, grants := rand.New(rand.NewPCG(1, 1)), make([][]string, s.roles)
	for role := range grants {
		chosen := random.Perm(s.permissions)[:s.perRole]
		slices.Sort(chosen)
		for _, permission := range chosen {
			grants[role] = append(grants[role], permissionName(permission))
		}
	}
	return grants
}

type question struct {
	Member     string `json:"member"`
	Permission string `json:"permission"`
	allowed    bool
}

// questions are about random members. They are allowed and denied in turn, the first being allowed.
func (s shape) questions(count int) []question {
	random, grants := rand.New(rand.NewPCG(2, 2)), s.grants()
	questions := make([]question, count)
	for i := range questions {
		member := random.IntN(s.members)
		held := grants[s.roleOf(member)]
		q := question{email(member), strings.Clone(held[random.IntN(len(held))]), i%2 == 0}
		for !q.allowed && slices.Contains(held, q.Permission) {
			q.Permission = permissionName(random.IntN(s.permissions))
		}
		questions[i] = q
	}
	return questions
}

func (s shape) writePolicy(w *bufio.Writer) {
	fmt.Fprintf(w, "version: 1\ntop_role: %s\npermissions:\n", topRole)
	for permission := range s.permissions {
		fmt.Fprintf(w, "  - %s\n", permissionName(permission))
	}
	fmt.Fprintf(w, "roles:\n  - {name: %s, level: 1, allow: [\"*\"]}\n", topRole)
	for role, permissions := range s.grants() {
		fmt.Fprintf(w, "  - {name: %s, allow: [\"%s\"]}\n", roleName(role), strings.Join(permissions, `", "`))
	}
}

func (s shape) writePeople(w *bufio.Writer) {
	fmt.Fprintln(w, "email,name,role")
	for member := range s.members {
		fmt.Fprintf(w, "%s,%s,%s\n", email(member), personName(member), roleName(s.roleOf(member)))
	}
}

// writeSeed writes the file that apply reads.
func (s shape) writeSeed(w *bufio.Writer) {
	fmt.Fprintf(w, "policy: %s-policy.yaml\nsuper_admin: %s\nmembers:\n", s.name, owner)
	for member := range s.members {
		fmt.Fprintf(w, "  - email: %s\n    name: %s\n    roles: [%s]\n", email(member), personName(member), roleName(s.roleOf(member)))
	}
}
