package book_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
)

func TestRandomHistories(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o, orgs := openStore(t, db), 0
		worldtest.Check(t, 12, func(t *rapid.T) {
			source, _ := worldtest.Policy(t)
			other, _ := worldtest.Policy(t)
			orgs++
			h := history{
				tenant: o.found(t, fmt.Sprint("org", orgs), string(source)), log: t.Logf, other: policyOf(t, string(other)),
				dice: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), codes: map[string]string{},
			}
			h.run(rapid.IntRange(60, 70).Draw(t, "steps"))
		})
	})
}

// history makes random changes to an org, as random actors.
type history struct {
	tenant
	log   func(format string, args ...any)
	dice  *rand.Rand
	other *book.SetPolicy
	codes map[string]string
	now   orgState
}

var people = []string{"root", "a", "b", "c", "d", "e"}

func oneOf[T any](h *history, items ...T) T { return items[h.dice.IntN(len(items))] }

func (h *history) run(steps int) {
	type answered struct {
		asks []book.Ask
		live string
	}
	past := map[int64]answered{}
	h.now = get(h.tenant, "", stateOf)
	for step := range steps {
		h.wait(oneOf(h, 0, 0, 0, 0, 0, 0, 25*time.Minute))
		actor, change := oneOf(h, "root", h.someone()), h.change(step)
		before := get(h.tenant, "", stateOf)
		outcome, err := h.try(actor, change)
		h.log("%s: %T%s: %v", actor, change, jsonOf(change), err)
		h.now = get(h.tenant, "", stateOf)
		switch added := h.now.head - before.head; {
		case err == nil:
			same(h.t, "entries", added, len(outcome.Changes))
			for _, invited := range outcome.Invitations {
				h.codes[invited.Email] = invited.Code
			}
			checkState(h.t, h.now)
			checkChange(h.t, before, h.now, before.member(at(actor)), change)
		case fault.Is(err, fault.Outage), h.now.text != before.text, (added == 1) != fault.Is(err, fault.Refused), added > 1:
			h.t.Fatalf("%v left %d entries, and\n%s\nas\n%s", err, added, before.text, h.now.text)
		}
		if h.now.head > before.head && step%2 == 0 {
			asks := []book.Ask{h.ask(), h.ask()}
			past[h.now.head] = answered{asks, get(h.tenant, "", h.answers(asks))}
		}
	}
	for seq, then := range past {
		caller := book.Caller{Org: h.name, At: when.Moment{Seq: seq}}
		same(h.t, fmt.Sprint("at seq:", seq), ok(readAs(h.tenant, caller, h.answers(then.asks)))(h.t), then.live)
	}
	h.verify()
}

// someone is mostly a member.
func (h *history) someone() string {
	if h.dice.IntN(12) == 0 {
		return at(oneOf(h, people...))
	}
	return oneOf(h, h.now.members...).Email
}

func (h *history) ref(types ...string) string {
	if types == nil {
		types = slices.DeleteFunc(h.now.typeNames(), func(name string) bool { return name == matrix.MemberType })
	}
	return oneOf(h, types...) + oneOf(h, ":x", ":y")
}

func (h *history) roleSpec() book.RoleSpec {
	role := oneOf(h, h.now.policy.Roles...)
	spec := book.RoleSpec{Role: role.Name, Expires: oneOf(h, nil, nil, nil, h.in(time.Hour), &time.Time{})}
	if types := role.Scope.Types; types != nil {
		spec.Scope = oneOf(h, nil, []string{}, []string{h.ref(types...)}, []string{h.ref(types...)}, []string{h.ref(types...), h.ref(types...)})
		spec.Unscoped, spec.Primary = spec.Scope == nil && h.dice.IntN(3) == 0, oneOf(h, nil, nil, nil, new(len(spec.Scope) > 0))
	}
	return spec
}

func (h *history) resource() book.PutResource {
	change := put(h.ref())
	if parent := h.now.policy.Type(matrix.Ref(change.ID).Type()).Parent; parent != "" {
		change.Parent = new(h.ref(parent))
	}
	change.Owner, change.Update = oneOf(h, nil, new(h.someone())), h.now.resources[matrix.Ref(change.ID)] != nil
	return change
}

