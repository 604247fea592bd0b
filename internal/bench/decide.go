//go:build unix

package main

import (
	"fmt"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/rolebook/rolebook/matrix"
)

type decider func(member, permission string) bool

func decideRow(l *lab) {
	for _, s := range []shape{usual, large} {
		// So many that the members asked about do not all stay in the processor's nearest caches.
		questions := s.questions(1 << 16)
		ours := rolebookDecider(l, s)
		runtime.GC()
		took := race(101, asking("the bare look-ups", bareDecider(s), questions), asking("Rolebook", ours, questions))
		allocations := testing.AllocsPerRun(1, func() { asking("Rolebook", ours, questions)() })

		t := table{"One decision in memory, " + s.name}
		t.figure("two bare map look-ups", took[0].String())
		t.atMost("Rolebook", took[1], took[0], "bare", 5)
		t.line("Rolebook's allocations", fmt.Sprint(allocations), "", "0", verdict(allocations == 0))
		t.beside("cedar-go", race(5, asking("cedar-go", cedarDecider(s), questions[:1000]))[0], took[1], "Rolebook")
		t.beside("OPA", l.opaDecision(s, questions[:1000]), took[1], "Rolebook")
		t.beside("Casbin", race(5, asking("Casbin", casbinDecider(l, s), questions[:200]))[0], took[1], "Rolebook")
	}
}

// asking is the trial of one decision. It checks every answer.
func asking(who string, decide decider, questions []question) trial {
	return func() seconds {
		return timed(func() {
			for i := range questions {
				if q := &questions[i]; decide(q.Member, q.Permission) != q.allowed {
					failf("%s gave the wrong answer to %v", who, *q)
				}
			}
		}) / seconds(len(questions))
	}
}

func bareDecider(s shape) decider {
	sets := make([]map[string]bool, s.roles)
	for role, permissions := range s.grants() {
		sets[role] = map[string]bool{}
		for _, permission := range permissions {
			sets[role][permission] = true
		}
	}
	held := map[string]map[string]bool{}
	for member := range s.members {
		held[email(member)] = sets[s.roleOf(member)]
	}
	return func(member, permission string) bool { return held[member][permission] }
}

func rolebookDecider(l *lab, s shape) decider {
	policy, now := must(matrix.Parse(must(os.ReadFile(l.policy(s))))), time.Now()
	members := map[string]*matrix.Member{}
	for member := range s.members {
		m := &matrix.Member{ID: fmt.Sprint(member), Email: email(member), Status: matrix.StatusActive}
		m.Assignments = []matrix.Assignment{{Role: roleName(s.roleOf(member))}}
		members[m.Email] = m
	}
	return func(member, permission string) bool {
		return policy.Decide(&matrix.Question{Member: members[member], Permission: permission, At: now}).Allowed
	}
}
