package term

import (
	"bytes"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"
)

const (
	separator   = " │ "
	narrowProse = 14 // text wrapped any narrower is harder to read than a record
)

// fitted lays a table out for a terminal: a grid whose cells wrap, or a block for each record if no grid fits.
// Columns only ever grow, and when a later batch makes them, the header is repeated.
type fitted struct {
	header       []string
	width        int
	palette      palette
	cells, words []int // for each column, its widest cell and widest word so far
	widths       []int // of the grid last drawn
	started      bool
}

func newFitted(header []string, width int, palette palette) *fitted {
	f := &fitted{header: header, width: width, palette: palette}
	f.cells, f.words = make([]int, len(header)), make([]int, len(header))
	f.measure(header)
	return f
}

func (f *fitted) measure(rows ...[]string) {
	widen(f.cells, displayWidth, rows...)
	widen(f.words, longestWord, rows...)
}

func (f *fitted) draw(out *bytes.Buffer, rows [][]string) error {
	f.measure(rows...)
	widths := f.fit()
	switch {
	case widths == nil:
		f.records(out, rows)
	case slices.Equal(widths, f.widths):
		f.continueGrid(out, rows)
	default:
		f.widths = widths
		f.beginBlock(out)
		return f.grid(out, rows)
	}
	return nil
}

func (f *fitted) beginBlock(out *bytes.Buffer) {
	if f.started {
		out.WriteByte('\n')
	}
	f.started = true
}

// fit narrows the widest columns until the grid fits, or returns nil. It breaks no word, such as an address that
// someone will copy, unless that word takes over half the screen.
func (f *fitted) fit() []int {
	widths := make([]int, len(f.cells))
	excess := displayWidth(separator)*(len(widths)-1) + 2 - f.width
	for i, width := range f.cells {
		widths[i] = max(1, min(width, f.width))
		excess += widths[i]
	}
	for ; excess > 0; excess-- {
		widest := -1
		for i, width := range widths {
			if width > max(narrowProse, min(f.words[i], f.width/2)) && (widest < 0 || width > widths[widest]) {
				widest = i
			}
		}
		if widest < 0 {
			return nil
		}
		widths[widest]--
	}
	return widths
}

// grid hands tablewriter cells that are already wrapped, because its own wrapping cuts long words short.
func (f *fitted) grid(out *bytes.Buffer, rows [][]string) error {
	table := tablewriter.NewTable(out,
		tablewriter.WithRendition(tw.Rendition{Borders: tw.BorderNone, Symbols: tw.NewSymbols(tw.StyleLight)}),
		tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithHeaderAlignment(tw.AlignLeft),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone), tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithTrimSpace(tw.Off), tablewriter.WithTrimLine(tw.Off))
	table.Header(f.wrapped(f.header, Bold))
	for _, row := range rows {
		if err := table.Append(f.wrapped(row, "")); err != nil {
			return err
		}
	}
	return table.Render()
}

func (f *fitted) wrapped(row []string, style Style) []string {
	cells := make([]string, len(row))
	for i, cell := range row {
		lines := wrap(cell, f.widths[i])
		for n, line := range lines {
			lines[n] = f.palette.paint(style, pad(line, f.widths[i]))
		}
		cells[i] = strings.Join(lines, "\n")
	}
	return cells
}

// continueGrid adds rows to the grid above, many times faster than tablewriter would.
func (f *fitted) continueGrid(out *bytes.Buffer, rows [][]string) {
	cells, line := make([][]string, len(f.widths)), make([]string, len(f.widths))
	for _, row := range rows {
		height := 0
		for i, cell := range row {
			cells[i] = wrap(cell, f.widths[i])
			height = max(height, len(cells[i]))
		}
		for n := range height {
			for i, lines := range cells {
				line[i] = pad(lineAt(lines, n), f.widths[i])
			}
			out.WriteString(" " + strings.Join(line, separator) + " \n")
		}
	}
}

// records leaves out empty cells, which are most of a wide table.
func (f *fitted) records(out *bytes.Buffer, rows [][]string) {
	labelWidth := 0
	for _, label := range f.header {
		labelWidth = max(labelWidth, min(displayWidth(label), f.width/2))
	}
	for _, row := range rows {
		f.beginBlock(out)
		for i, cell := range row {
			if cell == "" {
				continue
			}
			label, value := wrap(f.header[i], labelWidth), wrap(cell, f.width-labelWidth-gutter)
			for n := range max(len(label), len(value)) {
				out.WriteString(f.palette.paint(Bold, pad(lineAt(label, n), labelWidth+gutter)) + lineAt(value, n) + "\n")
			}
		}
	}
}

func lineAt(lines []string, n int) string {
	if n < len(lines) {
		return lines[n]
	}
	return ""
}
