package term

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

func fittedTable(w io.Writer, width int, header ...string) *Table {
	return &Table{w: w, columns: len(header), layout: newFitted(header, width, palette{})}
}

func fillTable(t rapid.TB, table *Table, rows ...[]string) {
	for _, row := range rows {
		if err := table.Row(row...); err != nil {
			t.Fatal(err)
		}
	}
	if err := table.Close(); err != nil {
		t.Fatal(err)
	}
}

func wantText(t *testing.T, got string, want ...string) {
	t.Helper()
	lines := strings.Split(strings.TrimRight(got, "\n"), "\n")
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " ")
	}
	if !slices.Equal(lines, want) {
		t.Errorf("got:\n%s\nwant:\n%s", got, strings.Join(want, "\n"))
	}
}

func TestPipeGetsPlainInertColumns(t *testing.T) {
	var out bytes.Buffer
	fillTable(t, new(Streams).Table(&out, []string{"name", "role"}), []string{"李小龙", "admin"}, []string{"a\nb", "\x1b[2J"}, []string{"x"})
	wantText(t, out.String(), "name    role", "李小龙  admin", `a\nb    \x1b[2J`, "x")
}

func TestTerminalGetsAGrid(t *testing.T) {
	wantText(t, finish(t, start(t, "table"), 0),
		" email          │ name",
		"────────────────┼────────",
		" li@example.com │ 李小龙",
		"got <>")
}

func TestNarrowTerminalWrapsThenFallsBackToRecords(t *testing.T) {
	row := []string{"noor@example.com", "covers for Kai until the audit ends"}
	var grid, records bytes.Buffer
	fillTable(t, fittedTable(&grid, 40, "email", "reason"), row)
	wantText(t, grid.String(),
		" email            │ reason",
		"──────────────────┼─────────────────────",
		" noor@example.com │ covers for Kai",
		"                  │ until the audit",
		"                  │ ends")
	fillTable(t, fittedTable(&records, 30, "email", "reason"), row, []string{"kai@example.com"})
	wantText(t, records.String(),
		"email   noor@example.com", "reason  covers for Kai until", "        the audit ends", "", "email   kai@example.com")
}

func TestTableFitsAndLosesNothing(t *testing.T) {
	letters := func(s string) int {
		return len(slices.DeleteFunc([]rune(s), func(r rune) bool { return !unicode.IsLetter(r) }))
	}
	rapid.Check(t, func(t *rapid.T) {
		width, columns := rapid.IntRange(20, 120).Draw(t, "width"), rapid.IntRange(1, 6).Draw(t, "columns")
		cell := rapid.StringOfN(rapid.RuneFrom([]rune("abc  語한é\u0301")), 0, 90, -1)
		rows := rapid.SliceOfN(rapid.SliceOfN(cell, columns, columns), 1, 4).Draw(t, "rows")
		var out bytes.Buffer
		fillTable(t, fittedTable(&out, width, strings.Split("123456"[:columns], "")...), rows...)
		for line := range strings.SplitSeq(out.String(), "\n") {
			if displayWidth(line) > width {
				t.Fatalf("wider than %d:\n%s", width, &out)
			}
		}
		if letters(out.String()) != letters(fmt.Sprint(rows)) {
			t.Fatalf("text was lost:\n%s", &out)
		}
	})
}

func TestLongTableStreamsAsOneGrid(t *testing.T) {
	var out bytes.Buffer
	table := fittedTable(&out, 80, "n", "name")
	for range batchRows + 1 {
		if err := table.Row("1", "李"); err != nil {
			t.Fatal(err)
		}
	}
	if printed := strings.Count(out.String(), "李"); printed != batchRows {
		t.Errorf("%d rows were printed before Close, want %d", printed, batchRows)
	}
	fillTable(t, table)
	if distinct := slices.Compact(slices.Collect(strings.Lines(out.String()))); len(distinct) != 3 {
		t.Errorf("want a header, a rule and equal rows, got %q", distinct)
	}
}

func BenchmarkTableRow(b *testing.B) {
	header := []string{"email", "name", "role", "status"}
	for name, table := range map[string]func() *Table{
		"pipe":     func() *Table { return new(Streams).Table(io.Discard, header) },
		"terminal": func() *Table { return fittedTable(io.Discard, 80, header...) },
	} {
		b.Run(name, func(b *testing.B) {
			table := table()
			for b.Loop() {
				if err := table.Row("noor@example.com", "Noor Müller", "operator", "active"); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
