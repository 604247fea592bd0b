package lint

import (
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

func (l *linter) redundantCells() {
	for i := range l.policy.Roles {
		role := &l.policy.Roles[i]
		l.redundantIn(role.Name, role.Inherits, l.roles[role.Name].body)
	}
	plans := declarations(l.root.Get("plans"))
	for i := range l.policy.Plans {
		plan := &l.policy.Plans[i]
		l.redundantIn(plan.Column, nil, plans[plan.Name].body)
	}
}

// redundantIn reports the entries of a column that can all be deleted without changing a cell.
func (l *linter) redundantIn(column string, parents []string, body *doc.Node) {
	rules, lines := l.policy.Rules(column), ruleLines(body.Get("allow"))
	patterns := map[string]matrix.Cell{}
	for _, rule := range rules {
		if strings.Contains(rule.Target, "*") {
			patterns[rule.Target] = rule.Cell
		}
	}
	for _, rule := range rules {
		if _, isPattern := patterns[rule.Target]; isPattern {
			if all, found := patterns["*"]; found && rule.Target != "*" && same(all, rule.Cell) {
				l.report(RedundantCell, lines[rule.Target], `%s already has %s: %s by the pattern "*"; remove this entry`, column, rule.Target, rule.Cell)
			}
		} else if why := l.sameWithout(rule, patterns, parents); why != "" {
			l.report(RedundantCell, lines[rule.Target], "%s already has %s: %s %s; remove this entry", column, rule.Target, rule.Cell, why)
		}
	}
}

// sameWithout says where an exact entry's cell would come from without it, or returns "" if the entry matters.
func (l *linter) sameWithout(rule matrix.Rule, patterns map[string]matrix.Cell, parents []string) string {
	bound := func(cell matrix.Cell) matrix.Cell {
		if when := l.policy.Permission(rule.Target).When; when != nil {
			return cell.And(when)
		}
		return cell
	}
	if matching := matchingPatterns(rule.Target, patterns); len(matching) > 0 {
		if slices.ContainsFunc(matching, func(pattern string) bool {
			return !same(patterns[pattern], patterns[matching[0]]) || !same(bound(patterns[pattern]), bound(rule.Cell))
		}) {
			return ""
		}
		return `by the pattern "` + matching[0] + `"`
	}
	var inherited matrix.Cell
	var givers []string
	for _, parent := range parents {
		if cell := l.policy.Cell(parent, rule.Target); len(cell) > 0 {
			inherited, givers = inherited.Or(cell), append(givers, parent)
		}
	}
	switch {
	case !same(inherited, bound(rule.Cell)):
		return ""
	case len(givers) == 0:
		return "by default"
	}
	return "from " + text.And(givers)
}

func same(a, b matrix.Cell) bool { return a.Covers(b) && b.Covers(a) }

func matchingPatterns(permission string, patterns map[string]matrix.Cell) []string {
	if len(patterns) == 0 {
		return nil
	}
	candidates := []string{"*"}
	for i := range len(permission) {
		if permission[i] == ':' {
			candidates = append(candidates, permission[:i+1]+"*", "*"+permission[i:])
		}
	}
	return slices.DeleteFunc(candidates, func(pattern string) bool {
		_, found := patterns[pattern]
		return !found
	})
}

// ruleLines returns the line of each target in an allow key: a name, a list, a map, or a list with maps in it.
func ruleLines(allow *doc.Node) map[string]int32 {
	lines := map[string]int32{}
	var visit func(n *doc.Node)
	visit = func(n *doc.Node) {
		if n.Kind == doc.Scalar {
			lines[text.Trim(n.Text)] = n.Line
		}
		for i, item := range n.Items {
			if n.Kind == doc.List || i%2 == 0 {
				visit(item)
			}
		}
	}
	if allow != nil {
		visit(allow)
	}
	return lines
}
