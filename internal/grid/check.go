package grid

import (
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
)

// check refuses a table whose marks can't be tied to their roles for sure.
func (lay *layout) check(l *legend) []*fault.Error {
	t := lay.table
	if len(lay.marks) == 0 || lay.label < 0 || len(lay.body) == 0 {
		return []*fault.Error{fault.Inputf("%s: the table there is no matrix", t.Place(lay.header)).
			Hintf("a matrix has a header that names the roles, and a row of marks for each permission")}
	}
	problems := lay.checkWidths()
	if len(problems) > 0 {
		return problems
	}
	for _, column := range lay.marks {
		if lay.header.Cell(column) == "" {
			problems = append(problems, fault.Inputf("%s: column %s has cells but no header", t.Place(lay.header), t.ColumnName(column)).
				Hintf("name the column, or delete it"))
		}
	}
	if row, column, found := lay.colouredMark(l); found {
		problems = append(problems, fault.Inputf("%s, column %s: the table marks cells by colour alone, which can't be read", t.Place(row), t.ColumnName(column)).
			Hintf("type yes or no in the cells; if the colours mean nothing, clear them or save the sheet as CSV"))
	}
	return problems
}

// checkWidths lets a row be short only if it is a heading, and long only if all are, by a delimiter at their end.
func (lay *layout) checkWidths() []*fault.Error {
	var problems []*fault.Error
	width := lay.header.Width
	if first := lay.body[0].Width; first == width+1 && !slices.ContainsFunc(lay.body, func(row sheet.Row) bool { return row.Width != first }) {
		width = first
	}
	for _, row := range lay.body {
		if row.Width > width || row.Width < width && !lay.isLone(row) {
			problems = append(problems, fault.Inputf("%s has %s, but the header has %d, so its marks could fall to the wrong role",
				lay.table.Place(row), text.Count(row.Width, "cell"), lay.header.Width).
				Hintf("give the row one cell for each column, empty ones included"))
		}
	}
	return problems
}

// isLone reports whether a row holds one text, and no mark.
func (lay *layout) isLone(row sheet.Row) bool {
	return row.Filled() == 1 && !slices.ContainsFunc(lay.marks, func(column int) bool { return row.Cell(column) != "" })
}

// colouredMark finds a cell whose colour may be what it says. Where all cells read alike, any second colour counts.
// Otherwise stripes pass, and an empty cell counts if it stands out both in its row and in its column.
func (lay *layout) colouredMark(l *legend) (sheet.Row, int, bool) {
	rows := slices.DeleteFunc(slices.Clone(lay.body), func(row sheet.Row) bool { return row.Look(lay.label).Bold && lay.isLone(row) })
	if len(rows) == 0 {
		rows = lay.body
	}
	alike, varied := true, make([]bool, len(lay.marks))
	for i, column := range lay.marks {
		var blanks palette
		for _, row := range rows {
			alike = alike && l.at(row, column).key == l.at(rows[0], lay.marks[0]).key
			blanks.addBlank(row, column)
		}
		varied[i] = blanks.varied
	}
	for _, row := range rows {
		var blanks palette
		for _, column := range lay.marks {
			blanks.addBlank(row, column)
		}
		for i, column := range lay.marks {
			colour := row.Look(column).Colour
			if alike && colour != rows[0].Look(lay.marks[0]).Colour || row.Cell(column) == "" && colour != 0 && blanks.varied && varied[i] {
				return row, column, true
			}
		}
	}
	return sheet.Row{}, 0, false
}

// palette notices whether empty cells differ in colour.
type palette struct {
	first           uint32
	started, varied bool
}

func (p *palette) addBlank(row sheet.Row, column int) {
	if row.Cell(column) != "" {
		return
	}
	colour := row.Look(column).Colour
	if !p.started {
		p.first, p.started = colour, true
	}
	p.varied = p.varied || colour != p.first
}
