package opa_test

import (
	"iter"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/opa/opatest"
	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func all[T any](items ...T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, item := range items {
			if !yield(item, nil) {
				return
			}
		}
	}
}

func preset(t testing.TB, name string) *matrix.Policy {
	source, _ := presets.Source(name)
	return parse(t, string(source))
}

func parse(t testing.TB, source string) *matrix.Policy {
	p, err := matrix.Parse([]byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func orgOf(w *worldtest.World) opa.Org {
	var members []opa.Member
	for _, m := range w.Members {
		members = append(members, opa.Member{Member: m, ExternalID: "user-" + m.ID})
	}
	return opa.Org{Name: "acme", Revision: "7", Policy: w.Policy, Members: all(members...), Resources: all(w.Resources...)}
}

// nameOf takes turns among the ways of naming a member.
func nameOf(m *matrix.Member, turn int) string {
	if m == nil {
		return "stranger@example.com"
	}
	return []string{m.ID, m.Email, strings.ToUpper(m.Email), "user-" + m.ID}[turn%4]
}

func inputOf(w *worldtest.World, q *matrix.Question, turn int) opatest.Input {
	input := opatest.Input{Member: nameOf(q.Member, turn), Permission: q.Permission, Any: q.Any}
	for i, other := range q.With {
		input.With = append(input.With, nameOf(other, turn+i))
	}
	if q.Resource == nil {
		return input
	}
	input.Resource = string(q.Resource.Ref)
	stored := slices.ContainsFunc(w.Resources, func(r matrix.Resource) bool { return r.Ref == q.Resource.Ref })
	if !stored || turn%3 == 0 {
		if input.Owner = q.Resource.Owner; len(q.Resource.Ancestors) > 0 {
			input.Parent = string(q.Resource.Ancestors[0])
		}
	}
	return input
}

// asking collects inputs with the answers that package matrix gives them.
type asking struct {
	inputs []opatest.Input
	wanted []opatest.Result
}

func (a *asking) add(input opatest.Input, decision matrix.Decision, plan string) {
	a.inputs = append(a.inputs, input)
	a.wanted = append(a.wanted, opatest.Result{Allowed: decision.Allowed, Reason: string(decision.Reason), CurrentPlan: plan})
}

func (a *asking) check(t *testing.T, fail rapid.TB, bundle, rule string) {
	for i, got := range opatest.Eval(t, bundle, rule, worldtest.Now(), a.inputs) {
		if got != a.wanted[i] {
			fail.Fatalf("%+v: opa says %+v, and we say %+v", a.inputs[i], got, a.wanted[i])
		}
	}
}

func TestDecisionsAgreeOnRandomPolicies(t *testing.T) {
	opatest.Path(t)
	worldtest.Check(t, 12, func(rt *rapid.T) {
		_, p := worldtest.Policy(rt)
		w := worldtest.NewWorld(rt, p)
		var a asking
		for turn := range 200 {
			q := w.Question(rt)
			a.add(inputOf(w, q, turn), p.Decide(q), "")
		}
		a.check(t, rt, opatest.Bundle(t, orgOf(w)), "data.rolebook.decision")
	})
}

func TestRanksAgreeOnRandomPolicies(t *testing.T) {
	opatest.Path(t)
	worldtest.Check(t, 10, func(rt *rapid.T) {
		_, p := worldtest.Policy(rt)
		w := worldtest.NewWorld(rt, p)
		var a asking
		for turn, m := range append(w.Members, nil) {
			plan := ""
			if m != nil {
				plan = m.Plan
			}
			for _, role := range append(slices.Clone(p.Roles), matrix.Role{Name: "undeclared"}) {
				a.add(opatest.Input{Member: nameOf(m, turn), Role: role.Name}, p.DecideRole(m, role.Name, worldtest.Now()), plan)
			}
			for _, name := range []string{"free", "plus", "pro"} {
				a.add(opatest.Input{Member: nameOf(m, turn), Plan: name}, p.DecidePlan(m, name), plan)
			}
		}
		a.check(t, rt, opatest.Bundle(t, orgOf(w)), "data.rolebook.rank")
	})
}

// staffed gives every role a holder, with half the pages and a scope of one of the two resources of a type.
func staffed(p *matrix.Policy) *worldtest.World {
	w := &worldtest.World{Policy: p}
	for _, typ := range p.Types {
		for _, id := range []string{":in", ":out"} {
			resource := matrix.Resource{Ref: matrix.Ref(typ.Name + id)}
			if typ.Parent != "" {
				resource.Ancestors = []matrix.Ref{matrix.Ref(typ.Parent + id)}
			}
			if typ.Name != matrix.MemberType {
				w.Resources = append(w.Resources, resource)
			}
		}
	}
	for i, role := range p.Roles {
		m := active(role.Name)
		for _, name := range append([]string{role.Name}, role.Requires...) {
			m.Assignments = append(m.Assignments, matrix.Assignment{Role: name})
		}
		if len(role.Scope.Types) > 0 {
			m.Assignments[0].Scope = matrix.NewScope(matrix.ScopeEntry{Ref: matrix.Ref(role.Scope.Types[0] + ":in")})
		}
		if len(p.Plans) > 0 {
			m.Plan = p.Plans[i%len(p.Plans)].Name
		}
		for _, page := range p.Pages[:len(p.Pages)/2] {
			m.Pages = append(m.Pages, matrix.PageGrant{Page: page})
		}
		w.Members = append(w.Members, m)
	}
	return w
}

func active(id string, assignments ...matrix.Assignment) *matrix.Member {
	return &matrix.Member{ID: id, Email: id + "@example.com", Status: matrix.StatusActive, Assignments: assignments}
}

func TestDecisionsAgreeOnEveryCellOfThePresets(t *testing.T) {
	for _, name := range presets.Names() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := staffed(preset(t, name))
			var a asking
			for _, m := range w.Members {
				for _, permission := range w.Policy.Permissions {
					for _, q := range questionsOn(w, m, permission.Name) {
						a.add(inputOf(w, q, len(a.inputs)), w.Policy.Decide(q), "")
					}
				}
			}
			a.check(t, t, opatest.Bundle(t, orgOf(w)), "data.rolebook.decision")
		})
	}
}

// questionsOn asks once where the answer can't depend on the resource, and otherwise about every resource.
func questionsOn(w *worldtest.World, m *matrix.Member, permission string) []*matrix.Question {
	ask := func(resource *matrix.Resource, onAny bool) *matrix.Question {
		return &matrix.Question{Member: m, Permission: permission, Resource: resource, Any: onAny, At: worldtest.Now()}
	}
	questions := []*matrix.Question{ask(nil, false)}
	if w.Policy.Decide(questions[0]).Reason != matrix.ResourceRequired {
		return questions
	}
	questions = append(questions, ask(nil, true), ask(&matrix.Resource{Ref: matrix.Ref("member:" + m.ID), Owner: m.ID}, false))
	for i := range w.Resources {
		questions = append(questions, ask(&w.Resources[i], false))
	}
	return questions
}
