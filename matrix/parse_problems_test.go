package matrix_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/matrix"
)

// A test's own text stands on line 9: as a further permission, a further role or a further section.
const (
	lead          = "version: 1\ntop_role: boss\npages: [pools]\n"
	soundRoles    = "roles:\n  - {name: boss, level: 5, slot: tier}\n  - {name: extra, requires: boss}\n"
	soundRows     = "permissions:\n  [\"funds:read\", \"funds:edit\", \"pools:read\"\n"
	badPermission = lead + soundRoles + soundRows + "  , %s]\n"
	badRole       = lead + "permissions: [\"funds:read\", \"funds:edit\", \"pools:read\"]\nresources: {fund: {}}\n" + soundRoles + "  - %s\n"
	badSection    = lead + soundRoles + "permissions:\n  [\"funds:read\", \"funds:edit\", \"pools:read\"]\n%s\n"
)

// checkEach wants each text to cause one problem, on line 9, that starts with the given words.
func checkEach(t *testing.T, template string, cases map[string]string) {
	for _, text := range slices.Sorted(maps.Keys(cases)) {
		t.Run(text[:min(len(text), 60)], func(t *testing.T) {
			got := problems(t, fmt.Sprintf(template, text))
			if len(got) != 1 || got[0].Line != 9 || !strings.HasPrefix(got[0].Message, cases[text]) {
				t.Errorf("got  %v\nwant line 9: %s", got, cases[text])
			}
		})
	}
}

func TestProblemsWithAPermission(t *testing.T) {
	checkEach(t, badPermission, map[string]string{
		`"funds:read"`:              `duplicate permission "funds:read", first at line 8`,
		`""`:                        `the permission name "" is empty`,
		`"-x"`:                      `the permission name "-x" starts with a dash`,
		`"a b"`:                     `the permission name "a b" may hold only letters, digits and _ . - / :`,
		`"a:*"`:                     `the permission name "a:*" may hold only`,
		`"a:"`:                      `the permission name "a:" starts or ends with a colon`,
		`[a]`:                       `the name of a permission must be a single value`,
		`{section: S}`:              `a permission needs the key "name"`,
		`{name: p, secton: S}`:      `unknown key "secton"; did you mean "section"?`,
		`{name: p, when: no}`:       `when must be a condition that can hold`,
		`{name: p, when: mine}`:     `"mine" is not a cell`,
		`{name: p, description: ~}`: `description is empty (null)`,
	})
}

func TestProblemsWithARole(t *testing.T) {
	checkEach(t, badRole, map[string]string{
		`boss`:                                             `duplicate role "boss", first at line 7`,
		`plan:x`:                                           `a role's name can't start with "plan:"`,
		`{name: r, levle: 1}`:                              `unknown key "levle"; did you mean "level"?`,
		`{name: r, level: 1, level: 2}`:                    `duplicate key "level" in role r, first at line 9`,
		`{name: r, level: high}`:                           `level must be a whole number from 0 to 1000000000, not "high"`,
		`{name: r, level: 6}`:                              `role r has level 6, above the top role boss at 5`,
		`{name: r, slot: Tier}`:                            `the slot "Tier" is spelt "tier" elsewhere`,
		`{name: r, slot: tier.}`:                           `the slot "tier." is spelt "tier" elsewhere`,
		`{name: r, slot: ｔｉｅｒ}`:                            `the slot "ｔｉｅｒ" is spelt "tier" elsewhere`,
		`{name: r, module: tax}`:                           `unknown module "tax"`,
		`{name: r, peers: maybe}`:                          `peers must be true or false, not "maybe"`,
		`{name: r, max_holders: 0}`:                        `max_holders must be 1 or more`,
		`{name: r, sign_in: google}`:                       `sign_in must be password, oidc or any, not "google"`,
		`{name: r, assigned_with: funds:edti}`:             `unknown permission "funds:edti"; did you mean "funds:edit"?`,
		`{name: r, pages: [pool]}`:                         `unknown page "pool"; did you mean "pools"?`,
		`{name: r, inherits: bos}`:                         `unknown role "bos"; did you mean "boss"?`,
		`{name: r, inherits: [boss, boss]}`:                `duplicate role "boss" in inherits`,
		`{name: r, inherits: r}`:                           `inheritance cycle: r → r`,
		`{name: r, requires: extra}`:                       `role r requires extra, which is itself an add-on`,
		`{name: r, requires: boss, slot: tier}`:            `role r requires boss but shares its slot`,
		`{name: r, scope: fund}`:                           `scope must be a map`,
		`{name: r, scope: {max: 1}}`:                       `scope needs the key "types"`,
		`{name: r, scope: {types: []}}`:                    `a scope needs at least one type`,
		`{name: r, scope: {types: funds}}`:                 `unknown resource type "funds"; did you mean "fund"?`,
		`{name: r, scope: {types: fund, mode: always}}`:    `mode must be required or optional, not "always"`,
		`{name: r, scope: {types: fund, max: 0}}`:          `max must be 1 or more`,
		`{name: r, scope: {types: fund, managed_with: x}}`: `unknown permission "x"; choose from funds:edit, funds:read, pools:read`,
	})
}

