package sheet

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// continued ends a cell whose text goes on in the cell below.
const continued = " [continues below]"

type sheetWriter struct {
	book    *Workbook
	name    string
	columns []Column
	out     *bufio.Writer
	line    []byte
	rows    int // on the current worksheet, the header included
}

func (s *sheetWriter) start() error {
	s.book.tabs = append(s.book.tabs, tab{name: s.book.freeName(s.name), columns: len(s.columns)})
	part, err := s.book.create(fmt.Sprintf("xl/worksheets/sheet%d.xml", len(s.book.tabs)))
	if err != nil {
		return err
	}
	s.out, s.rows = bufio.NewWriterSize(part, bufferSize), 0
	fmt.Fprint(s.out, xmlDeclaration, `<worksheet xmlns="`, mainNamespace, `"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>`,
		`<sheetViews><sheetView workbookViewId="0">`, frozenPane(s.columns), `</sheetView></sheetViews><cols>`)
	headers := make([]string, len(s.columns))
	for i, column := range s.columns {
		width := column.Width
		if width <= 0 {
			width = float64(max(12, utf8.RuneCountInString(column.Header)+4)) // with room for the filter button
		}
		fmt.Fprintf(s.out, `<col min="%d" max="%[1]d" width="%g" style="%s" customWidth="1"/>`, i+1, min(width, 255), column.style())
		headers[i] = column.Header
	}
	fmt.Fprint(s.out, `</cols><sheetData>`)
	return s.writeRow(headers)
}

func (s *sheetWriter) Row(cells ...string) error {
	switch {
	case s.book.open != s:
		return errors.New("the sheet is closed")
	case len(cells) > len(s.columns):
		return fmt.Errorf("a row of %d cells does not fit the %d columns of sheet %q", len(cells), len(s.columns), s.name)
	}
	for slices.ContainsFunc(cells, isOverlong) {
		heads, rests := make([]string, len(cells)), make([]string, len(cells))
		for i, cell := range cells {
			if heads[i] = cell; isOverlong(cell) {
				heads[i], rests[i] = cutUnits(cell, maxCellUnits-len(continued))
				heads[i] += continued
			}
		}
		if err := s.dataRow(heads); err != nil {
			return err
		}
		cells = rests
	}
	return s.dataRow(cells)
}

func isOverlong(cell string) bool {
	_, rest := cutUnits(cell, maxCellUnits)
	return rest != ""
}

func (s *sheetWriter) dataRow(cells []string) error {
	if s.rows == s.book.rowLimit {
		if err := s.finish(); err != nil {
			return err
		}
		if err := s.start(); err != nil {
			return err
		}
	}
	return s.writeRow(cells)
}

// writeRow writes inline strings, which need no table in memory and are never formulas.
func (s *sheetWriter) writeRow(cells []string) error {
	s.rows++
	var digits [20]byte
	number := strconv.AppendInt(digits[:0], int64(s.rows), 10)
	line := append(append(append(s.line[:0], `<row r="`...), number...), `">`...)
	for i, cell := range cells {
		if cell == "" {
			continue
		}
		line = append(appendColumnName(append(line, `<c r="`...), i), number...)
		style := s.columns[i].style()
		if s.rows == 1 {
			style = headerStyle
		} else if s.columns[i].Number && isWholeNumber(cell) {
			line = append(append(append(line, `" s="`+numberStyle+`"><v>`...), cell...), `</v></c>`...)
			continue
		}
		line = append(append(append(line, `" s="`...), style...), `" t="inlineStr"><is><t`...)
		if cell[0] <= ' ' || cell[len(cell)-1] <= ' ' || strings.Contains(cell, "\n") {
			line = append(line, ` xml:space="preserve"`...)
		}
		line = append(appendXMLText(append(line, '>'), cell), `</t></is></c>`...)
	}
	s.line = append(line, `</row>`...)
	_, err := s.out.Write(s.line)
	return err
}

func (s *sheetWriter) Close() error {
	if s.book.open != s {
		return nil
	}
	s.book.open = nil
	return s.finish()
}

func (s *sheetWriter) finish() error {
	if s.out == nil { // start failed, and has said why
		return nil
	}
	s.book.tabs[len(s.book.tabs)-1].rows = s.rows
	fmt.Fprintf(s.out, `</sheetData><autoFilter ref="A1:%s%d"/>`, ColumnName(len(s.columns)-1), s.rows)
	writeTints(s.out, s.columns, max(2, s.rows))
	var lists []string
	for i, column := range s.columns {
		if len(column.Choices) > 0 {
			lists = append(lists, fmt.Sprintf(`<dataValidation type="list" allowBlank="1" showErrorMessage="1" sqref="%s2:%[1]s%d">`+
				`<formula1>"%s"</formula1></dataValidation>`, ColumnName(i), max(2, s.rows), appendXMLText(nil, strings.Join(column.Choices, ","))))
		}
	}
	if len(lists) > 0 {
		fmt.Fprintf(s.out, `<dataValidations count="%d">%s</dataValidations>`, len(lists), strings.Join(lists, ""))
	}
	fmt.Fprintf(s.out, `<pageSetup orientation="landscape" fitToHeight="0"/>`+
		`<ignoredErrors><ignoredError sqref="A1:%s%d" numberStoredAsText="1"/></ignoredErrors></worksheet>`, ColumnName(len(s.columns)-1), s.rows)
	return s.out.Flush()
}

// ColumnName returns the letters by which a spreadsheet knows a column, counted from 0.
func ColumnName(index int) string { return string(appendColumnName(nil, index)) }

func appendColumnName(line []byte, index int) []byte {
	if index >= 26 {
		line = appendColumnName(line, index/26-1)
	}
	return append(line, byte('A'+index%26))
}
