package matrix

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

// table is the compiled matrix. It has a column for each role and then each plan. A column's patterns and inheritance
// are expanded on first use, so that memory follows what was written, not roles times permissions.
type table struct {
	Cells   []Cell // every distinct cell that was written
	Columns []column

	roles, permissions, types, plans, modules map[string]int32

	expanded []atomic.Pointer[expansion]
	patterns func() map[string][]int32
}

// column is what one role or plan says by itself.
type column struct {
	Exact     []int32 // permissions, ascending
	ExactCell []int32 // for each of them, an index into Cells; the last stands for all that follow
	Patterns  []patternRule
	Parents   []int32
}

func (c *column) exactCell(i int) int32 { return c.ExactCell[min(i, len(c.ExactCell)-1)] }

type patternRule struct {
	Pattern string
	Cell    int32
}

// expansion lists every cell of a column that is not "no".
type expansion struct {
	permissions []int32 // ascending
	cells       []Cell
	pages       []string // the page keys that those cells name
}

// Rule is one entry of a role's or plan's allow key.
type Rule struct {
	Target string // a permission or a pattern
	Cell   Cell
}

// PlanPrefix starts the name of a plan's column.
const PlanPrefix = "plan:"

func (p *Policy) index() {
	t := p.table
	t.roles = indexByName(p.Roles, func(r *Role) string { return r.Name })
	t.permissions = indexByName(p.Permissions, func(r *Permission) string { return r.Name })
	t.types = indexByName(p.Types, func(r *ResourceType) string { return r.Name })
	t.plans = indexByName(p.Plans, func(r *Plan) string { return r.Name })
	t.modules = indexByName(p.Modules, func(r *Module) string { return r.Name })
	t.expanded = make([]atomic.Pointer[expansion], len(p.Roles)+len(p.Plans))
	t.patterns = sync.OnceValue(func() map[string][]int32 { return indexPatterns(p.Permissions) })
}

func indexByName[T any](items []T, name func(*T) string) map[string]int32 {
	index := make(map[string]int32, len(items))
	for i := range items {
		index[name(&items[i])] = int32(i)
	}
	return index
}

func (p *Policy) columnNamed(name string) (int32, bool) {
	if plan, ok := strings.CutPrefix(name, PlanPrefix); ok {
		i, known := p.table.plans[plan]
		return int32(len(p.Roles)) + i, known
	}
	i, known := p.table.roles[name]
	return i, known
}

// Cell returns what a column says about a permission. A column is named by its role, or as "plan:NAME".
func (p *Policy) Cell(columnName, permission string) Cell {
	col, knownColumn := p.columnNamed(columnName)
	row, knownPermission := p.table.permissions[permission]
	if !knownColumn || !knownPermission {
		return nil
	}
	return p.cellAt(col, row)
}

// Column yields the permissions that a role or "plan:NAME" has, in the policy's order.
func (p *Policy) Column(name string) iter.Seq2[*Permission, Cell] {
	return func(yield func(*Permission, Cell) bool) {
		col, known := p.columnNamed(name)
		if !known {
			return
		}
		expanded := p.expand(col)
		for i, row := range expanded.permissions {
			if !yield(&p.Permissions[row], expanded.cells[i]) {
				return
			}
		}
	}
}

// Row returns a permission's cell for each of Roles and then each of Plans.
func (p *Policy) Row(permission string) []Cell {
	cells := make([]Cell, len(p.table.Columns))
	row, known := p.table.permissions[permission]
	if !known {
		return cells
	}
	done := make([]bool, len(cells))
	var fill func(col int32) Cell
	fill = func(col int32) Cell {
		if !done[col] {
			cells[col], done[col] = p.resolve(col, row, fill), true
		}
		return cells[col]
	}
	for col := range cells {
		fill(int32(col))
	}
	return cells
}

