package lint_test

import (
	"testing"

	"github.com/rolebook/rolebook/internal/lint"
	"github.com/rolebook/rolebook/matrix"
)

// Check walks the document itself, so it must cope with every shape that matrix.Parse accepts.
func FuzzCheck(f *testing.F) {
	f.Add(`version: 1
top_role: t
pages: [k, l]
permissions: [a:b, {name: a:c}, d]
key_scopes: {s: [d]}
key_ceiling: m
separate: [[m, n], {permissions: [a:b, a:c]}]
roles:
  - {name: t, level: 2, allow: ["a:*"]}
  # lint-ok escalation: why
  - {name: m, level: 1, inherits: [n], allow: {"a:*": yes, a:b: yes}}
  - {name: n, assigned_with: a:b, allow: {a:c: page:k}}
  - o # lint-ok other
`)
	f.Add("version: 1\ntop_role: a\npermissions: {p: {}}\nroles:\n  a: &a {allow: p}\n  b: {<<: *a, inherits: a}\n  c:\n")
	f.Fuzz(func(t *testing.T, source string) {
		findings, err := lint.Check([]byte(source))
		if _, invalid := matrix.Parse([]byte(source)); (err == nil) != (invalid == nil) {
			t.Fatalf("Check says %v, and Parse %v", err, invalid)
		}
		for _, found := range findings {
			if found.Line < 1 || found.Message == "" {
				t.Fatalf("%+v has no line or no message", found)
			}
		}
	})
}
