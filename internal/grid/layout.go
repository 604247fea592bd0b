package grid

import (
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
)

// maxTitleRows is how far down the header is looked for.
const maxTitleRows = 50

// layout says where a table keeps what. A column that it lacks is -1.
type layout struct {
	table  *sheet.Table
	number int // among the file's tables, from 1
	header sheet.Row
	titles []sheet.Row
	body   []sheet.Row

	label, section, description int
	marks, ignored              []int

	exported   bool // our own shape, whose names and texts are taken as they are
	transposed bool // the labels are roles, and the headers permissions
	guessed    bool // which nobody said
}

// purpose is what a column's header says that it holds.
type purpose uint8

const (
	unsaid purpose = iota
	forLabel
	forSection
	forDescription
	forNotes
)

func purposeOf(header string) purpose {
	switch strings.TrimSuffix(slug(header), "s") {
	case "permission", "permission_name", "action", "capability", "capabilitie", "operation", "privilege", "task", "ability", "activity":
		return forLabel
	case "section", "category", "group", "area", "module", "resource", "feature", "domain", "object":
		return forSection
	case "description", "detail", "meaning":
		return forDescription
	case "note", "comment", "remark", "footnote", "total":
		return forNotes
	}
	return unsaid
}

func newLayout(t *sheet.Table, number int, l *legend, transpose bool) *layout {
	at := headerIndex(t, l)
	lay := &layout{table: t, number: number, header: t.Rows[at], titles: t.Rows[:at], label: -1, section: -1, description: -1}
	for _, row := range t.Rows[at+1:] {
		if !slices.Equal(row.Cells, lay.header.Cells) { // long tables repeat their header
			lay.body = append(lay.body, row)
		}
	}
	if first := exportStart(lay.header); first >= 0 && !transpose {
		lay.exported, lay.section, lay.label, lay.description = true, first, first+1, first+2
		for column := first + 3; column < t.Columns(); column++ {
			if purposeOf(lay.header.Cell(column)) == forNotes && lay.survey(column, l).known == 0 {
				lay.ignored = append(lay.ignored, column)
			} else {
				lay.marks = append(lay.marks, column)
			}
		}
		return lay
	}
	lay.sortColumns(l)
	lay.guessed = !transpose && lay.rolesAreRows()
	lay.transposed = transpose || lay.guessed
	return lay
}

// exportStart returns the column at which the export's header starts, or -1.
func exportStart(row sheet.Row) int {
	first := slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" })
	if row.Cell(first) == "section" && row.Cell(first+1) == "permission" && row.Cell(first+2) == "description" {
		return first
	}
	return -1
}

// headerIndex finds the row with the most distinct words above the first row of marks.
func headerIndex(t *sheet.Table, l *legend) int {
	best, most := 0, 0
	for i, row := range t.Rows[:min(len(t.Rows), maxTitleRows)] {
		if exportStart(row) >= 0 {
			return i
		}
		words, marked := map[string]bool{}, false
		for column := 1; column < len(row.Cells); column++ {
			if m := l.at(row, column); m.known() {
				marked = marked || most > 0 && t.Rows[best].Cell(column) != ""
			} else if m.kind != blankMark {
				words[m.key] = true
			}
		}
		if marked {
			break
		}
		if len(words) > most && (t.Format != sheet.Markdown || i == 0 || isBold(row)) {
			best, most = i, len(words)
		}
	}
	return best
}

func isBold(row sheet.Row) bool { return row.Look(len(row.Cells) - 1).Bold }

// census counts what a column holds.
type census struct {
	filled, known, granted, distinct, numbers, bytes int
}

func (lay *layout) survey(column int, l *legend) census {
	var c census
	seen := map[*mark]bool{}
	for _, row := range lay.body {
		m := l.at(row, column)
		if m.kind == blankMark {
			continue
		}
		c.filled, c.bytes, seen[m] = c.filled+1, c.bytes+len(row.Cell(column)), true
		if m.known() {
			c.known++
		}
		if len(m.cell) > 0 || m.kind == letterX {
			c.granted++
		}
		if strings.Trim(row.Cell(column), "0123456789.") == "" {
			c.numbers++
		}
	}
	c.distinct = len(seen)
	return c
}

