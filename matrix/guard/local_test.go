package guard_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/opa/opatest"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/guard"
)

type org struct {
	policy  *matrix.Policy
	members map[string]*matrix.Member
	pool    matrix.Resource
}

func newOrg(t *testing.T) org {
	policy, err := matrix.Parse([]byte(`
version: 1
top_role: admin
resources: {fund: {}, pool: {parent: fund}, slice: {parent: pool}}
permissions: [view, sign, {name: edit, when: own}]
roles:
  - {name: admin, allow: "*"}
  - {name: manager, scope: {types: [fund]}, allow: {view: "scoped:fund", sign: "quorum:2", edit: yes}}
plans: [free, pro]`))
	if err != nil {
		t.Fatal(err)
	}
	o := org{policy, map[string]*matrix.Member{}, matrix.Resource{Ref: "pool:p", Owner: "dana", Ancestors: []matrix.Ref{"fund:a"}}}
	for id, a := range map[string]matrix.Assignment{
		"root": {Role: "admin"},
		"past": {Role: "admin", Expires: time.Now().Add(-time.Minute)},
		"dana": {Role: "manager", Scope: matrix.NewScope(matrix.ScopeEntry{Ref: "fund:a"}), Expires: time.Now().Add(time.Hour)},
	} {
		o.members[id] = &matrix.Member{ID: id, Status: matrix.StatusActive, Plan: "free", Assignments: []matrix.Assignment{a}}
	}
	return o
}

// lookup fails on the name "broken".
func (o org) lookup() guard.Lookup {
	failure := map[string]error{"broken": errors.New("the database is down")}
	return guard.Lookup{
		Member: func(_ context.Context, name string) (*matrix.Member, error) { return o.members[name], failure[name] },
		Resource: func(_ context.Context, ref matrix.Ref) (*matrix.Resource, error) {
			return map[matrix.Ref]*matrix.Resource{o.pool.Ref: &o.pool}[ref], failure[ref.ID()]
		},
		Key: func(_ context.Context, secret string) (*matrix.Key, *matrix.Member, error) {
			return map[string]*matrix.Key{"good": {Permissions: []string{"view"}}}[secret], o.members["root"], failure[secret]
		},
	}
}

func (o org) bundle() opa.Org {
	return opa.Org{
		Policy: o.policy,
		Members: func(yield func(opa.Member, error) bool) {
			for _, m := range o.members {
				if !yield(opa.Member{Member: m}, nil) {
					return
				}
			}
		},
		Resources: func(yield func(matrix.Resource, error) bool) { yield(o.pool, nil) },
	}
}

func may(member, permission string, ref, parent matrix.Ref, owner string, with ...string) guard.Question {
	resource := guard.Resource{Ref: ref, Parent: parent, Owner: owner}
	return guard.Question{Subject: guard.Subject{Member: member}, Permission: permission, Resource: resource, With: with}
}

