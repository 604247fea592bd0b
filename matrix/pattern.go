package matrix

import (
	"iter"
	"strings"
)

func isPattern(target string) bool { return strings.Contains(target, "*") }

// wellFormed reports whether a pattern's one * stands for whole segments at its start or its end.
func wellFormed(pattern string) bool {
	return strings.Count(pattern, "*") == 1 &&
		(pattern == "*" || strings.HasPrefix(pattern, "*:") || strings.HasSuffix(pattern, ":*"))
}

// patternsOf yields every pattern that matches a permission's name.
func patternsOf(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		more := yield("*")
		for i := 1; more && i < len(name)-1; i++ {
			if name[i] == ':' {
				more = yield(name[:i+1]+"*") && yield("*"+name[i:])
			}
		}
	}
}

func indexPatterns(permissions []Permission) map[string][]int32 {
	index := map[string][]int32{}
	for row := range permissions {
		for pattern := range patternsOf(permissions[row].Name) {
			index[pattern] = append(index[pattern], int32(row))
		}
	}
	return index
}

// matching returns the rows that a name or pattern stands for, ascending.
func (p *Policy) matching(target string) []int32 {
	if row, ok := p.table.permissions[target]; ok {
		return []int32{row}
	}
	if target != "*" {
		return p.table.patterns()[target]
	}
	all := make([]int32, len(p.Permissions)) // spares the usual top role the index of all patterns
	for row := range all {
		all[row] = int32(row)
	}
	return all
}

// Match returns the permissions that a name or pattern stands for, in the policy's order.
func (p *Policy) Match(target string) []string {
	var names []string
	for _, row := range p.matching(target) {
		names = append(names, p.Permissions[row].Name)
	}
	return names
}
