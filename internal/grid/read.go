package grid

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
)

// maxMarks bounds a matrix, whose blank cells take no room in a workbook.
const maxMarks = 64_000_000

// Options say how a table is read.
type Options struct {
	Table     int               // which of the file's tables, from 1; 0 takes the first matrix and those with its roles
	Transpose bool              // the roles are the rows
	Marks     map[string]string // a cell's text, and the cell that it means
	TopRole   string            // "" takes the role that holds the most
}

// reading is a matrix on its way out of a file.
type reading struct {
	legend      *legend
	permissions []*entry
	roles       []*entry // and plans
	notes       []string
	problems    []*fault.Error

	headings  []string
	sightings []*sighting
	sighted   map[*mark]*sighting
}

func (r *reading) notef(format string, args ...any) {
	r.notes = append(r.notes, text.Printable(fmt.Sprintf(format, args...)))
}

func (r *reading) failf(hint, format string, args ...any) {
	r.problems = append(r.problems, fault.Inputf(format, args...).Hintf("%s", hint))
}

func read(name string, data []byte, o Options) (*reading, error) {
	l, err := newLegend(o.Marks)
	if err != nil {
		return nil, err
	}
	tables, warnings, err := sheet.Read(name, data)
	if err != nil {
		return nil, err
	}
	r := &reading{legend: l, notes: warnings, sighted: map[*mark]*sighting{}}
	layouts, err := r.choose(tables, o)
	if err != nil {
		return nil, err
	}
	for _, lay := range layouts {
		r.problems = append(r.problems, lay.check(l)...)
	}
	for i := 0; i < len(layouts) && len(r.problems) == 0; i++ {
		r.take(layouts[i], len(layouts) > 1)
	}
	if len(r.problems) == 0 && len(r.roles) == 0 {
		r.failf("add a row of marks for each role", "%s: the table has no roles", layouts[0].table.Place(layouts[0].header))
	}
	if len(r.problems) == 0 {
		r.namePermissions()
	}
	if len(r.problems) > 0 {
		return nil, fault.Join(r.problems)
	}
	if note := settleX(r.sightings); note != "" {
		r.notef("%s", note)
	}
	if err := unknownMarksError(r.sightings); err != nil {
		return nil, err
	}
	r.noteDoubts()
	return r, nil
}

// choose picks the tables to read, and says which.
func (r *reading) choose(tables []sheet.Table, o Options) ([]*layout, error) {
	if o.Table < 0 || o.Table > len(tables) {
		return nil, fault.Inputf("there is no table %d: the file has %s", o.Table, text.Count(len(tables), "table")).
			Hintf("pass --table with a number from 1 to %d", len(tables))
	}
	var all []*layout
	area := 0
	for i := range tables {
		if o.Table != 0 && o.Table != i+1 {
			continue
		}
		if area += len(tables[i].Rows) * tables[i].Columns(); area > maxMarks {
			return nil, fault.Inputf("%s: the matrix has more than the limit of 64 million cells", tables[i].Place(tables[i].Rows[0])).
				Hintf("delete what lies outside it")
		}
		all = append(all, newLayout(&tables[i], i+1, r.legend, o.Transpose))
	}
	first := slices.IndexFunc(all, func(lay *layout) bool { return lay.looksLikeMatrix(r.legend) })
	if first < 0 { // its marks may all be unknown
		first = max(0, slices.IndexFunc(all, func(lay *layout) bool { return len(lay.marks) > 1 }))
	}
	var chosen []*layout
	var taken, left []string
	key := all[first].roleKey()
	for i, lay := range all {
		title := fmt.Sprintf("%d (%s)", lay.number, lay.table.Place(lay.header))
		if i == first || i > first && len(lay.body) > 0 && lay.roleKey() == key {
			chosen, taken = append(chosen, lay), append(taken, title)
		} else {
			left = append(left, title)
		}
	}
	if len(tables) > 1 || tables[0].Format == sheet.Markdown {
		r.notef("read table %s", text.Some(taken, 20))
	}
	if len(left) > 0 {
		r.notef("left out table %s, with other columns; --table N reads one", text.Some(left, 20))
	}
	return chosen, nil
}

// take adds a table's permissions, with their marks in the order of the first table's roles.
func (r *reading) take(lay *layout, oneOfSeveral bool) {
	r.noteLayout(lay)
	section := ""
	if oneOfSeveral {
		section = lay.table.Name
	}
	permissions, roles := r.entries(lay, section)
	position := r.nameRoles(roles)
	if r.roles == nil {
		r.roles = roles
	}
	order := make([]int, len(r.roles))
	for i, role := range r.roles {
		var found bool
		if order[i], found = position[role.name]; !found && len(r.problems) == 0 || len(roles) != len(r.roles) {
			r.failf("spell the roles alike, or read one table with --table N", "%s: the roles differ from those of the first table", lay.table.Place(lay.header))
			return
		}
	}
	for _, permission := range permissions {
		marks := make([]*mark, len(order))
		for i, from := range order {
			marks[i] = permission.marks[from]
		}
		permission.marks = marks
	}
	r.permissions = append(r.permissions, permissions...)
}

