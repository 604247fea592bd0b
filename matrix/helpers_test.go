package matrix_test

import (
	"errors"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

// office has one permission for each kind of cell.
const office = `
version: 1
top_role: boss
pages: [files, money]
resources: {fund: {}, fund.x: {}, pool: {parent: fund}}
modules: [{name: tax, enabled: false}]
permissions:
  - {name: plain, description: Edit one's pools.}
  - never
  - owned
  - scoped
  - paged
  - paired
  - signed
  - both
  - either
  - extra
  - tax:file
  - {name: private, when: own}
roles:
  - {name: boss, level: 3, slot: tier, pages: all, allow: {"*": yes, never: no}}
  - name: clerk
    level: 1
    slot: tier
    scope: {types: [fund]}
    allow:
      plain: yes
      owned: own
      scoped: scoped:fund
      paged: page:files
      paired: with:signer
      signed: scoped:fund+quorum:2
      both: page:files+own
      either: page:money|own
  - {name: signer, requires: clerk, allow: extra}
  - {name: filer, pages: files}
  - {name: teller, scope: {types: [fund], mode: optional}, allow: [plain, signed]}
  - {name: deputy, inherits: boss}
  - {name: intern, inherits: deputy}
plans: [free, {name: pro, allow: extra}]
`

func parse(t testing.TB, source string) *matrix.Policy {
	t.Helper()
	p, err := matrix.Parse([]byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func preset(t testing.TB, name string) *matrix.Policy {
	source, _ := presets.Source(name)
	return parse(t, string(source))
}

func problems(t *testing.T, source string) matrix.Problems {
	t.Helper()
	p, err := matrix.Parse([]byte(source))
	found, ok := errors.AsType[matrix.Problems](err)
	if !ok || p != nil {
		t.Fatalf("got a policy or another kind of error: %v", err)
	}
	return found
}

func member(id string, assignments ...matrix.Assignment) *matrix.Member {
	return &matrix.Member{ID: id, Email: id + "@example.com", Status: matrix.StatusActive, Assignments: assignments}
}

func role(name string) matrix.Assignment { return matrix.Assignment{Role: name} }

func within(name string, refs ...matrix.Ref) matrix.Assignment {
	var entries []matrix.ScopeEntry
	for _, ref := range refs {
		entries = append(entries, matrix.ScopeEntry{Ref: ref})
	}
	return matrix.Assignment{Role: name, Scope: matrix.NewScope(entries...)}
}

// ending makes an assignment expire a while after the moment of the tests' questions.
func ending(a matrix.Assignment, after time.Duration) matrix.Assignment {
	a.Expires = worldtest.Now().Add(after)
	return a
}

func changed(m *matrix.Member, change func(*matrix.Member)) *matrix.Member {
	copied := *m
	change(&copied)
	return &copied
}

func withStatus(m *matrix.Member, status matrix.Status) *matrix.Member {
	return changed(m, func(m *matrix.Member) { m.Status = status })
}

func withPage(m *matrix.Member, page string) *matrix.Member {
	return changed(m, func(m *matrix.Member) { m.Pages = []matrix.PageGrant{{Page: page}} })
}

func onPlan(m *matrix.Member, plan string) *matrix.Member {
	return changed(m, func(m *matrix.Member) { m.Plan = plan })
}

// asking builds a question step by step.
type asking struct{ matrix.Question }

func ask(m *matrix.Member, permission string) asking {
	return asking{matrix.Question{Member: m, Permission: permission, At: worldtest.Now()}}
}

func (a asking) on(ref matrix.Ref, ancestors ...matrix.Ref) asking {
	a.Resource = &matrix.Resource{Ref: ref, Ancestors: ancestors}
	return a
}

func (a asking) ownedBy(owner string) asking {
	a.Resource = &matrix.Resource{Ref: "pool:p", Owner: owner}
	return a
}

func (a asking) onAny() asking {
	a.Any = true
	return a
}

func (a asking) with(cosigners ...*matrix.Member) asking {
	a.With = cosigners
	return a
}

func (a asking) by(key matrix.Key) asking {
	key.Name = "ci"
	a.Key = &key
	return a
}
