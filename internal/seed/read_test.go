package seed

import (
	"fmt"
	"io/fs"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

const smallPolicy = `# Who may read.
version: 1
top_role: boss
permissions: [read]
roles:
  - {name: boss, level: 1, allow: ["*"]} # the only role
`

func openSmall(path string) ([]byte, error) {
	switch path {
	case "rules/small.yaml":
		return []byte(smallPolicy), nil
	case "broken.yaml":
		return []byte(strings.Replace(smallPolicy, "top_role: boss", "top_role: bos", 1)), nil
	}
	return nil, fs.ErrNotExist
}

func mustRead(t testing.TB, source string) *File {
	t.Helper()
	file, err := Read("org.yaml", []byte(source), openSmall)
	if err != nil {
		t.Fatalf("%v in\n%.2000s", err, source)
	}
	return file
}

func indent(s string) string {
	return "  " + strings.ReplaceAll(strings.TrimSuffix(s, "\n"), "\n", "\n  ") + "\n"
}

func TestEveryKeyIsRead(t *testing.T) {
	got := mustRead(t, `modules: {treasury: off}
resources:
  - {id: "pool:1", parent: "fund:a", owner: "", name: No, description: Text, attrs: {code: 007}}
members:
  - email: Kai <KAI@example.com>
    name: Kai
    external_id: 0012
    status: Invited
    plan: pro
    pages: all
    attrs: {}
    roles:
      - operator
      - {role: a, scope: all, expires: never, primary: false}
      - {role: b, scope: [], expires: 2030-01-02}
      - {role: c, scope: "fund:a"}
  - {email: bare@example.com}
  - {email: none@example.com, roles: [], pages: []}
`)
	want := &File{Declare: book.Declare{
		Modules: map[string]bool{"treasury": false},
		Resources: []book.ResourceSpec{{
			Place: "org.yaml line 3", ID: "pool:1", Parent: new("fund:a"), Owner: new(""), Name: new("No"), Description: new("Text"), Attrs: map[string]string{"code": "007"},
		}},
		Members: []book.MemberSpec{
			{
				Place: "org.yaml line 5", Email: "kai@example.com", Status: matrix.StatusInvited, Plan: "pro", Pages: []string{"all"},
				Details: book.Details{Name: new("Kai"), ExternalID: new("0012"), Attrs: map[string]string{}},
				Roles: []book.RoleSpec{
					{Role: "operator"},
					{Role: "a", Unscoped: true, Expires: &time.Time{}, Primary: new(false)},
					{Role: "b", Scope: []string{}, Expires: new(time.Date(2030, 1, 2, 23, 59, 59, 0, time.UTC))},
					{Role: "c", Scope: []string{"fund:a"}},
				},
			},
			{Place: "org.yaml line 17", Email: "bare@example.com"},
			{Place: "org.yaml line 18", Email: "none@example.com", Roles: []book.RoleSpec{}, Pages: []string{}},
		},
	}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestTheDefaultPresetOnlyFounds(t *testing.T) {
	file := mustRead(t, "super_admin: root@example.com")
	if file.Declare.Policy != nil || file.Declare.Resources != nil || file.Founding.Policy.Policy().Name != presets.Default {
		t.Errorf("got %+v", file)
	}
}

func TestEachFormOfAPolicyKeepsItsText(t *testing.T) {
	for source, inline := range map[string]bool{
		"policy: rules/small.yaml\n": false,
		"policy:\n" + indent(smallPolicy) + "\n# Not the policy's.\nmembers: []\n": true,
		"members: []\npolicy: # ours\n" + indent(indent(smallPolicy)):              true,
		"policy: |\n" + indent(smallPolicy):                                        true,
		fmt.Sprintf(`{"policy": %q}`, smallPolicy):                                 true,
	} {
		for _, source := range []string{source, strings.ReplaceAll(source, "\n", "\r\n")} {
			if got := mustRead(t, source).Declare.Policy; string(got.Source()) != smallPolicy || got.Inline != inline {
				t.Errorf("%q: got %q, inline %t", source, got.Source(), got.Inline)
			}
		}
	}
}

const jsonPolicy = `{
  "members": [],
  "policy": {
    "version": 1,
    "top_role": "boss",
    "permissions": ["read"],
    "roles": [{"name": "boss", "allow": ["read"]}]
  }
}`

func TestAPolicyMayBeAJSONObject(t *testing.T) {
	if got := mustRead(t, jsonPolicy).Declare.Policy; got.Policy().TopRole != "boss" || !got.Inline {
		t.Errorf("got %s", got.Source())
	}
}

func TestProblemsArePlacedAndCured(t *testing.T) {
	broken, _ := openSmall("broken.yaml")
	member := func(rest string) string { return "members:\n  - email: a@example.com\n    " + rest }
	for source, want := range map[string]string{
		"":                              "org.yaml: the file is empty",
		"# nothing\n":                   "org.yaml: the file is empty",
		"{}":                            "org.yaml: the file is empty",
		"- a":                           "line 1: the file must be a map",
		"member: []":                    `line 1: unknown key "member" | did you mean`,
		"members:":                      "line 1: members is empty (null) | give it a list",
		"members: [{name: A}]":          `a member needs the key "email"`,
		"members: [{email: a}]":         "line 1: email: ",
		`super_admin: ""`:               "super_admin is empty",
		"preset: fund":                  "preset must be funds, campus",
		"preset: funds\npolicy: a.yaml": "line 2: the file has both preset and policy | keep one",
		"policy: funds":                 "write preset: funds",
		"policy: missing.yaml":          "line 1: the policy can't be read",
		"policy: broken.yaml":           "broken.yaml line 3: ",
		"modules: {a: maybe}":           "must be true or false",

		"\npolicy:\n" + indent(string(broken)):                                  "org.yaml line 5: ",
		"\n\npolicy: |\n" + indent(string(broken)):                              "org.yaml line 6: ",
		fmt.Sprintf("{\n\"policy\": %q}", broken):                               "org.yaml line 2, policy line 3: ",
		strings.Replace(jsonPolicy, `"allow": ["read"]`, `"allow": ["red"]`, 1): "org.yaml line 7: ",

		member("roles: null"):                           "line 3: roles is empty (null)",
		member("status: gone"):                          "line 3: status must be active, invited or inactive",
		member("roles: [{role: a, scopes: [b]}]"):       `line 3: unknown key "scopes"`,
		member("roles: [{role: a, scope: }]"):           "line 3: scope is empty (null)",
		member(`roles: [{role: a, scope: ""}]`):         "line 3: a scope entry is empty",
		member("roles: [{role: a, scope: [fund: a]}]"):  "no space after the colon",
		member(`roles: [{role: a, expires: ""}]`):       "line 3: expires is empty",
		member("roles: [{role: a, expires: 7d}]"):       `line 3: expires is the duration "7d"`,
		member("roles: [{role: a, expires: 3/4/2031}]"): `line 3: expires: "3/4/2031"`,
		member("email: b@example.com"):                  `line 3: duplicate key "email"`,
	} {
		_, err := Read("org.yaml", []byte(source), openSmall)
		if parts := fault.Parts(err); len(parts) != 1 || !fault.IsInput(err) || !strings.Contains(parts[0].Message+" | "+parts[0].Hint, want) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}

func TestAllProblemsComeAtOnce(t *testing.T) {
	_, err := Read("org.yaml", []byte("policy: broken.yaml\nresources: [{}]\nmembers:\n  - {email: a, rols: []}\n"), openSmall)
	if got := len(fault.Parts(err)); got != 4 {
		t.Errorf("got %d problems: %v", got, err)
	}
}

func TestASmallFileCannotExpandIntoAHugeOne(t *testing.T) {
	source := "members:\n  - &m {email: a@example.com, pages: [" + strings.Repeat("a,", 8000) + "]}\n" + strings.Repeat("  - *m\n", 8000)
	if _, err := Read("org.yaml", []byte(source), nil); err == nil || !strings.Contains(err.Error(), "aliases expanded") {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(jsonPolicy)
	f.Add("policy:\n" + indent(smallPolicy) + "super_admin: a@example.com\n")
	f.Add("resources: [{id: a, attrs: {b: c}}]\nmembers:\n- email: a@example.com\n  roles: [a, {role: b, scope: [c], expires: 2030-01-01}]\n")
	f.Fuzz(func(t *testing.T, source string) {
		file, err := Read("org.yaml", []byte(source), openSmall)
		if err != nil {
			if !fault.IsInput(err) {
				t.Fatalf("%v is no input error", err)
			}
			return
		}
		for _, m := range file.Declare.Members {
			if m.Place == "" || m.Email == "" {
				t.Fatalf("got the member %+v", m)
			}
		}
		if file.Founding.SuperAdmin != "" && file.Founding.Policy == nil {
			t.Fatal("the founding has no policy")
		}
	})
}

func BenchmarkRead100000Members(b *testing.B) {
	var source strings.Builder
	source.WriteString("preset: funds\nmembers:\n")
	for i := range 100_000 {
		fmt.Fprintf(&source, "  - email: user%[1]d@example.com\n    name: User Number %[1]d\n    external_id: u-%[1]d\n    status: active\n"+
			"    roles:\n      - {role: operator, expires: never}\n    pages: [dashboard, deposits]\n", i)
	}
	for b.Loop() {
		mustRead(b, source.String())
	}
}
