package matrix_test

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func TestEveryKeyOfARoleIsRead(t *testing.T) {
	p := parse(t, `
version: 1.0
top_role: top
pages: [a, b]
resources: [fund]
permissions: ["m:p", größe]
modules: [m]
roles:
  - {name: top, level: 3, pages: ALL}
custom_roles:
  - {name: r, title: T, description: D, panel: /p, level: 2, module: m, assigned_with: größe, peers: yes, max_holders: 4, sign_in: OIDC,
     pages: b, inherits: top, requires: top, scope: {types: [fund, member], mode: Optional, max: 2, managed_with: "m:p"}}`)
	want := []matrix.Role{{Name: "top", Level: 3, Pages: []string{"a", "b"}}, {
		Name: "r", Title: "T", Description: "D", Panel: "/p", Level: 2, Slot: "m", Module: "m", AssignedWith: "größe", Peers: true,
		MaxHolders: 4, SignIn: matrix.SignInOIDC, Pages: []string{"b"}, Inherits: []string{"top"}, Requires: []string{"top"}, Custom: true,
		Scope: matrix.ScopeRule{Mode: matrix.ScopeOptional, Types: []string{"fund", "member"}, Max: 2, ManagedWith: "m:p"},
	}}
	if !reflect.DeepEqual(p.Roles, want) {
		t.Errorf("got %+v", p.Roles)
	}
}