func TestProblemsWithAColumn(t *testing.T) {
	checkEach(t, strings.Replace(badRole, "%s", "{name: r, allow: %s}", 1), map[string]string{
		`[funds:raed]`:                    `unknown permission "funds:raed"; did you mean "funds:read"?`,
		`[funds:read, {funds:read: no}]`:  `duplicate entry "funds:read" in r, first at line 9`,
		`["fund:*"]`:                      `the pattern "fund:*" matches no permission; did you mean "funds:*"?`,
		`["funds*"]`:                      `the pattern "funds*" is malformed`,
		`["*:*"]`:                         `the pattern "*:*" is malformed`,
		`["a:*:b"]`:                       `the pattern "a:*:b" is malformed`,
		`{"funds:*": yes, "*:read": own}`: `the patterns "funds:*" and "*:read" overlap on funds:read with different cells`,
		`{"*": yes, "pools:*": no}`:       `the patterns "*" and "pools:*" overlap on pools:read with different cells`,
		`{funds:read: maybe}`:             `"maybe" is not a cell`,
		`{funds:read: }`:                  `a cell must be a single value`,
		`{funds:read: [own]}`:             `a cell must be a single value`,
		`{funds:read: quorum:1}`:          `"quorum:1" needs a number of members from 2 to 1000`,
		`{funds:read: page:pool}`:         `unknown page "pool"; did you mean "pools"?`,
		`{funds:read: with:extar}`:        `unknown role "extar"; did you mean "extra"?`,
		`{funds:read: scoped:funds}`:      `unknown resource type "funds"; did you mean "fund"?`,
		`{funds:read: scoped:fund}`:       `r has the cell scoped:fund but no scope of that type`,
		`~`:                               `allow is empty (null)`,
	})
}

