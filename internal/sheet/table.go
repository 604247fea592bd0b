package sheet

import (
	"slices"
	"strconv"
)

// Format is the kind of file that a table came from.
type Format uint8

// Delimited covers CSV and TSV.
const (
	Delimited Format = iota
	Markdown
	XLSX
)

// Table is a CSV file, a worksheet or one table of a Markdown page, without its blank rows and columns. Which row is
// the header, if any, is the caller's to say: titles above it are rows like any other.
type Table struct {
	Name   string // the worksheet's name, or the heading above a Markdown table
	Format Format
	Rows   []Row // never empty

	origin  string // the file, and the worksheet if there are several
	byLine  bool   // Row.Number is not the row that a spreadsheet would show
	columns []int  // where each column stood before the blank ones went
}

// Row is one row's trimmed cells. Rows of one table may differ in length.
type Row struct {
	Number int // the line or row in the file, from 1
	Width  int // how many cells were written, blank ones included; 0 in a workbook, where cells can't shift
	Cells  []string

	looks []Look
}

// Look is what a cell says apart from its text.
type Look struct {
	Colour  uint32 // the same for cells of the same fill and ink; 0 for none
	Bold    bool   // or merged across an otherwise empty row, as headings are
	Struck  bool
	Rounded bool // a number of more digits than a spreadsheet keeps
	Broken  bool // an error value, or a formula that was saved without its result
}

// Cell returns a cell's text, or "" if the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Look returns how a cell looks.
func (r Row) Look(column int) Look {
	if column < 0 || column >= len(r.looks) {
		return Look{}
	}
	return r.looks[column]
}

// Filled counts the cells that hold text.
func (r Row) Filled() int {
	count := 0
	for _, cell := range r.Cells {
		if cell != "" {
			count++
		}
	}
	return count
}

func (r *Row) setLook(column int, look Look) {
	if look == r.Look(column) {
		return
	}
	if missing := column + 1 - len(r.looks); missing > 0 {
		r.looks = append(r.looks, make([]Look, missing)...)
	}
	r.looks[column] = look
}

// Place names a row for a message, as in "people.csv row 7".
func (t *Table) Place(row Row) string {
	if t.byLine {
		return t.origin + " line " + strconv.Itoa(row.Number)
	}
	return t.origin + " row " + strconv.Itoa(row.Number)
}

// Columns returns the length of the longest row.
func (t *Table) Columns() int { return len(t.columns) }

// ColumnName returns the letters under which a spreadsheet shows a column.
func (t *Table) ColumnName(column int) string { return ColumnName(t.columns[column]) }

func (t *Table) dropBlankColumns() {
	var used []bool
	for _, row := range t.Rows {
		if missing := len(row.Cells) - len(used); missing > 0 {
			used = append(used, make([]bool, missing)...)
		}
		for i, cell := range row.Cells {
			used[i] = used[i] || cell != ""
		}
	}
	for i := range used {
		if used[i] {
			t.columns = append(t.columns, i)
		}
	}
	if !slices.Contains(used, false) {
		return
	}
	for i := range t.Rows {
		row := &t.Rows[i]
		row.Cells, row.looks = keep(row.Cells, t.columns), keep(row.looks, t.columns)
	}
}

// keep moves the items at the ascending indexes to the front, and drops the rest.
func keep[T string | Look](items []T, indexes []int) []T {
	kept := items[:0]
	for _, i := range indexes {
		if i >= len(items) {
			break
		}
		kept = append(kept, items[i])
	}
	return kept
}
