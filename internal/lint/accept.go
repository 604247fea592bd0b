package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/text"
)

// wholeFile is the target of a comment that stands before the policy's first key.
const wholeFile = 0

// acceptance is a comment "# lint-ok NAME: why".
type acceptance struct {
	name, why    string
	line, target int
}

type acceptanceKey struct {
	name   string
	target int
}

// withoutAccepted drops the findings that a comment accepts, and adds one for each comment that accepts none.
func withoutAccepted(findings []Finding, source string) []Finding {
	comments := acceptances(source)
	used := map[acceptanceKey]bool{}
	for _, c := range comments {
		if c.why != "" {
			used[acceptanceKey{c.name, c.target}] = false
		}
	}
	findings = slices.DeleteFunc(findings, func(f Finding) bool {
		for _, key := range []acceptanceKey{{f.Name, f.Line}, {f.Name, wholeFile}} {
			if _, accepted := used[key]; accepted {
				used[key] = true
				return true
			}
		}
		return false
	})
	names := []string{Escalation, UnheldPermission, UnusedPage, RedundantCell, AboveCeiling, BrokenSeparation}
	for _, c := range comments {
		var message string
		switch {
		case !slices.Contains(names, c.name):
			message = fmt.Sprintf("lint-ok names the unknown finding %q; %s", text.Clip(c.name), text.Suggest(c.name, names))
		case c.why == "":
			message = fmt.Sprintf("lint-ok needs a reason; write # lint-ok %s: why", c.name)
		case !used[acceptanceKey{c.name, c.target}]:
			message = fmt.Sprintf("there is no %s finding at line %d to accept; put the comment on the finding's line or just above it, or remove it", c.name, cmp.Or(c.target, c.line))
		default:
			continue
		}
		findings = append(findings, Finding{BadLintOK, c.line, message})
	}
	return findings
}

// acceptances ties each comment to its own line, or if it stands alone to the next line that is no comment.
func acceptances(source string) []acceptance {
	var all []acceptance
	number, placed, started := 0, 0, false
	for line := range strings.Lines(source) {
		number++
		code, comment := cutComment(line)
		if rest, found := strings.CutPrefix(strings.TrimLeft(comment, "# \t"), "lint-ok"); found {
			name, why, _ := strings.Cut(rest, ":")
			all = append(all, acceptance{name: text.Trim(name), why: text.Trim(why), line: number})
		}
		if code = text.Trim(code); code == "" || code == "---" {
			continue
		}
		for ; placed < len(all); placed++ {
			if started || all[placed].line == number {
				all[placed].target = number
			}
		}
		started = true
	}
	for ; placed < len(all); placed++ {
		all[placed].target = all[placed].line
	}
	return all
}

// cutComment splits a line of YAML at the # that starts its comment.
func cutComment(line string) (code, comment string) {
	var quote byte
	for i := 0; i < len(line); i++ {
		switch b := line[i]; {
		case quote == '"' && b == '\\', quote == '\'' && strings.HasPrefix(line[i:], "''"):
			i++
		case quote != 0:
			if b == quote {
				quote = 0
			}
		case (b == '"' || b == '\'') && startsValue(line[:i]):
			quote = b
		case b == '#' && (i == 0 || line[i-1] == ' ' || line[i-1] == '\t'):
			return line[:i], line[i:]
		}
	}
	return line, ""
}

func startsValue(before string) bool {
	before = strings.TrimRight(before, " \t")
	return before == "" || strings.IndexByte(":-,[{", before[len(before)-1]) >= 0
}
