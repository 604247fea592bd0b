package report

import (
	"io"
	"slices"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/grid"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/matrix"
)

// MatrixXLSX writes the matrix as a workbook that imports back as the same matrix.
func MatrixXLSX(w io.Writer, policy *matrix.Policy) error {
	workbook := sheet.NewWorkbook(w)
	if err := matrixSheet(workbook, policy); err != nil {
		return err
	}
	return workbook.Close()
}

// XLSX writes a review as a workbook, with columns in which the reviewer decides and comments.
func XLSX(w io.Writer, review *book.Review) error {
	workbook := sheet.NewWorkbook(w)
	if err := tableSheets(workbook, summaryTable(review), findingsTable(review)); err != nil {
		return err
	}
	if err := matrixSheet(workbook, review.Policy); err != nil {
		return err
	}
	if err := tableSheets(workbook, lists(review)...); err != nil {
		return err
	}
	return workbook.Close()
}

func summaryTable(r *book.Review) table {
	var rows [][]string
	for _, f := range identity(r) {
		rows = append(rows, []string{"Report", f.name, f.value})
	}
	for _, note := range caveats(r) {
		rows = append(rows, []string{"Report", "Note", note})
	}
	for _, f := range figures(r) {
		value := digits(f.count)
		if f.withheld {
			value = "left out"
		}
		rows = append(rows, []string{"Totals", f.name, value})
	}
	for _, check := range r.Checks {
		rows = append(rows, []string{"Checks", check.Title, checkResult(check), checkMeaning(check)})
	}
	for _, t := range append([]table{findingsTable(r)}, lists(r)...) {
		rows = append(rows, []string{"Sheets", t.title, t.intro})
	}
	rows = append(rows, []string{"Evidence", "To check the log", verifyCommand(r), verifyAdvice}, []string{"Sign-off", "Reviewed by"}, []string{"Sign-off", "Date"})
	return table{
		title: "Summary",
		columns: []column{
			{header: "Access review", width: 17}, {header: "Item", width: 22}, {header: "Value", width: 74, shape: prose}, {header: "Explanation", width: 70, shape: prose},
		},
		rows: each(listed(rows), func(row []string) [][]string { return one(row...) }),
	}
}

func tableSheets(workbook *sheet.Workbook, tables ...table) error {
	for _, t := range tables {
		if err := tableSheet(workbook, t); err != nil {
			return err
		}
	}
	return nil
}

// sheetLayout returns a table's columns, and for each the cell of a row that it shows, or -1 for the reviewer's. Those
// come before the columns that are only there for reference.
func sheetLayout(t table) (columns []sheet.Column, cells []int) {
	reference := 0
	for i, c := range t.columns {
		if c.unused {
			continue
		}
		columns = append(columns, sheet.Column{Header: c.header, Width: c.width, Wrap: c.shape == prose, Number: c.shape == number, Frozen: i == 0})
		if cells = append(cells, i); c.shape != sheetOnly {
			reference = len(cells)
		}
	}
	if !t.decide {
		return columns, cells
	}
	decision := sheet.Column{
		Header: "Keep or revoke", Width: 18, Choices: []string{"keep", "revoke"},
		Tints: []sheet.Tint{{Text: "keep", Tone: sheet.Green}, {Text: "revoke", Tone: sheet.Amber}},
	}
	return slices.Insert(columns, reference, decision, sheet.Column{Header: "Comment", Width: 40, Wrap: true}), slices.Insert(cells, reference, -1, -1)
}

func tableSheet(workbook *sheet.Workbook, t table) error {
	columns, places := sheetLayout(t)
	out, err := workbook.Sheet(t.title, columns)
	if err != nil {
		return err
	}
	cells, empty := make([]string, len(columns)), true
	for row, err := range t.rows {
		if err != nil {
			return err
		}
		clear(cells)
		for i, place := range places {
			if place >= 0 && place < len(row) {
				cells[i] = row[place]
			}
		}
		if err := out.Row(cells...); err != nil {
			return err
		}
		empty = false
	}
	if empty {
		return out.Row(t.empty)
	}
	return nil
}

func matrixSheet(workbook *sheet.Workbook, policy *matrix.Policy) error {
	header := grid.Header(policy)
	columns := make([]sheet.Column, len(header))
	for i, name := range header {
		columns[i] = sheet.Column{Header: name, Width: float64(max(12, len(name)+4)), Frozen: i == 1, Wrap: i == 2}
		if i >= firstRoleColumn {
			columns[i].Tints = []sheet.Tint{{Text: "yes", Tone: sheet.Green}, {Text: "no", Tone: sheet.Faint}, {Tone: sheet.Amber}}
		}
	}
	const widest = 56
	for row := range grid.Rows(policy) {
		for i, cell := range row {
			columns[i].Width = max(columns[i].Width, float64(min(len(cell)+2, widest)))
		}
	}
	out, err := workbook.Sheet("Matrix", columns)
	if err != nil {
		return err
	}
	for row := range grid.Rows(policy) {
		if err := out.Row(row...); err != nil {
			return err
		}
	}
	return nil
}
