package matrix

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
)

// writtenRule is an entry of an allow key, with where it stands.
type writtenRule struct {
	at   *doc.Node
	cell int32
}

// overlap is a permission that two patterns with different cells both match.
type overlap struct {
	row           int32
	first, second string
}

// readAllow reads a column: a list of targets, a map from target to cell, or a list that mixes both.
func (p *parser) readAllow(allow *doc.Node, owner string, scopeTypes []string) column {
	rules := map[string]writtenRule{}
	add := func(at, cellAt *doc.Node) {
		target := p.target(at)
		cell, ok := p.readCell(cellAt)
		if first, repeated := rules[target]; repeated {
			p.Failf(at, "duplicate entry %q in %s, first at line %d; keep one", target, owner, first.at.Line)
		} else if target != "" && ok {
			rules[target] = writtenRule{at, cell}
			p.checkScoped(at, owner, p.policy.table.Cells[cell], scopeTypes)
		}
	}
	items := []*doc.Node{allow}
	if allow == nil || allow.Kind != doc.Map {
		items = p.OneOrMore(allow, "allow")
	}
	for _, item := range items {
		if item.Kind != doc.Map {
			add(item, &doc.Node{Kind: doc.Scalar, Text: "yes"})
			continue
		}
		for key, value := range p.Entries(item, "the allow of "+owner) {
			add(key, value)
		}
	}
	col := p.compileColumn(rules)
	p.checkOverlaps(&col, rules)
	return col
}

func (p *parser) checkScoped(at *doc.Node, owner string, cell Cell, scopeTypes []string) {
	for _, typ := range cell.Names(Scoped) {
		if !slices.Contains(scopeTypes, typ) {
			p.Failf(at, "%s has the cell scoped:%s but no scope of that type; a role gets one with scope: {types: [%s], mode: required}", owner, typ, typ)
		}
	}
}

// readCell returns a cell's index in the table.
func (p *parser) readCell(at *doc.Node) (int32, bool) {
	if at.Kind != doc.Scalar {
		p.Failf(at, "a cell must be a single value, such as yes, no, own or page:KEY")
		return 0, false
	}
	if i, seen := p.cells[at.Text]; seen {
		return i, true
	}
	cell, err := ParseCell(at.Text)
	if err != nil {
		p.Failf(at, "%v", err)
		return 0, false
	}
	t, ok := p.policy.table, true
	for _, term := range cell {
		for _, c := range term {
			switch c.Kind {
			case Scoped:
				ok = p.known(at, "resource type", c.Name, t.types) && ok
			case Page:
				ok = p.known(at, "page", c.Name, p.pages) && ok
			case With:
				ok = p.known(at, "role", c.Name, t.roles) && ok
			}
		}
	}
	if ok {
		p.cells[at.Text], t.Cells = int32(len(t.Cells)), append(t.Cells, cell)
	}
	return p.cells[at.Text], ok
}

func (p *parser) compileColumn(rules map[string]writtenRule) column {
	var col column
	for target, rule := range rules {
		if isPattern(target) {
			col.Patterns = append(col.Patterns, patternRule{target, rule.cell})
		} else {
			col.Exact = append(col.Exact, p.policy.table.permissions[target])
		}
	}
	slices.SortFunc(col.Patterns, func(a, b patternRule) int { return cmp.Compare(a.Pattern, b.Pattern) })
	slices.Sort(col.Exact)
	for _, row := range col.Exact {
		col.ExactCell = append(col.ExactCell, rules[p.policy.Permissions[row].Name].cell)
	}
	for n := len(col.ExactCell); n > 1 && col.ExactCell[n-1] == col.ExactCell[n-2]; n-- {
		col.ExactCell = col.ExactCell[:n-1]
	}
	return col
}

// checkOverlaps reports each pair of patterns that disagree on a permission with no exact entry to settle it.
func (p *parser) checkOverlaps(col *column, rules map[string]writtenRule) {
	if !slices.ContainsFunc(col.Patterns, func(rule patternRule) bool { return rule.Cell != col.Patterns[0].Cell }) {
		return
	}
	key := fmt.Sprint(col.Patterns)
	if _, seen := p.overlaps[key]; !seen {
		p.overlaps[key] = p.findOverlaps(col.Patterns)
	}
	reported := map[[2]string]bool{}
	for _, found := range p.overlaps[key] {
		pair, name := [2]string{found.first, found.second}, p.policy.Permissions[found.row].Name
		if _, settled := rules[name]; !settled && !reported[pair] {
			reported[pair] = true
			at := slices.MaxFunc([]*doc.Node{rules[found.first].at, rules[found.second].at}, func(a, b *doc.Node) int { return cmp.Compare(a.Line, b.Line) })
			p.Failf(at, "the patterns %q and %q overlap on %s with different cells; use exact names for the exceptions", found.first, found.second, name)
		}
	}
}

func (p *parser) findOverlaps(patterns []patternRule) []overlap {
	t := p.policy.table
	byPattern, rows := map[string]Cell{}, map[int32]bool{}
	for _, rule := range patterns {
		byPattern[rule.Pattern] = t.Cells[rule.Cell]
		if rule.Pattern != "*" { // whatever overlaps with * is matched by another pattern too
			for _, row := range t.patterns()[rule.Pattern] {
				rows[row] = true
			}
		}
	}
	var found []overlap
	for _, row := range slices.Sorted(maps.Keys(rows)) {
		first := ""
		for pattern := range patternsOf(p.policy.Permissions[row].Name) {
			cell, used := byPattern[pattern]
			if used && first == "" {
				first = pattern
			} else if used && (!cell.Covers(byPattern[first]) || !byPattern[first].Covers(cell)) {
				found = append(found, overlap{row, first, pattern})
			}
		}
	}
	return found
}

func (p *parser) readPermissions(permissions []declared) {
	for i, item := range permissions {
		permission := &p.policy.Permissions[i]
		if slices.Contains([]byte{item.name[0], item.name[len(item.name)-1]}, ':') {
			p.Failf(item.at, "the permission name %q starts or ends with a colon; remove it", item.name)
		}
		if !p.Keys(item.body, "permission "+item.name, "name", "section", "description", "when") {
			continue
		}
		permission.Section = p.Text(item.body.Get("section"), "section", text.MaxProse)
		permission.Description = p.prose(item.body, "description")
		if when := item.body.Get("when"); when != nil {
			if cell, ok := p.readCell(when); ok {
				if permission.When = p.policy.table.Cells[cell]; len(permission.When) == 0 {
					p.Failf(when, "when must be a condition that can hold; to give %s to nobody, leave it out of every role", item.name)
				}
			}
		}
	}
}