// sortColumns tells the columns of text from those of marks. In doubt a column holds marks, so that what it says is
// asked about rather than lost.
func (lay *layout) sortColumns(l *legend) {
	var leading []int // the columns that may hold the labels
	sparseFirst := false
	for column := range lay.table.Columns() {
		c, said := lay.survey(column, l), purposeOf(lay.header.Cell(column))
		allMarks := c.granted > 0 && c.known == c.filled
		varied := c.known == 0 && c.distinct*4 > c.filled*3
		switch {
		case c.filled == 0 && (lay.header.Cell(column) == "" || len(leading) == 0):
		case c.granted > 0 && c.known*2 > c.filled && said == unsaid && slug(lay.header.Cell(column)) != "":
			lay.marks = append(lay.marks, column)
		case len(leading) == 0 && c.numbers == c.filled, said == forNotes && !allMarks && len(leading) > 0:
			lay.ignored = append(lay.ignored, column)
		case len(leading) == 0:
			leading, sparseFirst = append(leading, column), said == forSection || said != forLabel && c.distinct*2 <= len(lay.body)
		case said == forDescription && !allMarks && lay.description < 0:
			lay.description = column
		case said != unsaid && c.granted == 0 && c.known*2 <= c.filled,
			len(leading) == 1 && len(lay.marks) == 0 && sparseFirst && varied:
			leading = append(leading, column)
		case varied && c.filled > 2 && c.bytes >= 16*c.filled:
			lay.ignored = append(lay.ignored, column)
		default:
			lay.marks = append(lay.marks, column)
		}
	}
	lay.chooseLabel(leading)
}

func (lay *layout) chooseLabel(columns []int) {
	take := func(wanted func(purpose) bool) int {
		i := slices.IndexFunc(columns, func(column int) bool { return wanted(purposeOf(lay.header.Cell(column))) })
		if i < 0 {
			return -1
		}
		column := columns[i]
		columns = slices.Delete(columns, i, i+1)
		return column
	}
	lay.label = take(func(p purpose) bool { return p == forLabel })
	if lay.label >= 0 || len(columns) > 1 {
		lay.section = take(func(p purpose) bool { return p == forSection || p == unsaid })
	}
	if lay.label < 0 {
		lay.label = take(func(purpose) bool { return true })
	}
	if lay.description < 0 {
		lay.description = take(func(p purpose) bool { return p == forDescription })
	}
	lay.ignored = append(lay.ignored, columns...)
}

// rolesAreRows reports whether the labels sound clearly more like roles than the headers do.
func (lay *layout) rolesAreRows() bool {
	corner := slug(lay.header.Cell(lay.label))
	if purposeOf(corner) != unsaid {
		return false
	}
	evidence := 0
	if strings.HasPrefix(corner, "role") {
		evidence++
	}
	for _, row := range lay.body {
		if isRoleWord(slug(row.Cell(lay.label))) {
			evidence++
		}
	}
	for _, column := range lay.marks {
		header := slug(lay.header.Cell(column))
		if isRoleWord(header) {
			return false
		}
		if isRoleWord(header[strings.LastIndexByte(header, '_')+1:]) { // "Project Admin", but also "Add admin"
			evidence--
		}
	}
	return evidence >= 2
}

// looksLikeMatrix reports whether a fair share of the cells are marks.
func (lay *layout) looksLikeMatrix(l *legend) bool {
	var filled, known int
	for _, column := range lay.marks {
		c := lay.survey(column, l)
		filled, known = filled+c.filled, known+c.known
	}
	return known > 0 && known*3 >= filled
}

// roleKey is the same for tables with the same roles, in any order.
func (lay *layout) roleKey() string {
	var labels []string
	if lay.transposed {
		for _, row := range lay.body {
			labels = append(labels, row.Cell(lay.label))
		}
	} else {
		for _, column := range lay.marks {
			labels = append(labels, lay.header.Cell(column))
		}
	}
	for i, label := range labels {
		line, _ := oneLine(label)
		labels[i] = text.Loose(roleName(line))
	}
	slices.Sort(labels)
	return strings.Join(labels, " ")
}