func checkAnswers(t *testing.T, decider guard.Decider) {
	dana := guard.Subject{Member: "dana"}
	for reason, questions := range map[matrix.Reason][]guard.Question{
		matrix.Allowed: {
			may("dana", "view", "pool:p", "", ""), may("dana", "view", "pool:p", "fund:a", "dana"), may("dana", "view", "slice:s", "pool:p", ""),
			may("dana", "edit", "pool:new", "", "dana"), may("dana", "edit", "member:dana", "", ""), may("dana", "sign", "", "", "", "nobody", "root"),
			{Subject: dana, Permission: "view", Any: true}, {Subject: dana, Role: "manager"}, {Subject: dana, Plan: "free"},
		},
		matrix.OutOfScope:       {may("dana", "view", "pool:new", "fund:b", ""), may("dana", "view", "pool:new", "", "")},
		matrix.NotOwner:         {may("dana", "edit", "member:root", "", ""), may("dana", "edit", "pool:new", "", "nobody")},
		matrix.ResourceRequired: {may("dana", "view", "", "", "")},
		matrix.QuorumRequired:   {may("dana", "sign", "", "", "", "dana", "past")},
		matrix.Expired:          {may("past", "view", "", "", ""), {Subject: guard.Subject{Member: "past"}, Role: "manager"}},
		matrix.UnknownMember:    {may("nobody", "view", "", "", ""), {Subject: guard.Subject{Member: "nobody"}, Plan: "free"}},
		matrix.RoleRequired:     {{Subject: dana, Role: "admin"}, {Subject: dana, Role: "undeclared"}},
		matrix.NotPermitted:     {{Subject: dana, Plan: "pro"}, {Subject: dana, Plan: "undeclared"}},
		opa.UnknownPermission:   {may("root", "fly", "", "", "")},
		opa.InvalidRequest: {
			may("root", "view", "vault:v", "", ""), may("root", "view", "fund", "", ""), may("root", "view", "", "fund:a", ""),
			may("root", "view", "pool:new", "pool:p", ""), may("root", "view", "pool:p", "fund:b", ""), may("root", "view", "pool:p", "", "root"),
			may("root", "view", "member:nobody", "", "nobody"),
		},
	} {
		for _, q := range questions {
			want := guard.Answer{Allowed: reason == matrix.Allowed, Reason: reason}
			if q.Permission == "" && reason != matrix.UnknownMember {
				want.CurrentPlan = "free"
			}
			if got, err := decider.Decide(t.Context(), q); err != nil || got != want {
				t.Errorf("%+v: got %+v, %v; want %+v", q, got, err, want)
			}
		}
	}
}

func TestDecidingInProcess(t *testing.T) {
	o := newOrg(t)
	checkAnswers(t, guard.Local(o.policy, o.lookup()))
}

func TestARealOPAGivesTheSameAnswers(t *testing.T) {
	checkAnswers(t, guard.OPA(opatest.Serve(t, "--bundle", opatest.Bundle(t, newOrg(t).bundle())), nil))
}

func TestARealOPAWithNoBundleIsAnOutage(t *testing.T) {
	if got, err := guard.OPA(opatest.Serve(t), nil).Decide(t.Context(), may("root", "view", "", "", "")); err == nil {
		t.Errorf("got %+v", got)
	}
}

func TestKeysInProcess(t *testing.T) {
	o := newOrg(t)
	for _, c := range []struct {
		lookup             guard.Lookup
		secret, permission string
		want               matrix.Reason
	}{
		{o.lookup(), "good", "view", matrix.Allowed},
		{o.lookup(), "good", "sign", matrix.KeyScopeMissing},
		{o.lookup(), "wrong", "view", matrix.KeyInvalid},
		{guard.Lookup{Member: o.lookup().Member}, "good", "view", matrix.KeyInvalid},
	} {
		got, err := guard.Local(o.policy, c.lookup).Decide(t.Context(), guard.Question{Subject: guard.Subject{Key: c.secret}, Permission: c.permission})
		if err != nil || got.Reason != c.want {
			t.Errorf("%s, %s: got %+v, %v", c.secret, c.permission, got, err)
		}
	}
}

func TestAFailedLookUpIsNeverADecision(t *testing.T) {
	o := newOrg(t)
	for _, q := range []guard.Question{
		may("broken", "view", "", "", ""), may("root", "view", "pool:broken", "", ""), may("root", "view", "pool:new", "fund:broken", ""),
		may("root", "view", "pool:new", "", "broken"), may("root", "view", "member:broken", "", ""), may("root", "view", "", "", "", "broken"),
		{Subject: guard.Subject{Key: "broken"}, Permission: "view"}, {Subject: guard.Subject{Member: "broken"}, Role: "admin"},
	} {
		if got, err := guard.Local(o.policy, o.lookup()).Decide(t.Context(), q); err == nil || got.Allowed {
			t.Errorf("%+v: got %+v, %v", q, got, err)
		}
	}
}
