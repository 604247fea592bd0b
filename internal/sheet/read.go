package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// MaxFileBytes is the size of the largest file that Read takes.
const MaxFileBytes = 512 << 20

const (
	maxUnpackedBytes = 1 << 30
	maxCells         = 64_000_000 // an empty cell takes one byte in a file and sixteen in memory
)

// reader holds what the tables of one file share.
type reader struct {
	name     string
	warnings []string
	cells    int
	spare    []string // rows are cut from large blocks, not allocated one by one
}

// Read returns the tables of a CSV, TSV, XLSX or Markdown file, telling which it is by its content. Without an error
// there is at least one table. The name is for messages; errors are of kind fault.Input.
func Read(name string, data []byte) (tables []Table, warnings []string, err error) {
	if name == "-" {
		name = "stdin"
	}
	r := &reader{name: name}
	if tables, err = r.read(data); err != nil {
		if _, placed := errors.AsType[*fault.Error](err); !placed {
			err = fault.Inputf("%s: %w", name, err).Hintf("save it again as CSV in UTF-8, or as .xlsx")
		}
		return nil, nil, err
	}
	if tables = slices.DeleteFunc(tables, func(t Table) bool { return len(t.Rows) == 0 }); len(tables) == 0 {
		return nil, nil, fault.Inputf("%s is empty", name).Hintf("check that this is the right file, and that it was saved")
	}
	for i := range tables {
		t := &tables[i]
		if t.origin = name; t.Format == XLSX && len(tables) > 1 {
			t.origin = fmt.Sprintf("%s sheet %q", name, text.Clip(t.Name))
		}
		t.dropBlankColumns()
	}
	return tables, r.warnings, nil
}

func (r *reader) read(data []byte) ([]Table, error) {
	switch {
	case len(data) > MaxFileBytes:
		return nil, r.tooLarge("is larger than the limit of 512 MiB")
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("PK\x05\x06")):
		return r.readWorkbook(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("the file is an old .xls workbook, or one with a password")
	case bytes.HasPrefix(data, []byte("%PDF-")):
		return nil, errors.New("the file is a PDF")
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return nil, fault.Inputf("%s is compressed with gzip", r.name).Hintf("unpack it first")
	}
	decoded, guessed, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	if guessed {
		r.warnf("%s is not UTF-8 and was read as Windows-1252; check its accented letters", r.name)
	}
	return r.readText(strings.TrimSuffix(string(decoded), "\x1a"))
}

func (r *reader) readText(source string) ([]Table, error) {
	extension := strings.ToLower(filepath.Ext(r.name))
	namedMarkdown := extension == ".md" || extension == ".mdx" || extension == ".markdown"
	page := &reader{name: r.name, warnings: slices.Clone(r.warnings)}
	pageTables, err := page.readMarkdown(source)
	if err != nil {
		return nil, err
	}
	if len(pageTables) == 0 {
		table, err := r.readDelimited(unfence(source), "\t;,|")
		return []Table{table}, err
	}
	if !namedMarkdown {
		if table, err := r.readDelimited(source, "\t;,"); err == nil && insideQuotes(table, pageTables[0].Rows[0].Number+1) {
			return []Table{table}, nil
		}
	}
	r.warnings = page.warnings
	return pageTables, nil
}

// insideQuotes reports whether a line lies within a CSV cell, where a Markdown table is only that cell's text.
func insideQuotes(t Table, line int) bool {
	return t.byLine && !slices.ContainsFunc(t.Rows, func(row Row) bool { return row.Number == line })
}

func (r *reader) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

func (r *reader) tooLarge(why string) error {
	return fault.Inputf("%s %s", r.name, why).Hintf("split it into smaller files")
}

// charge counts cells against the file's limit.
func (r *reader) charge(cells int) error {
	if r.cells += cells; r.cells > maxCells {
		return r.tooLarge("has more than the limit of 64 million cells")
	}
	return nil
}

// add appends a copy of the row to the table, unless it is blank.
func (r *reader) add(t *Table, row Row) error {
	size := len(row.Cells)
	if size > maxSheetColumns {
		return r.tooLarge(fmt.Sprintf("has more than the limit of %d columns in row %d", maxSheetColumns, row.Number))
	}
	if row.Filled() == 0 {
		return nil
	}
	const rowOverhead = 4 // a Row takes the memory of this many cells
	if err := r.charge(size + rowOverhead); err != nil {
		return err
	}
	if size > len(r.spare) {
		r.spare = make([]string, max(size, min(r.cells, 1<<14)))
	}
	copy(r.spare, row.Cells)
	row.Cells, r.spare = r.spare[:size:size], r.spare[size:]
	t.Rows = append(t.Rows, row)
	return nil
}

// tidy trims a cell, and turns its non-breaking spaces into plain ones.
func tidy(cell string) string {
	if cell == "" {
		return ""
	}
	if first, last := cell[0], cell[len(cell)-1]; min(first, last) <= ' ' || max(first, last) >= utf8.RuneSelf {
		cell = text.Trim(cell)
	}
	if text.IsASCII(cell) {
		return cell
	}
	return strings.ReplaceAll(strings.ReplaceAll(cell, "\u00a0", " "), "\u202f", " ")
}

// cutLine splits s after its first line, whichever way that ends.
func cutLine(s string) (line, rest string) {
	end := strings.IndexAny(s, "\r\n")
	if end < 0 {
		return s, ""
	}
	return s[:end], s[end+lineEndLength(s[end:]):]
}

// lineEndLength measures the line end with which s starts. CR CR LF comes of converting a file twice.
func lineEndLength(s string) int {
	switch {
	case strings.HasPrefix(s, "\r\r\n"):
		return 3
	case strings.HasPrefix(s, "\r\n"):
		return 2
	}
	return 1
}

// unfence blanks the fences of a file that is one Markdown code block, as CSV pasted from a chat is.
func unfence(source string) string {
	first, _ := cutLine(source)
	body, closed := strings.CutSuffix(strings.TrimSpace(source), "```")
	if !closed || !strings.HasPrefix(first, "```") || len(body) < len(first) {
		return source
	}
	return body[len(first):]
}