// change starts by filling the org.
func (h *history) change(step int) book.Change {
	policy, who, spec := h.now.policy, h.someone(), h.roleSpec()
	join := book.Join{Email: at(oneOf(h, people...)), Invite: h.dice.IntN(4) == 0, Terms: book.Terms{Roles: []string{spec.Role}, Scope: spec.Scope}}
	assignment, held := book.AssignRole{Member: who, RoleSpec: spec}, spec.Role
	if m := h.now.member(who); m != nil && len(m.Assignments) > 0 {
		held = oneOf(h, m.Assignments...).Role
	}
	if step < 20 {
		return oneOf[book.Change](h, join, join, h.resource(), assignment)
	}
	entry, permission := []string{h.ref(policy.Role(held).Scope.Types...)}, oneOf(h, policy.Permissions...).Name
	page, custom := []string{oneOf(h, append([]string{"all"}, policy.Pages...)...)}, oneOf(h, "c1", "c2")
	return oneOf[book.Change](h,
		join, assignment, assignment, assignment, assignment, unassign(who, held), accept(who, h.codes[who]),
		oneOf(h, deactivate(who), remove(who)), reactivate(who), book.EditPages{Member: who, Grant: page}, grant(who, page...), book.EditPages{Member: who, Revoke: page},
		book.EditScope{Member: who, Role: held, Resources: entry, Remove: h.dice.IntN(3) == 0}, book.MoveScope{From: who, To: h.someone(), Role: held},
		h.resource(), book.RemoveResource{ID: h.ref()}, book.SetPlan{Member: who, Plan: oneOf(h, "free", "plus", "pro")},
		book.SwitchModule{Name: oneOf(h, "bank", "docs"), Enabled: h.dice.IntN(2) == 0},
		book.PutRole{Name: custom, Edit: policy.Role(custom) != nil, Allow: []string{oneOf(h, permission, permission+"=own", "docs:*")}, Inherits: oneOf(h, nil, []string{held})},
		oneOf[book.Change](h, book.DeleteRole{Name: custom}, h.other), book.CreateKey{Name: fmt.Sprint("k", step), Scopes: []string{permission}},
		book.Declare{Members: []book.MemberSpec{{Email: who, Roles: []book.RoleSpec{spec}, Pages: []string{}}}, Prune: h.dice.IntN(8) == 0},
	)
}

func (h *history) ask() book.Ask {
	ask := book.Ask{Permission: oneOf(h, h.now.policy.Permissions...).Name, Resource: oneOf(h, "", h.ref(), h.ref(), "member:"+h.someone())}
	ask.Any = ask.Resource == "" && h.dice.IntN(2) == 0
	for range oneOf(h, 0, 2, 6) {
		ask.With = append(ask.With, h.someone())
	}
	return ask
}

// answers puts each question for every member in every way, checks that all agree, and returns all that was said.
func (h *history) answers(asks []book.Ask) func(*book.Reader) (string, error) {
	return func(r *book.Reader) (string, error) {
		s := ok(stateOf(r))(h.t)
		said := []any{s.text, ok(book.Collect(r.Access(book.AccessFilter{})))(h.t)}
		for _, ask := range asks {
			holders := ok(book.Collect(r.WhoCan(ask, "")))(h.t)
			for _, m := range s.members {
				ask.Member = m.Email
				answer, abilities := ok(r.Explain(ask))(h.t), ok(r.WhatCan(ask))(h.t)
				want := s.allowed(m, ask)
				same(h.t, "can, decide, who-can and what-can "+jsonOf(ask), []bool{
					answer.Allowed, ok(r.Decide(ask))(h.t).Allowed,
					slices.ContainsFunc(holders, func(o book.Holder) bool { return o.Email == m.Email && o.Allowed }),
					slices.ContainsFunc(abilities, func(a book.Ability) bool { return a.Permission == ask.Permission && a.Allowed }),
				}, []bool{want, want, want, want})
				said = append(said, answer.Reason, answer.Steps, abilities, h.filters(r, s, m, ask))
			}
			said = append(said, holders)
		}
		return jsonOf(said), nil
	}
}

// filters checks each type's filter on stored resources, and on others with every parent and owner.
func (h *history) filters(r *book.Reader, s orgState, m *matrix.Member, ask book.Ask) (filters []*book.Filter) {
	ask.Resource, ask.Any = "", false
	for _, typ := range s.policy.Types {
		f := ok(r.Filter(ask, typ.Name))(h.t)
		filters = append(filters, f)
		for _, id := range []string{"x", "y", "z"} {
			for _, parent := range []string{"", "x", "y"} {
				for _, owned := range []bool{false, true} {
					row := ask
					row.Resource = typ.Name + ":" + id
					stored := s.resources[matrix.Ref(row.Resource)] != nil
					if (stored || typ.Name == matrix.MemberType) && (owned || parent != "") || typ.Parent == "" && parent != "" {
						continue
					}
					if parent != "" {
						row.Parent = typ.Parent + ":" + parent
					}
					if owned {
						row.Owner = m.Email
					}
					got := f.Match == book.MatchAll || slices.Contains(f.IDs, id) || slices.Contains(f.Parents, parent) ||
						owned && (f.Owner || slices.Contains(f.OwnedIDs, id) || slices.Contains(f.OwnedParents, parent))
					if got != s.allowed(m, row) || got && f.Match == book.MatchNone {
						h.t.Fatalf("the filter %+v says %t of %+v", f, got, row)
					}
				}
			}
		}
	}
	return filters
}
