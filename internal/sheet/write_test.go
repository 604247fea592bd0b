package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

var awkwardCells = []string{
	"plain", "=1+1", "+1", "-x", "@SUM(A1)", "＝1", "'=1", "''-1", "'quoted'", `="007"`, `say "hi", twice`, "a;=1", "two\nlines",
	"cr\r\nlf", "a|b", `back\slash\|`, "**bold** _x_ `code` [a](b) <b>&amp; ~~s~~", "snake_case", "bell\a\x1b[0m\u0085x", "_x000A_",
	"_x0041\x01", "007", "世界 😀", "[^1]", "---",
}

func TestEveryFormatReadsBackWhole(t *testing.T) {
	rows := [][]string{{"n", "text"}}
	for i, cell := range awkwardCells {
		rows = append(rows, []string{strconv.Itoa(i), cell})
	}
	for _, format := range []Format{Delimited, Markdown, XLSX} {
		table := readFirst(t, "-", written(t, format, rows...))
		equal(t, table.Format, format)
		equal(t, cellsOf(table), rows)
	}
}

func TestCSVIsStandardAndInert(t *testing.T) {
	cells := []string{"=1+1", " =1", "\t", "\n=1", "－1", "'@x", "a,b", `"`, "a-b", ""}
	data := written(t, Delimited, cells)
	standard, err := csv.NewReader(bytes.NewReader(data)).Read()
	must(t, err)
	equal(t, standard, []string{"'=1+1", "' =1", "'\t", "'\n=1", "'－1", "''@x", "a,b", `"`, "a-b", ""})
	equal(t, readFirst(t, "-", data).Rows[0].Cells, cells[:9])

	var out bytes.Buffer
	w := NewCSV(&out, true)
	must(t, errors.Join(w.Row("é", "b"), w.Row(""), w.Close()))
	equal(t, out.String(), "\ufeffé,b\r\n\"\"\r\n")
}

func TestMarkdownKeepsTextAsText(t *testing.T) {
	got := written(t, Markdown, []string{"a_b", "_c_"}, []string{"own|yes", "<i>\n[x](y)"})
	equal(t, string(got), "| a_b | \\_c\\_ |\n| --- | --- |\n| own\\|yes | \\<i\\><br>\\[x\\](y) |\n")
}

func TestRowsAllocateNothing(t *testing.T) {
	row := []string{"noor@example.com", `=a "b"`, "x,y"}
	for _, w := range []Writer{NewCSV(io.Discard, false), NewMarkdown(io.Discard)} {
		equal(t, testing.AllocsPerRun(10, func() {
			for range 5000 {
				_ = w.Row(row...)
			}
		}), 0)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWritersReportAFailedWrite(t *testing.T) {
	for _, w := range []Writer{NewCSV(fullDisk{}, true), NewMarkdown(fullDisk{})} {
		equal(t, errors.Is(errors.Join(w.Row("a"), w.Close()), io.ErrShortWrite), true)
	}
	book := NewWorkbook(fullDisk{})
	_, err := book.Sheet("a", []Column{{Header: "a"}})
	equal(t, errors.Is(errors.Join(err, book.Close()), io.ErrShortWrite), true)
}

func openWithExcelize(t *testing.T, data []byte) *excelize.File {
	t.Helper()
	f, err := excelize.OpenReader(bytes.NewReader(data))
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return f
}

func TestWorkbookOpensElsewhere(t *testing.T) {
	var out bytes.Buffer
	book := NewWorkbook(&out)
	w, err := book.Sheet("Review", []Column{{Header: "text", Width: 40}, {Header: "decision", Choices: []string{"keep", "revoke"}}})
	must(t, err)
	want := [][]string{{"text", "decision"}}
	for _, cell := range append(awkwardCells, " padded ") {
		must(t, w.Row(cell, ""))
		want = append(want, []string{cell})
	}
	must(t, book.Close())

	f := openWithExcelize(t, out.Bytes())
	rows, err := f.GetRows("Review")
	must(t, err)
	equal(t, rows, want)
	formula, err := f.GetCellFormula("Review", "A3")
	must(t, err)
	equal(t, formula, "")
	panes, err := f.GetPanes("Review")
	must(t, err)
	equal(t, panes.Freeze && panes.YSplit == 1, true)
	width, err := f.GetColWidth("Review", "A")
	must(t, err)
	equal(t, width, 40)
	id, err := f.GetCellStyle("Review", "B1")
	must(t, err)
	style, err := f.GetStyle(id)
	must(t, err)
	equal(t, style.Font.Bold, true)
	lists, err := f.GetDataValidations("Review")
	must(t, err)
	last := strconv.Itoa(len(want))
	equal(t, lists[0].Sqref+" "+lists[0].Formula1, "B2:B"+last+` "keep,revoke"`)
	equal(t, f.GetDefinedName()[0].RefersTo, "'Review'!$A$1:$B$"+last)
}

func TestSheetsContinueUnderNamesThatExcelTakes(t *testing.T) {
	var out bytes.Buffer
	book := NewWorkbook(&out)
	book.rowLimit = 3
	long := strings.Repeat("n", 40)
	first, err := book.Sheet(long, []Column{{Header: "n"}})
	must(t, err)
	must(t, errors.Join(first.Row("1"), first.Row("2"), first.Row("3")))
	equal(t, first.Row("too", "many") != nil, true)
	for _, name := range []string{"history", `a/b & "c"`, "A B & \"C\""} {
		_, err := book.Sheet(name, []Column{{Header: "n"}})
		must(t, err)
	}
	equal(t, first.Row("late") != nil, true)
	must(t, book.Close())

	f := openWithExcelize(t, out.Bytes())
	equal(t, f.GetSheetList(), []string{long[:31], long[:27] + " (2)", "history (2)", `a b & "c"`, `A B & "C" (2)`})
	rows, err := f.GetRows(f.GetSheetName(1))
	must(t, err)
	equal(t, rows, [][]string{{"n"}, {"3"}})
}

func TestOverlongCellContinuesBelow(t *testing.T) {
	long := strings.Repeat("😀", 40_000)
	rows := cellsOf(readFirst(t, "-", written(t, XLSX, []string{"a", "b"}, []string{"1", long}, []string{"2", "short"})))
	whole := ""
	for _, row := range rows[1:4] {
		equal(t, isOverlong(row[1]), false)
		whole += strings.TrimSuffix(row[1], continued)
	}
	equal(t, whole == long, true)
	equal(t, rows[4], []string{"2", "short"})
}

func BenchmarkWrite(b *testing.B) {
	row := []string{"noor@example.com", "Noor Khan", "active", "operator", "yield:record", "page:yield", "", "ines@example.com", "2027-03-04T10:00:00Z", ""}
	workbook, err := NewWorkbook(io.Discard).Sheet("a", make([]Column, len(row)))
	must(b, err)
	for name, w := range map[string]Writer{"csv": NewCSV(io.Discard, false), "xlsx": workbook} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := w.Row(row...); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
