package term

import (
	"bytes"
	"fmt"
	"io"
)

const (
	batchRows = 1000 // how many rows are measured together, and so the most that a table holds
	gutter    = 2    // the spaces between plain columns
)

// Table prints rows under a header: fitted to the width on a terminal, and elsewhere as plain columns, a line a row.
type Table struct {
	w       io.Writer
	columns int
	layout  layout
	batch   [][]string
	drawn   bytes.Buffer
	err     error
}

// A layout draws successive batches of one table's rows, and the header before the first.
type layout interface {
	draw(out *bytes.Buffer, rows [][]string) error
}

// Table starts a table on w. It buffers by itself; a terminal behind another buffer would count as a pipe.
func (s *Streams) Table(w io.Writer, header []string) *Table {
	header = printable(header, len(header))
	if isTerminal(w) {
		return &Table{w: w, columns: len(header), layout: newFitted(header, widthOf(w), paletteOf(w))}
	}
	return &Table{w: w, columns: len(header), layout: &plain{header: header}}
}

// Row adds a row, whose missing cells are empty. The caller may reuse cells.
func (t *Table) Row(cells ...string) error {
	if t.err == nil && len(cells) > t.columns {
		t.err = fmt.Errorf("a row has %d cells, but its table has %d columns", len(cells), t.columns)
	}
	if t.err != nil {
		return t.err
	}
	if t.batch = append(t.batch, printable(cells, t.columns)); len(t.batch) == batchRows {
		t.flush()
	}
	return t.err
}

// Close prints the remaining rows, or the header alone if there were none. It does not close the writer.
func (t *Table) Close() error {
	if t.err == nil {
		t.flush()
	}
	return t.err
}

func (t *Table) flush() {
	if t.err = t.layout.draw(&t.drawn, t.batch); t.err == nil {
		_, t.err = t.drawn.WriteTo(t.w)
	}
	t.batch = t.batch[:0]
}

// plain aligns columns to the first batch. A later, longer cell only pushes the rest of its own line along.
type plain struct {
	header []string
	widths []int
}

func (p *plain) draw(out *bytes.Buffer, rows [][]string) error {
	if p.widths == nil {
		p.widths = make([]int, len(p.header))
		widen(p.widths, displayWidth, p.header)
		widen(p.widths, displayWidth, rows...)
		p.line(out, p.header)
	}
	for _, row := range rows {
		p.line(out, row)
	}
	return nil
}

func (p *plain) line(out *bytes.Buffer, cells []string) {
	owed := 0 // spaces wait for a cell to follow them, so that no line ends in any
	for i, cell := range cells {
		if cell != "" {
			for ; owed > 0; owed-- {
				out.WriteByte(' ')
			}
			out.WriteString(cell)
		}
		owed += max(0, p.widths[i]-displayWidth(cell)) + gutter
	}
	out.WriteByte('\n')
}

// widen raises each width to the measure of its column's cells.
func widen(widths []int, measure func(string) int, rows ...[]string) {
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], measure(cell))
		}
	}
}
