//go:build unix

package main

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

type decider func(member, permission string) bool

func decideRow(l *lab) {
	for _, s := range []shape{usual, large} {
		// So many that the members asked about do not all stay in the processor's nearest caches.
		questions := s.questions(1 << 16)
		policy, members := l.inMemory(s)
		ours := rolebookDecider(policy, members)
		runtime.GC()
		took := race(101, asking("the bare look-ups", bareDecider(s, members), questions), asking("Rolebook", ours, questions))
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

// inMemory loads an org from its store, as the server does.
func (l *lab) inMemory(s shape) (policy *matrix.Policy, members map[string]*matrix.Member) {
	db := must(store.Open(l.store(s), 0))
	defer db.Close()
	members = map[string]*matrix.Member{}
	check(db.Read(l.ctx, store.OrgRef{}, func(tx *store.Tx) error {
		policy = tx.Policy
		for m, err := range tx.Members(l.ctx, store.MemberFilter{}) {
			check(err)
			members[m.Email] = &m.Member
		}
		return nil
	}))
	return policy, members
}

func bareDecider(s shape, members map[string]*matrix.Member) decider {
	sets := map[string]map[string]bool{}
	for role, permissions := range s.grants() {
		sets[roleName(role)] = map[string]bool{}
		for _, permission := range permissions {
			sets[roleName(role)][permission] = true
		}
	}
	held := map[string]map[string]bool{}
	for address, m := range members {
		held[address] = sets[m.Assignments[0].Role]
	}
	return func(member, permission string) bool { return held[member][permission] }
}

func rolebookDecider(policy *matrix.Policy, members map[string]*matrix.Member) decider {
	now := time.Now()
	return func(member, permission string) bool {
		return policy.Decide(&matrix.Question{Member: members[member], Permission: permission, At: now}).Allowed
	}
}