func TestKeyScopesSeparationsAndAdministrationAreRead(t *testing.T) {
	p := parse(t, `
version: 1
top_role: a
permissions: ["x:read", "x:edit", "y:read"]
roles: [a, b]
key_scopes: {readonly: ["y:read", "*:read"], webhooks: []}
separate: [[b, "x:edit"], {name: Four eyes, permissions: ["x:read", "y:read"]}]
administration: {invite: "x:edit"}`)
	got := fmt.Sprintf("%v %v %q %q", p.KeyScopes, p.Separations, p.Needs(matrix.OpInvite), p.Needs(matrix.OpRemove))
	if want := `[{readonly [x:read y:read]} {webhooks []}] [{b / x:edit [b] [x:edit]} {Four eyes [] [x:read y:read]}] "x:edit" ""`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestSharingABodyWithACustomRoleMakesNoRoleCustom(t *testing.T) {
	p := parse(t, "version: 1\ntop_role: a\npermissions: [p]\nroles: {a: , b: &body {allow: p}}\ncustom_roles: {c: *body}")
	if p.Role("b").Custom || !p.Role("c").Custom {
		t.Errorf("got %+v", p.Roles)
	}
}

func numbered(format string, count int) string {
	var lines strings.Builder
	for i := range count {
		fmt.Fprintf(&lines, format+"\n", i, i+1)
	}
	return lines.String()
}

func TestLimits(t *testing.T) {
	const head, oneEach = "version: 1\ntop_role: r0\n", "version: 1\ntop_role: r0\nroles: [r0]\npermissions: [p]\n"
	for _, c := range []struct {
		name      string
		source    func(size int) string
		most, far int
		refusal   string
	}{
		{"bytes", func(n int) string {
			const policy = `{"version": 1, "top_role": "a", "roles": ["a"], "permissions": ["p"]}`
			return policy + strings.Repeat(" ", n-len(policy))
		}, 32 << 20, 64 << 20, "larger than the limit of 32 MiB"},
		{"roles", func(n int) string {
			return head + "permissions: [p]\nroles:\n" + numbered("  - r%[1]d", n)
		}, 10_000, 50_000, "at most 10000 roles"},
		{"permissions", func(n int) string {
			return head + "roles: [{name: r0, allow: '*'}]\npermissions:\n" + numbered("  - p%[1]d", n)
		}, 200_000, 400_000, "at most 200000 permissions"},
		{"inheritance", func(n int) string {
			return head + "permissions: [p]\nroles:\n" + numbered("  - {name: r%d, inherits: r%d}", n) + fmt.Sprintf("  - r%d\n", n)
		}, 64, 9000, "more than 64 roles deep"},
		{"a name", func(n int) string {
			return oneEach + "pages: [" + strings.Repeat("x", n) + "]"
		}, 254, 1 << 20, "longer than the limit of 254 bytes"},
		{"a description", func(n int) string {
			return oneEach + "description: " + strings.Repeat("x", n)
		}, 2000, 1 << 20, "longer than the limit of 2000 bytes"},
		{"expanded lists", func(n int) string {
			return head + "roles: [r0]\npermissions:\n" + numbered("  - p%[1]d", 4000) + "key_scopes:\n  k:\n" + strings.Repeat("    - '*'\n", n)
		}, 1000, 100_000, "at most 4000000 permissions in all"},
	} {
		t.Run(c.name, func(t *testing.T) {
			parse(t, c.source(c.most))
			for _, size := range []int{c.most + 1, c.far} {
				if got := problems(t, c.source(size)); len(got) != 1 || !strings.Contains(got[0].Message, c.refusal) {
					t.Errorf("%d: got %.300v", size, got)
				}
			}
		})
	}
}

func TestAnAliasBombIsRefused(t *testing.T) {
	bomb := "version: 1\nl0: &l0 [lol]\n" + numbered("l%[2]d: &l%[2]d [*l%[1]d, *l%[1]d, *l%[1]d, *l%[1]d, *l%[1]d]", 40)
	if got := problems(t, bomb); len(got) != 1 || !strings.Contains(got[0].Message, "with its aliases expanded, the file is larger than the limit of 32 MiB") {
		t.Errorf("got %v", got)
	}
}

// There are 2⁶³ ways from the first role to the last, so anything that walked them all would never end.
func TestDiamondsOfInheritanceAreWalkedOnce(t *testing.T) {
	layers := numbered("  - {name: a%[1]d, inherits: [a%[2]d, b%[2]d]}\n  - {name: b%[1]d, inherits: [a%[2]d, b%[2]d]}", 64)
	p := parse(t, "version: 1\ntop_role: top\npermissions: [p]\nroles:\n"+layers+"  - {name: a64, allow: p}\n  - b64\n  - top\n  - apart")
	a := ask(member("m", role("a0")), "p")
	if !p.Explain(&a.Question, matrix.Naming{}).Allowed || len(p.Row("p")[0]) != 1 || p.HoldsAtLeast(a.Member, "apart", a.At) {
		t.Error("the first role should have the last one's cell, and stand for no unrelated role")
	}
}

func FuzzParse(f *testing.F) {
	for _, name := range []string{"trading", "modules"} {
		source, _ := presets.Source(name)
		f.Add(source)
	}
	f.Add([]byte(office))
	f.Add([]byte(`{"version": 1, "top_role": "a", "roles": {"a": {"allow": {"*": true}}}, "permissions": ["p:q"], "separate": [["a", "p:q"]]}`))
	f.Add([]byte("version: 1\ntop_role: a\npermissions: [p]\nroles:\n  a: &a {allow: {p: own}}\n  b: {<<: *a, inherits: a}\n"))
	f.Fuzz(func(t *testing.T, source []byte) {
		p, err := matrix.Parse(source)
		if found, ok := errors.AsType[matrix.Problems](err); err != nil {
			if !ok || len(found) == 0 || found[0].Message == "" {
				t.Fatalf("got %#v", err)
			}
			return
		}
		if p.Role(p.TopRole) == nil {
			t.Fatal("a policy with no top role was accepted")
		}
		for _, r := range p.Roles[:min(len(p.Roles), 10)] {
			for _, permission := range p.Permissions[:min(len(p.Permissions), 25)] {
				a := ask(member("m", role(r.Name)), permission.Name).onAny()
				if got := p.Explain(&a.Question, matrix.Naming{}); got.Allowed != worldtest.Allowed(p, &a.Question) {
					t.Fatalf("%s, %s: the reference disagrees with %+v", r.Name, permission.Name, got)
				}
			}
		}
	})
}

func BenchmarkParse(b *testing.B) {
	source, _ := presets.Source(presets.Default)
	for b.Loop() {
		parse(b, string(source))
	}
}
