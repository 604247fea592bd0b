package sheet

import (
	"archive/zip"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// Excel's limits.
const (
	maxSheetRows    = 1 << 20
	maxSheetColumns = 1 << 14
	maxCellUnits    = 32767 // in UTF-16
	maxNameUnits    = 31
	maxChoicesBytes = 255
)

// Column describes one column of a sheet. A Width of 0 fits the header; Choices become a drop-down list.
type Column struct {
	Header  string
	Width   float64
	Choices []string
	Tints   []Tint // the first that fits a cell colours it
	Wrap    bool   // long text takes several lines
	Frozen  bool   // it stays in view, with the columns before it
	Number  bool   // whole numbers are stored as such, so that they sort by size
}

// Workbook streams an XLSX file, one sheet after another. The same rows give the same bytes.
type Workbook struct {
	archive  *zip.Writer
	tabs     []tab
	open     *sheetWriter
	rowLimit int
}

// tab is a finished or open worksheet.
type tab struct {
	name          string
	rows, columns int
}

// NewWorkbook starts a workbook. Nothing usable is written until Close.
func NewWorkbook(w io.Writer) *Workbook {
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) {
		return flate.NewWriter(out, flate.BestSpeed)
	})
	return &Workbook{archive: archive, rowLimit: maxSheetRows}
}

// Sheet ends the previous sheet, starts another and writes its header, so every Row is data. Rows past Excel's limit
// continue on a sheet named "NAME (2)". A cell past Excel's limit continues in the rows below.
func (b *Workbook) Sheet(name string, columns []Column) (Writer, error) {
	if len(columns) == 0 || len(columns) > maxSheetColumns {
		return nil, fault.Inputf("a sheet holds 1 to %d columns, and %q has %d", maxSheetColumns, name, len(columns)).
			Hintf("use --format csv")
	}
	for _, column := range columns {
		list := strings.Join(column.Choices, "")
		if len(list)+len(column.Choices)-1 > maxChoicesBytes || strings.ContainsAny(list, `,"`) {
			return nil, fmt.Errorf("the choices of column %q must fit %d bytes and hold no comma or quote", column.Header, maxChoicesBytes)
		}
	}
	if err := b.endSheet(); err != nil {
		return nil, err
	}
	b.open = &sheetWriter{book: b, name: name, columns: columns}
	return b.open, b.open.start()
}

func (b *Workbook) endSheet() error {
	if b.open == nil {
		return nil
	}
	return b.open.Close()
}

// Close ends the last sheet and finishes the file. It leaves the underlying writer open.
func (b *Workbook) Close() error {
	if len(b.tabs) == 0 {
		return errors.New("a workbook needs at least one sheet")
	}
	if err := b.endSheet(); err != nil {
		return err
	}
	for _, part := range b.packageParts() {
		out, err := b.create(part.path)
		if err != nil {
			return err
		}
		if _, err := io.WriteString(out, xmlDeclaration+part.content); err != nil {
			return err
		}
	}
	return b.archive.Close()
}

func (b *Workbook) create(path string) (io.Writer, error) {
	fixed := time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)
	return b.archive.CreateHeader(&zip.FileHeader{Name: path, Method: zip.Deflate, Modified: fixed})
}

// freeName turns a wish into a name that Excel accepts and that no other sheet has.
func (b *Workbook) freeName(wish string) string {
	wish = strings.Map(func(r rune) rune {
		if text.Hidden(r) || !isXMLRune(r) || strings.ContainsRune(`:\/?*[]'`, r) {
			return ' '
		}
		return r
	}, wish)
	if wish = text.Trim(wish); wish == "" {
		wish = "Sheet"
	}
	for n, suffix := 2, ""; ; n++ {
		name, _ := cutUnits(wish, maxNameUnits-len(suffix))
		name += suffix
		taken := slices.ContainsFunc(b.tabs, func(t tab) bool { return strings.EqualFold(t.name, name) })
		if !taken && !strings.EqualFold(name, "History") { // Excel keeps that name for itself
			return name
		}
		suffix = fmt.Sprintf(" (%d)", n)
	}
}

// cutUnits splits s after at most limit UTF-16 code units.
func cutUnits(s string, limit int) (head, rest string) {
	if len(s) <= limit {
		return s, ""
	}
	for i, r := range s {
		if limit -= utf16.RuneLen(r); limit < 0 {
			return s[:i], s[i:]
		}
	}
	return s, ""
}
