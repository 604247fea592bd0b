package lint_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/lint"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func TestPresetsAreCleanOrSayWhy(t *testing.T) {
	for _, name := range presets.Names() {
		source, _ := presets.Source(name)
		if findings, err := lint.Check(source); err != nil || len(findings) > 0 {
			t.Errorf("%s: %v, %v", name, findings, err)
		}
	}
}

func TestInvalidPolicyIsAnError(t *testing.T) {
	_, err := lint.Check([]byte("version: 1\n"))
	if _, ok := errors.AsType[matrix.Problems](err); !ok {
		t.Errorf("got %v", err)
	}
}

// start takes five lines, so that a case begins at line 6.
const start = `version: 1
top_role: top
permissions: ["a:read", "a:write", grant]
roles:
  - {name: top, level: 9, allow: ["*"]}
`

func TestFindings(t *testing.T) {
	const low = "  - {name: low, level: 1, allow: [a:write]}\n"
	for name, c := range map[string]struct{ source, want string }{
		"higher level":    {start + "  - {name: mid, level: 2}\n" + low, "6 escalation"},
		"narrower cell":   {start + "  - {name: mid, level: 2, allow: {a:write: own}}\n" + low, "6 escalation"},
		"same level":      {start + "  - {name: mid, level: 1}\n" + low, ""},
		"peers":           {start + "  - {name: mid, level: 1}\n  - {name: low, level: 1, peers: true, allow: [a:write]}", "6 escalation"},
		"inherited":       {start + "  - {name: mid, level: 2, inherits: low}\n" + low, ""},
		"assigned_with":   {start + "  - {name: x, level: 2}\n  - {name: y, level: 2, allow: grant}\n  - {name: z, assigned_with: grant, allow: [a:read]}", "7 escalation"},
		"administration":  {start + "  - {name: mid, level: 2}\n" + low + "administration: {invite: grant, change_role: grant}", ""},
		"custom role":     {start + "  - {name: mid, level: 2}\ncustom_roles:\n" + low, ""},
		"page with role":  {start + "  - {name: mid, level: 2, pages: all, allow: {a:write: page:p}}\n" + low + "pages: [p]", ""},
		"unused page":     {start + "  - {name: r, allow: {a:read: page:p}}\npages:\n  - p\n  - q", "9 unused-page"},
		"unheld":          {"version: 1\ntop_role: top\nroles: {top: {allow: a}}\nplans: {pro: {allow: b}}\npermissions:\n  a:\n  b:\n  c:", "8 unheld-permission"},
		"by a pattern":    {start + "  - name: r\n    allow:\n      - a:*\n      - a:read\n      - a:write: no", "9 redundant-cell"},
		"pattern under *": {start + "  - name: r\n    allow:\n      - '*'\n      - a:*", "9 redundant-cell"},
		"from a parent":   {start + low + "  - name: r\n    inherits: low\n    allow:\n      a:write: yes\n      a:read: no", "10 redundant-cell, 11 redundant-cell"},
		"an exception":    {start + low + "  - {name: r, inherits: low, allow: {a:write: no}}", ""},
		"above ceiling":   {start + low + "key_ceiling: low\nkey_scopes:\n  fine: [a:write]\n  wide: [a:*]", "10 above-ceiling"},
		"separation":      {start + "  - {name: r, allow: [a:*]}\nseparate: [[a:read, a:write]]", "6 broken-separation"},
		"through parents": {start + "  - x\n  - z\n  - {name: r, inherits: [x, z]}\nseparate: [[x, z]]", "8 broken-separation"},
		"add-on":          {start + "  - x\n  - {name: r, requires: x}\nseparate: [[x, r]]", "7 broken-separation"},
		"JSON":            {"{\"version\": 1, \"top_role\": \"t\", \"roles\": [\"t\"],\n\"permissions\": [\"a\"]}", "2 unheld-permission"},

		"accepted above":    {start + "  # lint-ok escalation: meant\n  # and more words\n  - {name: mid, level: 2}\n" + low, ""},
		"accepted beside":   {start + "  - {name: mid, title: it's, level: 2} # lint-ok escalation: meant\r\n" + low, ""},
		"accepted for all":  {"# lint-ok unused-page: coming\n" + start + "pages:\n  - p\n  - q", ""},
		"accepts only one":  {start + "pages:\n  - p # lint-ok unused-page: coming\n  - q", "8 unused-page"},
		"no reason":         {start + "pages: [p] # lint-ok unused-page", "6 unused-page, 6 bad-lint-ok"},
		"unknown name":      {start + "pages: [p] # lint-ok unused: coming", "6 unused-page, 6 bad-lint-ok"},
		"nothing to accept": {start + "# lint-ok escalation: once true", "6 bad-lint-ok"},
		"inside a string":   {start + "  - {name: mid, level: 2, title: \"x # lint-ok escalation: no\"}\n" + low, "6 escalation"},
	} {
		findings, err := lint.Check([]byte(c.source))
		var got []string
		for _, f := range findings {
			got = append(got, fmt.Sprint(f.Line, " ", f.Name))
		}
		if err != nil || strings.Join(got, ", ") != c.want {
			t.Errorf("%s: got %v, %v; want %q", name, findings, err, c.want)
		}
	}
}

func TestEscalationNamesTheRoleAndThePermission(t *testing.T) {
	findings, err := lint.Check([]byte(start + "  - {name: mid, level: 2, allow: [a:read]}\n  - {name: low, allow: [a:*]}"))
	if err != nil || len(findings) != 1 || !strings.HasPrefix(findings[0].Message, "mid can assign low, and so hand out what it lacks: a:write;") {
		t.Errorf("got %v, %v", findings, err)
	}
}
