package grid

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/sheet"
)

// entry is a row or a column of the matrix: a permission or a role.
type entry struct {
	name        string
	label       string
	description string
	section     string
	place       string
	footnote    bool
	exact       bool    // the label is the name
	marks       []*mark // of a permission, one for each role
}

// entries returns a table's permissions, each with its marks, and its roles.
func (r *reading) entries(lay *layout, defaultSection string) (permissions, roles []*entry) {
	var columns []*entry
	for _, column := range lay.marks {
		columns = append(columns, lay.newEntry(lay.header, column))
	}
	rows := r.rowEntries(lay, defaultSection)
	if !lay.transposed {
		return rows, columns
	}
	for i, permission := range columns {
		permission.section = defaultSection
		for _, role := range rows {
			permission.marks = append(permission.marks, role.marks[i])
		}
	}
	return columns, rows
}

func (lay *layout) newEntry(row sheet.Row, column int) *entry {
	e := &entry{place: lay.table.Place(row), label: row.Cell(column)}
	if e.exact = lay.exported && isName(e.label); !e.exact {
		e.label, e.footnote = oneLine(e.label)
	}
	return e
}

func (r *reading) rowEntries(lay *layout, section string) []*entry {
	var rows []*entry
	headings := lay.headingStyle()
	for _, row := range r.withoutFooter(lay) {
		if headings.matches(lay, row) {
			section, _ = oneLine(strings.TrimSuffix(strings.Join(row.Cells, ""), ":"))
			r.headings = append(r.headings, section)
			continue
		}
		e := lay.newEntry(row, lay.label)
		if e.description = row.Cell(lay.description); lay.exported {
			e.section = row.Cell(lay.section)
		} else {
			named, _ := oneLine(row.Cell(lay.section))
			section = cmp.Or(named, section)
			e.section = section
		}
		if row.Look(lay.label).Struck || strings.HasPrefix(e.label, "~~") {
			r.failf("delete the row, or clear the format", "%s is struck through", e.place)
		}
		e.marks = make([]*mark, len(lay.marks))
		for i, column := range lay.marks {
			e.marks[i] = r.sight(lay, row, column)
		}
		rows = append(rows, e)
	}
	return rows
}

// withoutFooter drops a last row of totals, and the lines of text that a blank row parts from the end of a sheet.
func (r *reading) withoutFooter(lay *layout) []sheet.Row {
	end := len(lay.body)
	for i := end - 1; i > 0 && lay.table.Format != sheet.Markdown && lay.isLone(lay.body[i]); i-- {
		if lay.body[i].Number > lay.body[i-1].Number+1 {
			end = i
		}
	}
	last := lay.body[end-1]
	isWord := func(column int) bool { return strings.Trim(last.Cell(column), "0123456789") != "" }
	if label := slug(last.Cell(lay.label)); (label == "total" || label == "totals") && !slices.ContainsFunc(lay.marks, isWord) {
		end--
	}
	if end < len(lay.body) {
		r.notef("%s and what follows is read as a footer, and left out", lay.table.Place(lay.body[end]))
	}
	return lay.body[:end]
}

// headingStyle says which signs set a section's heading apart from a permission that nobody holds.
type headingStyle struct {
	anyLone  bool // every other row is marked in full, denials included
	bold     bool
	capitals bool
}

func (lay *layout) headingStyle() headingStyle {
	style := headingStyle{anyLone: true}
	denies := false
	for _, row := range lay.body {
		if lay.isLone(row) {
			continue
		}
		label := row.Cell(lay.label)
		style.bold = style.bold || !row.Look(lay.label).Bold
		style.capitals = style.capitals || label != strings.ToUpper(label)
		for _, column := range lay.marks {
			style.anyLone = style.anyLone && row.Cell(column) != ""
			denies = denies || row.Cell(column) != row.Cell(lay.marks[0])
		}
	}
	style.anyLone = style.anyLone && denies
	return style
}

func (s headingStyle) matches(lay *layout, row sheet.Row) bool {
	if !lay.isLone(row) {
		return false
	}
	label := row.Cell(lay.label)
	if label == "" {
		return true
	}
	inCapitals := label == strings.ToUpper(label) && label != strings.ToLower(label)
	return lay.section < 0 && (s.anyLone || row.Width < lay.header.Width || strings.HasSuffix(label, ":") ||
		s.bold && row.Look(lay.label).Bold || s.capitals && inCapitals)
}
