package matrix_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func TestAPatternStandsForWholeSegments(t *testing.T) {
	p := parse(t, `{version: 1, top_role: a, roles: [a], permissions: [read, "a:read", "a:read_own", "a:b:read", "a:read:c", "ab:edit", a]}`)
	for target, want := range map[string]string{
		"*": "read a:read a:read_own a:b:read a:read:c ab:edit a", "a:*": "a:read a:read_own a:b:read a:read:c",
		"*:read": "a:read a:b:read", "a:read:*": "a:read:c", "*:b:read": "a:b:read", "a:read": "a:read",
		"a*": "", "a:read*": "", "*:*": "", "a:*:read": "", "a:b": "", "": "",
	} {
		if got := strings.Join(p.Match(target), " "); got != want {
			t.Errorf("%q: got %q, want %q", target, got, want)
		}
	}
}

func TestExactNamesPatternsAndInheritance(t *testing.T) {
	p := parse(t, `
version: 1
top_role: top
pages: [k]
permissions: ["a:read", "a:edit", "b:read", {name: "b:edit", when: own}]
roles:
  - {name: top, allow: {"*": yes, "a:edit": no}}
  - {name: settled, allow: {"a:*": own, "*:read": yes, "a:read": "page:k"}}
  - {name: owner, allow: {"*": own}}
  - {name: pager, pages: [k], level: 0, slot: s, allow: {"*": "page:k"}}
  - {name: joined, inherits: [owner, pager]}
  - {name: narrowed, inherits: top, allow: {"a:*": own, "b:read": no}}
  - {name: regained, inherits: [narrowed, pager]}
plans: [{name: pro, allow: ["b:*"]}]`)
	for column, want := range map[string]string{
		"top":      "yes no yes own",
		"settled":  "page:k own yes no",
		"joined":   "own|page:k own|page:k own|page:k own",
		"narrowed": "own own no own",
		"regained": "own|page:k own|page:k page:k own",
		"plan:pro": "no no yes own",
		"pro":      "no no no no",
	} {
		var got []string
		for _, permission := range p.Permissions {
			got = append(got, p.Cell(column, permission.Name).String())
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %q", column, got, want)
		}
	}
	if joined := p.Role("joined"); joined.Pages != nil || joined.Slot != "" || !p.UsesPage("joined", "k") || p.UsesPage("owner", "k") {
		t.Errorf("only cells are inherited, but got %+v", joined)
	}
	if got := fmt.Sprint(p.Rules("narrowed")); got != "[{a:* own} {b:read no}]" {
		t.Errorf("the rules are %s", got)
	}
}

func TestTypesBeneathOthers(t *testing.T) {
	p := parse(t, `{version: 1, top_role: a, roles: [a], permissions: [p], resources: {x: {parent: x}, y: {parent: x}, z: {parent: y}}}`)
	if !p.Beneath("z", "x") || !p.Beneath("x", "x") || p.Beneath("x", "z") || p.Beneath("z", "z") || p.Beneath("w", "x") {
		t.Error("wrong for a chain that ends in a loop")
	}
}

func TestAPrivateTypeIsSeenWithItsOwnPermissions(t *testing.T) {
	p := parse(t, `
version: 1
top_role: a
resources: {client: {private: true}, note: {private: true, seen_with: other}}
permissions: ["clients:read", "client:edit", "trades:place", "books:read", other]
roles:
  - {name: a, scope: {types: client}, allow: {"*": "scoped:client"}}
  - {name: b, scope: {types: client}, allow: {"trades:place": "scoped:client", "books:*": "own|scoped:client", other: own}}`)
	if got := fmt.Sprint(p.Type("client").SeenWith, p.Type("note").SeenWith); got != "[clients:read client:edit trades:place books:read] [other]" {
		t.Errorf("got %s", got)
	}
}

func TestACompiledPolicyLoadsAsItWas(t *testing.T) {
	for _, name := range presets.Names() {
		p, loaded := preset(t, name), &matrix.Policy{}
		compiled, err := p.MarshalBinary()
		if err == nil {
			err = loaded.UnmarshalBinary(compiled)
		}
		if err != nil {
			t.Fatal(err)
		}
		for field, value := range reflect.ValueOf(*p).Fields() {
			if field.IsExported() && !reflect.DeepEqual(value.Interface(), reflect.ValueOf(*loaded).FieldByIndex(field.Index).Interface()) {
				t.Errorf("%s: %s differs", name, field.Name)
			}
		}
	}
}

// A changed letter could turn one valid policy into another, and so a denial into an allow.
func TestADamagedCompiledPolicyIsRefused(t *testing.T) {
	compiled, err := parse(t, office).MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	for i := range compiled {
		flipped := slices.Clone(compiled)
		flipped[i] ^= 2
		if new(matrix.Policy).UnmarshalBinary(flipped) == nil || new(matrix.Policy).UnmarshalBinary(compiled[:i]) == nil {
			t.Fatalf("damage at byte %d went unnoticed", i)
		}
	}
}
