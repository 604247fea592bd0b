package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func saved(t *testing.T, f *excelize.File) []byte {
	t.Helper()
	out, err := f.WriteToBuffer()
	must(t, err)
	return out.Bytes()
}

func setStyle(t *testing.T, f *excelize.File, cell string, style excelize.Style) {
	t.Helper()
	id, err := f.NewStyle(&style)
	must(t, err)
	must(t, f.SetCellStyle("Sheet1", cell, cell, id))
}

func TestNumbersAndDatesReadAsTyped(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		f := excelize.NewFile()
		must(t, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
		day := time.Date(2027, time.March, 4, 0, 0, 0, 0, time.UTC)
		values := []any{1001, 123456789012.0, 42, day, day, day.Add(10 * time.Hour), true, 0.30000000000000004, 1.2345678901234567e18, 7}
		must(t, f.SetSheetRow("Sheet1", "B3", &values))
		setStyle(t, f, "D3", excelize.Style{CustomNumFmt: new("00000")})
		setStyle(t, f, "E3", excelize.Style{NumFmt: 14})
		setStyle(t, f, "F3", excelize.Style{CustomNumFmt: new(`[$-407]d\.m\.yy`)})
		setStyle(t, f, "K3", excelize.Style{CustomNumFmt: new(`[Red]0 "days"`)})
		table := readFirst(t, "wrong.csv", saved(t, f))
		row := table.Rows[0]
		equal(t, row.Cells, []string{"1001", "123456789012", "00042", "2027-03-04", "2027-03-04", "2027-03-04T10:00:00Z", "true", "0.3", "1234567890123450000", "7"})
		equal(t, []bool{row.Look(1).Rounded, row.Look(8).Rounded}, []bool{false, true})
		equal(t, table.Place(row)+" "+table.ColumnName(0), "wrong.csv row 3 B")
	}
}

func TestLooksMergesAndHiddenParts(t *testing.T) {
	f := excelize.NewFile()
	for cell, value := range map[string]string{"A1": "Title", "A2": "a", "B2": "b", "C2": "c", "A3": "tall", "B3": "wide", "B4": "gone"} {
		must(t, f.SetCellValue("Sheet1", cell, value))
	}
	must(t, errors.Join(f.MergeCell("Sheet1", "A1", "C1"), f.MergeCell("Sheet1", "A3", "A4"), f.MergeCell("Sheet1", "B3", "C3")))
	setStyle(t, f, "B4", excelize.Style{Font: &excelize.Font{Strike: true}})
	setStyle(t, f, "C4", excelize.Style{Fill: excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"00FF00"}}})
	must(t, f.SetRowVisible("Sheet1", 4, false))
	_, err := f.NewSheet("Old")
	must(t, errors.Join(err, f.SetCellValue("Old", "A1", "x"), f.SetSheetVisible("Old", false)))

	tables, warnings, err := Read("a.xlsx", saved(t, f))
	must(t, err)
	equal(t, len(tables), 1)
	rows := tables[0].Rows
	equal(t, cellsOf(tables[0]), [][]string{{"Title"}, {"a", "b", "c"}, {"tall", "wide", "wide"}, {"tall", "gone"}})
	equal(t, []bool{rows[0].Look(0).Bold, rows[3].Look(1).Struck, rows[3].Look(2).Colour != 0, rows[1].Look(0) == Look{}}, []bool{true, true, true, true})
	equal(t, len(warnings) == 2 && strings.Contains(fmt.Sprint(warnings), `hidden sheet "Old"`), true)
}

const oddWorksheet = `<?xml version="1.0"?><x:worksheet xmlns:x="a>b"><x:sheetData><!-- <row> --><x:row/><x:row>` +
	`<x:c t='inlineStr'><x:is><x:r><x:t>ri</x:t></x:r><x:r><x:t><![CDATA[ch <&>]]>&#233;</x:t></x:r><x:rPh><x:t>hint</x:t></x:rPh></x:is></x:c>` +
	`<x:c/><x:c t="str"><x:f>A1</x:f><x:v>_xD83D__xDE00_</x:v></x:c><x:c t="e"><x:v>#N/A</x:v></x:c><x:c><x:f>1+1</x:f></x:c>` +
	`</x:row></x:sheetData><x:mergeCells><x:mergeCell ref="A2:A9"/></x:mergeCells></x:worksheet>`

func TestWorksheetsOfOtherWriters(t *testing.T) {
	row := readFirst(t, "-", withWorksheet(t, oddWorksheet)).Rows[0]
	equal(t, row.Cells, []string{"rich <&>é", "😀", "#N/A", "#FORMULA!"})
	equal(t, []bool{row.Number == 2, row.Look(1).Broken, row.Look(2).Broken, row.Look(3).Broken}, []bool{true, false, true, true})
}

func TestTagsSpanTheScannersBuffer(t *testing.T) {
	const row = `<row><!-- > --><c t="str" x=">"><v>a<![CDATA[>]]></v></c></row>`
	table := readFirst(t, "-", withWorksheet(t, strings.Repeat(row, 20_000)))
	equal(t, cellsOf(table), slices.Repeat([][]string{{"a>"}}, 20_000))
}

func TestDamagedWorksheets(t *testing.T) {
	for worksheet, cause := range map[string]string{
		`<a><row><c><v>1</v></c></row>`:                  "cut short",
		`<row><c t="s"><v>7</v></c></row>`:               "a text that it lacks",
		`<row r="2"></row><row r="2"></row>`:             "out of order",
		`<row><c r="B1"/><c r="A1"/></row>`:              "out of order",
		"<a>" + strings.Repeat(" ", 3*maxToken) + "</a>": "1 MiB",
	} {
		wantRefusal(t, withWorksheet(t, worksheet), cause)
	}
	wantRefusal(t, withWorksheet(t, strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 300)), "too large an area")
}

func TestZipBombIsRefusedUnopened(t *testing.T) {
	for size, cause := range map[uint64]string{maxUnpackedBytes + 1: "1 GiB", 1 << 63: "1 GiB", 0: "no .xlsx workbook"} {
		var out bytes.Buffer
		files := zip.NewWriter(&out)
		_, err := files.CreateRaw(&zip.FileHeader{Name: "xl/sharedStrings.xml", Method: zip.Deflate, UncompressedSize64: size})
		must(t, errors.Join(err, files.Close()))
		wantRefusal(t, out.Bytes(), cause)
	}
}
