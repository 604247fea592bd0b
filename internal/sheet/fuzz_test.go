package sheet

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/fault"
)

func checkRead(t *testing.T, data []byte) {
	tables, _, err := Read("-", data)
	if err != nil && !fault.Is(err, fault.Input) || err == nil && len(tables) == 0 {
		t.Fatalf("%d tables and the error %v", len(tables), err)
	}
	for _, table := range tables {
		previous := 0
		for _, row := range table.Rows {
			if row.Number <= previous || row.Filled() == 0 || len(row.Cells) > table.Columns() || !utf8.ValidString(strings.Join(row.Cells, ",")) {
				t.Fatalf("row %+v follows row %d", row, previous)
			}
			previous = row.Number
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte("sep=;\na;\"b\"\"\n\";'=1\r\n"))
	f.Add([]byte("# T\n| **a** | [b](c) |\n|--|:-:|\n| `x` <sup>1</sup> | &amp; ![i](j) |\n"))
	f.Fuzz(checkRead)
}

// FuzzWorksheet mutates the XML, since hardly any change to a zip file passes its checksum.
func FuzzWorksheet(f *testing.F) {
	f.Add(oddWorksheet)
	f.Add(`<c><f></f></c></row>`)
	f.Add(`<row><c><v>1</v></c></row></row>`)
	f.Add(`<row r="1"><c r="B1" s="2"><v>1.5E3</v></c><c t="b"><v>1</v></c></row><mergeCell ref="B1:C2"/>`)
	f.Fuzz(func(t *testing.T, worksheet string) { checkRead(t, withWorksheet(t, worksheet)) })
}

func FuzzRoundTrip(f *testing.F) {
	for _, cell := range awkwardCells {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if cell != tidy(cell) || cell == "" || len(cell) > 2000 || !utf8.ValidString(cell) || strings.Contains(cell, "\x00") {
			return // reading tidies or refuses it
		}
		rows := [][]string{{"a", "b"}, {cell, cell}}
		for _, format := range []Format{Delimited, Markdown, XLSX} {
			equal(t, cellsOf(readFirst(t, "-", written(t, format, rows...))), rows)
		}
	})
}