func (r *reading) noteLayout(lay *layout) {
	if len(lay.titles) > 0 {
		r.notef("the header is at %s; what stands above it is left out", lay.table.Place(lay.header))
	}
	if lay.guessed {
		r.notef(`the roles are read from the rows; if those are permissions, head their column "Permission"`)
	} else if !lay.transposed && strings.HasPrefix(slug(lay.header.Cell(lay.label)), "role") {
		r.notef("the roles are read from the header; if they are the rows, pass --transpose")
	}
	for _, column := range lay.ignored {
		r.notef("column %s %q is read as remarks, not as a role, and left out", lay.table.ColumnName(column), text.Clip(lay.header.Cell(column)))
	}
}

func (r *reading) sight(lay *layout, row sheet.Row, column int) *mark {
	m := r.legend.at(row, column)
	s := r.sighted[m]
	if s == nil {
		s = &sighting{mark: m, place: lay.table.Place(row) + ", column " + text.Printable(text.Clip(lay.header.Cell(column)))}
		r.sighted[m], r.sightings = s, append(r.sightings, s)
	}
	s.count++
	return m
}

// nameRoles returns the index of each name.
func (r *reading) nameRoles(roles []*entry) map[string]int {
	position := map[string]int{}
	for i, role := range roles {
		if role.name = role.label; !role.exact {
			role.name = roleName(role.label)
		}
		if earlier, twice := position[role.name]; role.name == "" {
			r.failf("name it with letters or digits", "%s: the role %q has no name", role.place, text.Clip(role.label))
		} else if twice {
			r.failf("rename or delete one", "%s: %q and %q both name the role %s", role.place, text.Clip(roles[earlier].label), text.Clip(role.label), role.name)
		}
		position[role.name] = i
	}
	return position
}

// namePermissions keeps rows with one label apart: by their sections if those differ, and otherwise by a number.
func (r *reading) namePermissions() {
	first, spread := map[string]*entry{}, map[string]bool{}
	for _, p := range r.permissions {
		if p.name = p.label; !p.exact {
			p.name = permissionName(p.label)
		}
		switch earlier := first[p.name]; {
		case p.name == "":
			r.failf("give it a label with letters or digits, or delete it", "%s: the permission has no name", p.place)
		case earlier == nil:
			first[p.name] = p
		case p.exact:
			r.failf("keep one row", "%s: the permission %s is also at %s", p.place, p.name, earlier.place)
		default:
			spread[p.name] = spread[p.name] || earlier.section != p.section
		}
	}
	given, repeats := map[string]bool{}, map[string]int{}
	for _, p := range r.permissions {
		base := p.name
		if prefix := slug(p.section); spread[base] && prefix != "" {
			base = prefix + ":" + clipBytes(base, maxSlug)
		}
		name := base
		for given[name] || first[name] != nil && name != p.name {
			repeats[base]++
			name = clipBytes(base, 2*maxSlug+1) + "_" + strconv.Itoa(repeats[base]+1)
		}
		if name != base {
			r.notef("%s: the label %q repeats an earlier one, so this permission is named %s", p.place, text.Clip(p.label), name)
		}
		p.name, given[name] = name, true
	}
	if len(r.permissions) == 0 {
		r.failf("add a row of marks for each permission", "the table has no permissions")
	}
}

// noteDoubts lists what a person should compare with the table.
func (r *reading) noteDoubts() {
	const listed = 20
	if len(r.headings) > 0 {
		r.notef("these rows are read as sections, not as permissions: %s", text.Some(r.headings, listed))
	}
	var cells, labels []string
	for _, p := range r.permissions {
		for i, m := range p.marks {
			if m.footnote && len(m.cell) > 0 {
				cells = append(cells, fmt.Sprintf("%s for %s (%s)", p.name, r.roles[i].name, p.place))
			}
		}
	}
	for _, e := range slices.Concat(r.roles, r.permissions) {
		if e.footnote {
			labels = append(labels, e.name)
		}
	}
	if len(cells) > 0 {
		r.notef("%s with a footnote, read as if there were none; check whether it narrows the grant: %s", text.Count(len(cells), "grant"), text.Some(cells, listed))
	}
	if len(labels) > 0 {
		r.notef("%s with a footnote, which is left out: %s", text.Count(len(labels), "label"), text.Some(labels, listed))
	}
}
