package grid_test

import (
	"bytes"
	"os"
	"testing"

	"github.com/rolebook/rolebook/internal/grid"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func parse(t *testing.T, source []byte) *matrix.Policy {
	t.Helper()
	p, err := matrix.Parse(source)
	if err != nil {
		t.Fatalf("%v in\n%s", err, source)
	}
	return p
}

func preset(t *testing.T, name string) *matrix.Policy {
	t.Helper()
	source, _ := presets.Source(name)
	return parse(t, source)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func export(t *testing.T, p *matrix.Policy, format string) []byte {
	t.Helper()
	var out bytes.Buffer
	var w sheet.Writer
	var book *sheet.Workbook
	switch format {
	case "csv":
		w = sheet.NewCSV(&out, false)
	case "md":
		w = sheet.NewMarkdown(&out)
	default:
		var columns []sheet.Column
		for _, header := range grid.Header(p) {
			columns = append(columns, sheet.Column{Header: header})
		}
		var err error
		book = sheet.NewWorkbook(&out)
		w, err = book.Sheet("Matrix", columns)
		must(t, err)
	}
	if book == nil {
		must(t, w.Row(grid.Header(p)...))
	}
	for row := range grid.Rows(p) {
		must(t, w.Row(row...))
	}
	must(t, w.Close())
	if book != nil {
		must(t, book.Close())
	}
	return out.Bytes()
}

func TestPresetsExportAsTheirFixtures(t *testing.T) {
	for _, name := range presets.Names() {
		want, err := os.ReadFile("../../fixtures/matrices/" + name + ".csv")
		must(t, err)
		want = bytes.ReplaceAll(bytes.ReplaceAll(want, []byte("\r"), nil), []byte("\n"), []byte("\r\n"))
		if got := export(t, preset(t, name), "csv"); !bytes.Equal(got, want) {
			t.Errorf("%s exports as\n%s\nwant\n%s", name, got, want)
		}
	}
}
