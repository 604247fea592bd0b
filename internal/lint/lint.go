// Package lint finds what is valid in a policy but probably not meant.
package lint

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// The names of the findings.
const (
	Escalation       = "escalation"
	UnheldPermission = "unheld-permission"
	UnusedPage       = "unused-page"
	RedundantCell    = "redundant-cell"
	AboveCeiling     = "above-ceiling"
	BrokenSeparation = "broken-separation"
	BadLintOK        = "bad-lint-ok"
)

// Finding is one thing that deserves a second look.
type Finding struct {
	Name    string `json:"name"`
	Line    int    `json:"line"`
	Message string `json:"message"`
}

// Check returns a policy's findings in the order of the file, without those that a comment "# lint-ok NAME: why"
// accepts. If the policy is invalid, the error is matrix.Parse's.
func Check(source []byte) ([]Finding, error) {
	policy, err := matrix.Parse(source)
	if err != nil {
		return nil, err
	}
	root, problem := doc.Parse(source, matrix.MaxPolicyBytes)
	if problem != nil {
		return nil, matrix.Problems{matrix.Problem(*problem)}
	}
	clean, err := doc.Clean(source)
	if err != nil {
		return nil, err
	}
	l := &linter{policy: policy, root: root, roles: declarations(root.Get("roles"), root.Get("custom_roles"))}
	l.escalations()
	l.unheldPermissions()
	l.unusedPages()
	l.redundantCells()
	l.scopesAboveCeiling()
	l.brokenSeparations()
	findings := withoutAccepted(l.findings, string(clean))
	slices.SortStableFunc(findings, func(a, b Finding) int { return cmp.Compare(a.Line, b.Line) })
	return findings, nil
}

type linter struct {
	policy   *matrix.Policy
	root     *doc.Node
	roles    map[string]declaration
	findings []Finding
}

func (l *linter) report(name string, line int32, format string, args ...any) {
	l.findings = append(l.findings, Finding{name, int(line), fmt.Sprintf(format, args...)})
}

// declaration is where a name is declared, and what is said of it there.
type declaration struct {
	line int32
	body *doc.Node
}

// declarations indexes lists of names or of maps with a name key, and maps from name to body.
func declarations(lists ...*doc.Node) map[string]declaration {
	index := map[string]declaration{}
	for _, list := range lists {
		for i := 0; list != nil && i < len(list.Items); i++ {
			name, body := list.Items[i], list.Items[i]
			if list.Kind == doc.Map {
				i++
				body = list.Items[i]
			} else if body.Kind == doc.Map {
				name = body.Get("name")
			}
			index[text.Trim(name.Text)] = declaration{name.Line, body}
		}
	}
	return index
}

// columns returns the name of every role and "plan:NAME".
func (l *linter) columns() []string {
	var names []string
	for i := range l.policy.Roles {
		names = append(names, l.policy.Roles[i].Name)
	}
	for i := range l.policy.Plans {
		names = append(names, l.policy.Plans[i].Column)
	}
	return names
}