// Rules returns what a role or "plan:NAME" says by itself: its patterns, then its exact names.
func (p *Policy) Rules(columnName string) []Rule {
	col, known := p.columnNamed(columnName)
	if !known {
		return nil
	}
	var rules []Rule
	own := &p.table.Columns[col]
	for _, rule := range own.Patterns {
		rules = append(rules, Rule{rule.Pattern, p.table.Cells[rule.Cell]})
	}
	for i, row := range own.Exact {
		rules = append(rules, Rule{p.Permissions[row].Name, p.table.Cells[own.exactCell(i)]})
	}
	return rules
}

// UsesPage reports whether any cell of a role or "plan:NAME" asks for the page key.
func (p *Policy) UsesPage(columnName, page string) bool {
	col, known := p.columnNamed(columnName)
	return known && slices.Contains(p.expand(col).pages, page)
}

func (p *Policy) cellAt(col, row int32) Cell {
	expanded := p.expand(col)
	if i, found := search(expanded.permissions, row); found {
		return expanded.cells[i]
	}
	return nil
}

// search is slices.BinarySearch without a branch on the data, which the processor would guess wrong half the time.
func search(rows []int32, row int32) (i int, found bool) {
	for n := len(rows); n > 1; n -= n / 2 {
		past := int((row - rows[i+n/2]) >> 31) // all ones if the middle lies past the row
		i += (n / 2) &^ past
	}
	return i, len(rows) > 0 && rows[i] == row
}

// ownRule finds the entry by which a column speaks of a permission itself. An exact name beats a pattern.
func (p *Policy) ownRule(col, row int32) (Rule, bool) {
	own, name := &p.table.Columns[col], p.Permissions[row].Name
	if i, found := slices.BinarySearch(own.Exact, row); found {
		return Rule{name, p.table.Cells[own.exactCell(i)]}, true
	}
	if len(own.Patterns) == 0 {
		return Rule{}, false
	}
	for pattern := range patternsOf(name) {
		if i, found := slices.BinarySearchFunc(own.Patterns, pattern, comparePattern); found {
			return Rule{pattern, p.table.Cells[own.Patterns[i].Cell]}, true
		}
	}
	return Rule{}, false
}

func comparePattern(rule patternRule, pattern string) int { return cmp.Compare(rule.Pattern, pattern) }

// resolve is the one definition of a cell: the column's own entry under the permission's condition, or else whatever
// its parents have.
func (p *Policy) resolve(col, row int32, parentCell func(int32) Cell) Cell {
	if rule, ok := p.ownRule(col, row); ok {
		if when := p.Permissions[row].When; when != nil {
			return rule.Cell.And(when)
		}
		return rule.Cell
	}
	var cell Cell
	for _, parent := range p.table.Columns[col].Parents {
		cell = cell.Or(parentCell(parent))
	}
	return cell
}

func (p *Policy) expand(col int32) *expansion {
	if expanded := p.table.expanded[col].Load(); expanded != nil {
		return expanded
	}
	rows := p.mentioned(col)
	expanded := &expansion{permissions: make([]int32, 0, len(rows)), cells: make([]Cell, 0, len(rows))}
	for _, row := range rows {
		cell := p.resolve(col, row, func(parent int32) Cell { return p.cellAt(parent, row) })
		if len(cell) == 0 {
			continue
		}
		expanded.permissions, expanded.cells = append(expanded.permissions, row), append(expanded.cells, cell)
		expanded.pages = append(expanded.pages, cell.Names(Page)...)
	}
	slices.Sort(expanded.pages)
	expanded.pages = slices.Compact(expanded.pages)
	p.table.expanded[col].Store(expanded)
	return expanded
}

// mentioned returns the permissions of which a column or its parents say anything.
func (p *Policy) mentioned(col int32) []int32 {
	own := &p.table.Columns[col]
	rows := slices.Clone(own.Exact)
	for _, rule := range own.Patterns {
		rows = append(rows, p.matching(rule.Pattern)...)
	}
	for _, parent := range own.Parents {
		rows = append(rows, p.expand(parent).permissions...)
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}
