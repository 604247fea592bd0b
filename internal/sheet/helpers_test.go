package sheet

import (
	"archive/zip"
	"bytes"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %#v\nwant %#v", got, want)
	}
}

func cellsOf(table Table) [][]string {
	var rows [][]string
	for _, row := range table.Rows {
		rows = append(rows, row.Cells)
	}
	return rows
}

func readFirst(t testing.TB, name string, data []byte) Table {
	t.Helper()
	tables, _, err := Read(name, data)
	must(t, err)
	return tables[0]
}

func wantRefusal(t *testing.T, data []byte, cause string) {
	t.Helper()
	_, _, err := Read("in.csv", data)
	if !fault.Is(err, fault.Input) || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "in.csv") || fault.Of(err).Hint == "" {
		t.Errorf("got the error %v; want one with a place and a hint that says %q", err, cause)
	}
}

func written(t testing.TB, format Format, rows ...[]string) []byte {
	t.Helper()
	var out bytes.Buffer
	w := NewCSV(&out, false)
	book := NewWorkbook(&out)
	switch format {
	case Markdown:
		w = NewMarkdown(&out)
	case XLSX:
		var columns []Column
		for _, header := range rows[0] {
			columns = append(columns, Column{Header: header})
		}
		var err error
		w, err = book.Sheet("Data", columns)
		must(t, err)
		rows = rows[1:]
	}
	for _, row := range rows {
		must(t, w.Row(row...))
	}
	must(t, w.Close())
	if format == XLSX {
		must(t, book.Close())
	}
	return out.Bytes()
}

// withWorksheet returns a workbook whose one sheet is the given XML.
func withWorksheet(t testing.TB, worksheet string) []byte {
	t.Helper()
	var out bytes.Buffer
	files := zip.NewWriter(&out)
	book := Workbook{tabs: []tab{{name: "Data", rows: 1, columns: 1}}}
	for _, part := range append(book.packageParts(), packagePart{"xl/worksheets/sheet1.xml", worksheet}) {
		w, err := files.CreateHeader(&zip.FileHeader{Name: part.path})
		must(t, err)
		_, err = io.WriteString(w, part.content)
		must(t, err)
	}
	must(t, files.Close())
	return out.Bytes()
}
