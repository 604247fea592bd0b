//go:build unix

package main

import (
	"bufio"
	"fmt"

	"github.com/casbin/casbin/v2"
)

// casbinModel is Casbin's RBAC model. The cheap comparison comes first, so that roles are looked up only on a match.
const casbinModel = `[request_definition]
r = sub, act
[policy_definition]
p = sub, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.act == p.act && g(r.sub, p.sub)
`

func (l *lab) casbinFiles(s shape) (model, policy string) {
	model = l.file("casbin.conf", func(w *bufio.Writer) { fmt.Fprint(w, casbinModel) })
	return model, l.file(s.name+"-casbin.csv", func(w *bufio.Writer) {
		for role, permissions := range s.grants() {
			for _, permission := range permissions {
				fmt.Fprintf(w, "p, %s, %s\n", roleName(role), permission)
			}
		}
		for member := range s.members {
			fmt.Fprintf(w, "g, %s, %s\n", email(member), roleName(s.roleOf(member)))
		}
	})
}

func casbinDecider(l *lab, s shape) decider {
	enforcer := must(casbin.NewEnforcer(l.casbinFiles(s)))
	return func(member, permission string) bool { return must(enforcer.Enforce(member, permission)) }
}

func (l *lab) casbinProcess(s shape, q question) trial {
	model, policy := l.casbinFiles(s)
	return l.process(q.exit(), l.build(".", "casbin", "./casbin"), model, policy, q.Member, q.Permission)
}