func TestProblemsWithASection(t *testing.T) {
	checkEach(t, badSection, map[string]string{
		`seperate: []`:                                               `unknown key "seperate"; did you mean "separate"?`,
		`top_role: extra`:                                            `duplicate key "top_role" in the policy, first at line 2`,
		`default_role: boss`:                                         `default_role can't be the top role`,
		`key_ceiling: Boss`:                                          `unknown role "Boss"; did you mean "boss"?`,
		`custom_roles: [extra]`:                                      `duplicate role "extra", first at line 6`,
		`resources: fund`:                                            `the resource types must be a list`,
		`resources: ["a:b"]`:                                         `the resource type "a:b" holds a colon`,
		`resources: {a: {name: b}}`:                                  `the resource type "a" has another name here`,
		`resources: {member: {private: true}}`:                       `the resource type "member" is built in`,
		`resources: {a: {parent: member}}`:                           `a member can't be a parent`,
		`resources: {fund: {parent: fnud}}`:                          `unknown resource type "fnud"; did you mean "fund"?`,
		`resources: {a: {created_with: "*"}}`:                        `unknown permission "*"`,
		`modules: [tax]`:                                             `the pattern "tax:*" matches no permission`,
		`modules: [funds, {name: all, permissions: "*"}]`:            `funds:read is in the modules funds and all`,
		`plans: {pro: {}, free: {}}`:                                 `plans must be a list, lowest first`,
		`plans: [a, {name: b, limits: {x: {at_most: 1}}}]`:           `plan b must have the same limits, of the same kinds, as plan a`,
		`plans: [{name: a, limits: {x: {at_most: 1, at_least: 0}}}]`: `limit x needs exactly one of`,
		`plans: [{name: a, limits: {x: {at_most: NaN}}}]`:            `limit x must be a number or unlimited, not "NaN"`,
		`plans: [{name: a, allow: {funds:read: "scoped:member"}}]`:   `plan a has the cell scoped:member but no scope`,
		`key_scopes: {decisions: "*"}`:                               `the key scope "decisions" has the name of a built-in scope`,
		`key_scopes: {"funds:read": "*"}`:                            `the key scope "funds:read" has the name of a built-in scope or of a permission`,
		`separate: [[boss]]`:                                         `a separation needs at least two`,
		`separate: [[boss, "funds:raed"]]`:                           `unknown permission "funds:raed"; did you mean "funds:read"?`,
		`separate: [{roles: [boss, extar]}]`:                         `unknown role "extar"; did you mean "extra"?`,
		`administration: {read_member: funds:read}`:                  `unknown key "read_member"; did you mean "read_members"?`,
		`administration: {backup: funds:read}`:                       `unknown key "backup"`,
	})
}

func TestProblemsWithTheWhole(t *testing.T) {
	const rest = "\npermissions: [p]\ntop_role: a\n"
	for source, want := range map[string]string{
		"":                       "the file is empty",
		"- a":                    "line 1: the policy must be a map of keys and values",
		"version: 2\nnew_key: 1": `line 1: this release reads policy version 1, not "2"`,
		"name: x": `line 1: the policy needs the key "version"` + "\n" + `line 1: the policy needs the key "permissions"` + "\n" +
			`line 1: the policy needs the key "roles"` + "\n" + `line 1: the policy needs the key "top_role"`,
		"version: 1" + rest + "roles: [a]\npages: [All]":                                           `line 5: a page can't be called "all", which stands for every page; rename it`,
		"version: 1" + rest + "roles: [b]\ncustom_roles: [a]":                                      "line 5: the top role can't be a custom role or an add-on",
		"version: 1" + rest + "roles: [{name: a, requires: b}, b]":                                 "line 4: the top role can't be a custom role or an add-on",
		"version: 1" + rest + "roles: {a: {inherits: c}}\ncustom_roles: [c]":                       "line 4: role a inherits the custom role c; move that one under roles",
		"version: 1" + rest + "roles:\n  a: {inherits: b}\n  b: {inherits: c}\n  c: {inherits: b}": "line 7: inheritance cycle: b → c → b; remove one of these links",
		// The other roles are not blamed for the top role's level.
		"version: 1" + rest + "roles: {a: {level: N/A}, b: {level: 1}}": `line 4: level must be a whole number from 0 to 1000000000, not "N/A"`,
		// Two like problems before a separation once left a blank one behind.
		"version: 1" + rest + "roles: {a: {inherits: [z, z]}}\nseparate: [[a, p]]": `line 4: unknown role "z"; did you mean "a"?`,
	} {
		if got := problems(t, source).Error(); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", source, got, want)
		}
	}
}

func TestAllProblemsComeAtOnceInTheOrderOfTheFile(t *testing.T) {
	for _, source := range []string{
		"roles: [{name: a, allow: q}]\nversion: 1\ntop_role: b\npermissions: [p, p]\n",
		"{\"roles\": [{\"name\": \"a\", \"allow\": \"q\"}],\n\t\"version\": 1,\n\t\"top_role\": \"b\",\n\t\"permissions\": [\"p\", \"p\"]}",
	} {
		got := problems(t, source)
		if !slices.EqualFunc(got, []int{1, 3, 4}, func(p matrix.Problem, line int) bool { return p.Line == line }) {
			t.Errorf("got %v", got)
		}
	}
}
