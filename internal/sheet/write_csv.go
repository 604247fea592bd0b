package sheet

import (
	"bufio"
	"io"
	"strings"
)

type csvWriter struct{ out *bufio.Writer }

// NewCSV writes RFC 4180 in UTF-8, after a byte-order mark if bom is set. A cell that a spreadsheet would run as a
// formula gets an apostrophe in front, which Read takes off.
func NewCSV(w io.Writer, bom bool) Writer {
	out := bufio.NewWriterSize(w, bufferSize)
	if bom {
		_, _ = out.WriteString("\ufeff") // the buffer is empty, and keeps any error for the next write
	}
	return &csvWriter{out}
}

func (c *csvWriter) Row(cells ...string) error {
	line := c.out.AvailableBuffer()
	if size := rowSize(cells); size > cap(line) {
		if err := c.out.Flush(); err != nil {
			return err
		}
		line = c.out.AvailableBuffer()
	}
	for i, cell := range cells {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendCSVCell(line, cell)
	}
	if len(line) == 0 {
		line = append(line, `""`...) // readers skip an empty line
	}
	_, err := c.out.Write(append(line, '\r', '\n'))
	return err
}

func (c *csvWriter) Close() error { return c.out.Flush() }

// rowSize is the most that a row can take, so that it is built in the buffer without allocating.
func rowSize(cells []string) int {
	size := len("\r\n")
	for _, cell := range cells {
		size += 2*len(cell) + len(`"'",`)
	}
	return size
}

func appendCSVCell(line []byte, cell string) []byte {
	guard := needsGuard(cell)
	if !guard && !needsQuotes(cell) {
		return append(line, cell...)
	}
	line = append(line, '"')
	if guard {
		line = append(line, '\'')
	}
	for {
		before, after, found := strings.Cut(cell, `"`)
		line = append(append(line, before...), '"')
		if !found {
			return line
		}
		line, cell = append(line, '"'), after
	}
}

// quoted also has the semicolon and the tab, which start a new cell in some locales.
var quoted = [256]bool{',': true, '"': true, '\r': true, '\n': true, ';': true, '\t': true}

func needsQuotes(cell string) bool {
	for i := range len(cell) {
		if quoted[cell[i]] {
			return true
		}
	}
	return false
}
