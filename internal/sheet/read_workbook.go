package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// maxIndexBytes bounds the parts that are decoded whole: the lists of sheets, relations and styles.
const maxIndexBytes = 32 << 20

// archive is an XLSX file being read.
type archive struct {
	*reader
	parts    map[string]*zip.File // by lower-case path
	unpacked uint64
	shared   []string
	styles   []style
	from1904 bool
	gaps     int // blank cells kept in memory, less an allowance for each cell with text
}

type workbookXML struct {
	Properties struct {
		From1904 string `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Sheets []struct {
		Name     string `xml:"name,attr"`
		State    string `xml:"state,attr"`
		Relation string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
}

type relation struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

func (r *reader) readWorkbook(data []byte) ([]Table, error) {
	files, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged or cut short: %w", err)
	}
	a := &archive{reader: r, parts: map[string]*zip.File{}}
	for _, file := range files.File {
		if err := a.count(file); err != nil {
			return nil, err
		}
		a.parts[strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(file.Name, `\`, "/"), "/"))] = file
	}
	a.unpacked = 0 // parts count again as they are read, since many sheets may name the same one
	const index = "xl/workbook.xml"
	if a.parts[index] == nil {
		return nil, errors.New("the file is a zip archive, but no .xlsx workbook")
	}
	tables, err := a.readSheets(index)
	if _, placed := errors.AsType[*fault.Error](err); err != nil && !placed {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	return tables, err
}

// count trusts the declared size, since package zip fails on a part that outgrows it.
func (a *archive) count(file *zip.File) error {
	if a.unpacked += min(file.UncompressedSize64, maxUnpackedBytes+1); a.unpacked > maxUnpackedBytes {
		return a.tooLarge("unpacks to more than the limit of 1 GiB")
	}
	return nil
}

func (a *archive) readSheets(index string) ([]Table, error) {
	var book workbookXML
	if err := decodePart(a, index, &book); err != nil {
		return nil, err
	}
	a.from1904 = isTrue(book.Properties.From1904)
	worksheets, err := a.readRelations()
	if err != nil {
		return nil, err
	}
	var tables []Table
	for _, entry := range book.Sheets {
		part, known := worksheets[entry.Relation]
		switch {
		case !known:
			return nil, fmt.Errorf("sheet %q is missing", text.Clip(entry.Name))
		case part == "": // a chart
		case entry.State == "hidden" || entry.State == "veryHidden":
			a.warnf("%s: the hidden sheet %q was left out", a.name, text.Clip(entry.Name))
		default:
			w := worksheet{archive: a, table: Table{Name: cellText([]byte(entry.Name)), Format: XLSX}}
			if err := a.scanPart(part, w.element); err != nil {
				return nil, err
			}
			w.warnOfHidden()
			tables = append(tables, w.table)
		}
	}
	return tables, nil
}

// readRelations loads the strings and styles, and returns each relation's worksheet, or "" if it is something else.
func (a *archive) readRelations() (map[string]string, error) {
	var list relationsXML
	if err := decodePart(a, "xl/_rels/workbook.xml.rels", &list); err != nil {
		return nil, err
	}
	worksheets := map[string]string{}
	for _, rel := range list.Relations {
		part, absolute := strings.CutPrefix(strings.ToLower(rel.Target), "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		var err error
		switch worksheets[rel.ID] = ""; path.Base(rel.Type) {
		case "worksheet":
			worksheets[rel.ID] = part
		case "sharedStrings":
			err = a.readSharedStrings(part)
		case "styles":
			err = a.readStyles(part)
		}
		if err != nil {
			return nil, err
		}
	}
	return worksheets, nil
}

type relationsXML struct {
	Relations []relation `xml:"Relationship"`
}

func (a *archive) readSharedStrings(part string) error {
	if a.parts[part] == nil { // some writers name it though no cell needs it
		return nil
	}
	var value []byte
	return a.scanPart(part, func(x *xmlScanner) error {
		if !x.opens || string(x.name) != "si" {
			return nil
		}
		value, _, _ = x.content(value[:0])
		a.shared = append(a.shared, cellText(value))
		return a.charge(1)
	})
}

func (a *archive) open(part string) (io.ReadCloser, error) {
	file := a.parts[part]
	if file == nil {
		return nil, fmt.Errorf("its part %q is missing", text.Clip(part))
	}
	if err := a.count(file); err != nil {
		return nil, err
	}
	return file.Open()
}

func (a *archive) scanPart(part string, visit func(*xmlScanner) error) error {
	in, err := a.open(part)
	if err != nil {
		return err
	}
	defer in.Close()
	x := &xmlScanner{in: in}
	for x.next() {
		if err := visit(x); err != nil {
			return err
		}
	}
	return x.finish()
}

func decodePart[T workbookXML | relationsXML | stylesXML](a *archive, part string, into *T) error {
	in, err := a.open(part)
	if err != nil {
		return err
	}
	defer in.Close()
	if a.parts[part].UncompressedSize64 > maxIndexBytes {
		return fmt.Errorf("its part %q is larger than 32 MiB", text.Clip(part))
	}
	return xml.NewDecoder(in).Decode(into)
}

func isTrue(attribute string) bool { return attribute == "1" || attribute == "true" }
