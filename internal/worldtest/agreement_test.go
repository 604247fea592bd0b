package worldtest_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func TestRandomPoliciesAgreeWithTheReference(t *testing.T) {
	reasons := map[matrix.Reason]int{}
	worldtest.Check(t, 500, func(t *rapid.T) {
		_, p := worldtest.Policy(t)
		checkWorld(t, p, reasons)
	})
	// Agreement means little unless the questions reach every way of answering.
	for _, reason := range []matrix.Reason{
		matrix.Allowed, matrix.UnknownMember, matrix.Invited, matrix.Inactive, matrix.NoRole, matrix.Expired,
		matrix.ModuleDisabled, matrix.NotPermitted, matrix.PageRequired, matrix.RoleRequired, matrix.ResourceRequired,
		matrix.OutOfScope, matrix.NotOwner, matrix.QuorumRequired, matrix.KeyInvalid, matrix.KeyScopeMissing,
	} {
		if reasons[reason] < 20 {
			t.Errorf("only %d questions were answered with %s", reasons[reason], reason)
		}
	}
}

func TestPresetsAgreeWithTheReference(t *testing.T) {
	for _, name := range presets.Names() {
		t.Run(name, func(t *testing.T) {
			source, _ := presets.Source(name)
			p, err := matrix.Parse(source)
			if err != nil {
				t.Fatal(err)
			}
			worldtest.Check(t, 30, func(t *rapid.T) { checkWorld(t, p, map[matrix.Reason]int{}) })
		})
	}
}

func checkWorld(t *rapid.T, p *matrix.Policy, reasons map[matrix.Reason]int) {
	w, loaded := worldtest.NewWorld(t, p), reloaded(t, p)
	for i := range 60 {
		q := w.Question(t)
		if i%10 == 0 {
			q.Key = worldtest.Key(t, p)
		}
		decision := p.Decide(q)
		reasons[decision.Reason]++
		if want := worldtest.Allowed(p, q); decision.Allowed != want || want != (decision.Reason == matrix.Allowed) {
			t.Fatalf("Decide says %+v and the reference %t for %+v", decision, want, q)
		}
		if again := loaded.Decide(q); again != decision {
			t.Fatalf("the policy says %+v, but %+v once loaded again, for %+v", decision, again, q)
		}
		checkExplanation(t, p, q, decision)
		checkHoldings(t, p, *q)
	}
}

func reloaded(t *rapid.T, p *matrix.Policy) *matrix.Policy {
	var loaded matrix.Policy
	compiled, err := p.MarshalBinary()
	if err == nil {
		err = loaded.UnmarshalBinary(compiled)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &loaded
}

func checkExplanation(t *rapid.T, p *matrix.Policy, q *matrix.Question, decision matrix.Decision) {
	explained := p.Explain(q, matrix.Naming{})
	objects := slices.ContainsFunc(explained.Steps, func(step matrix.Step) bool { return !step.OK })
	if explained.Decision != decision || objects == decision.Allowed {
		t.Fatalf("the explanation %+v does not bear out %+v", explained, decision)
	}
}

func checkHoldings(t *rapid.T, p *matrix.Policy, q matrix.Question) {
	q.Any, q.With = true, nil
	holdings := slices.Collect(p.Holdings(q))
	alone := slices.ContainsFunc(holdings, func(h matrix.Holding) bool {
		return slices.ContainsFunc(h.Condition, func(term matrix.Term) bool { return matrix.Cell{term}.Names(matrix.Quorum) == nil })
	})
	if want := worldtest.Allowed(p, &q); alone != want {
		t.Fatalf("Holdings gives %+v and the reference %t for %+v", holdings, want, q)
	}
	permission := q.Permission
	q.Permission = ""
	listed := slices.DeleteFunc(slices.Collect(p.Holdings(q)), func(h matrix.Holding) bool { return h.Permission != permission })
	if len(listed) != len(holdings) {
		t.Fatalf("%s is held as %+v when asked for, but listed as %+v", permission, holdings, listed)
	}
}

func TestRowsColumnsAndCellsAgree(t *testing.T) {
	worldtest.Check(t, 200, func(t *rapid.T) {
		_, p := worldtest.Policy(t)
		for i, role := range p.Roles {
			column := map[string]matrix.Cell{}
			for permission, cell := range p.Column(role.Name) {
				column[permission.Name] = cell
			}
			for _, permission := range p.Permissions {
				cell, inRow := p.Cell(role.Name, permission.Name).String(), p.Row(permission.Name)[i].String()
				if inColumn := column[permission.Name].String(); cell != inRow || cell != inColumn {
					t.Fatalf("%s, %s: the cell is %s, the row has %s and the column %s", role.Name, permission.Name, cell, inRow, inColumn)
				}
			}
		}
	})
}

func TestCheckRepeatsItself(t *testing.T) {
	var runs [2][]string
	for i := range runs {
		worldtest.Check(t, 5, func(t *rapid.T) {
			source, _ := worldtest.Policy(t)
			runs[i] = append(runs[i], string(source))
		})
	}
	if len(runs[0]) < 5 || !slices.Equal(runs[0], runs[1]) {
		t.Error("two checks drew different policies; with -rapid.seed=0 that is to be expected")
	}
}
