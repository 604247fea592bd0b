package sheet

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// csvScanner differs from encoding/csv in that it keeps a cell's line ends, takes a lone CR as one, allows spaces
// around quotes, and returns cells as parts of the source.
type csvScanner struct {
	rest      string
	delimiter byte
	line      int
	multiline bool // some cell spans lines
}

func (r *reader) readDelimited(source, candidates string) (Table, error) {
	s := csvScanner{rest: source, line: 1}
	if s.delimiter = declaredDelimiter(source); s.delimiter != 0 {
		_, s.rest = cutLine(source)
		s.line++
	} else {
		s.delimiter = sniffDelimiter(source, candidates)
	}
	table := Table{Format: Delimited, Rows: make([]Row, 0, min(strings.Count(source, "\n")+1, len(source)/16))}
	var cells []string
	for s.rest != "" {
		start := s.line
		var err error
		if cells, err = s.record(cells[:0]); err != nil {
			return Table{}, fault.Inputf("%s line %d: %w", r.name, s.line, err).
				Hintf(`put the whole cell in quotes, and write a quote inside it as ""`)
		}
		if err := r.add(&table, Row{Number: start, Width: len(cells), Cells: cells}); err != nil {
			return Table{}, err
		}
	}
	table.byLine = s.multiline
	return table, nil
}

// declaredDelimiter reads Excel's "sep=;" first line, and returns 0 if there is none.
func declaredDelimiter(source string) byte {
	line, _ := cutLine(source)
	const prefix = "sep="
	line = strings.Trim(line, ` "`)
	if len(line) <= len(prefix) || !strings.EqualFold(line[:len(prefix)], prefix) {
		return 0
	}
	delimiter := line[len(prefix)]
	if delimiter >= utf8.RuneSelf || delimiter == '"' || strings.Trim(line[len(prefix)+1:], `",;`+"\t") != "" {
		return 0
	}
	return delimiter
}

// sniffDelimiter picks the delimiter that splits the most of the first rows, and the most of them alike.
// The earlier candidate wins a tie.
func sniffDelimiter(source, candidates string) byte {
	const sampleRows, sampleBytes = 100, 1 << 20
	best, bestScore, bestWidth := byte(','), 0, 0
	for _, delimiter := range []byte(candidates) {
		s := csvScanner{rest: source[:min(len(source), sampleBytes)], delimiter: delimiter}
		rowsOfWidth := map[int]int{}
		split, usual := 0, 0
		var cells []string
		for rows := 0; rows < sampleRows && s.rest != ""; {
			var err error
			if cells, err = s.record(cells[:0]); err != nil {
				break
			}
			if !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
				continue
			}
			if rows++; len(cells) > 1 {
				split++
				if rowsOfWidth[len(cells)]++; rowsOfWidth[len(cells)] > rowsOfWidth[usual] {
					usual = len(cells)
				}
			}
		}
		if score := split + rowsOfWidth[usual]; score > bestScore || score == bestScore && usual > bestWidth {
			best, bestScore, bestWidth = delimiter, score, usual
		}
	}
	return best
}

// record appends the next row's cells. It stops one past the limit on columns.
func (s *csvScanner) record(cells []string) ([]string, error) {
	for len(cells) <= maxSheetColumns {
		cell, err := s.field()
		if err != nil {
			return nil, err
		}
		cells = append(cells, unguard(cell))
		if s.rest == "" {
			break
		}
		if s.rest[0] != s.delimiter {
			s.rest = s.rest[lineEndLength(s.rest):]
			s.line++
			break
		}
		s.rest = s.rest[1:]
	}
	return cells, nil
}

func (s *csvScanner) field() (string, error) {
	end := s.fieldEnd(0)
	cell := s.rest[:end]
	if quote := strings.IndexByte(cell, '"'); quote >= 0 && text.Trim(cell[:quote]) == "" {
		return s.quotedField(quote + 1)
	}
	s.rest = s.rest[end:]
	return cell, nil
}

func (s *csvScanner) fieldEnd(from int) int {
	for i := from; i < len(s.rest); i++ {
		if b := s.rest[i]; b == s.delimiter || b == '\n' || b == '\r' {
			return i
		}
	}
	return len(s.rest)
}

func (s *csvScanner) quotedField(start int) (string, error) {
	closing := start
	for {
		next := strings.IndexByte(s.rest[closing:], '"')
		if next < 0 {
			return "", errors.New("a quote opens here and never closes")
		}
		if closing += next; !strings.HasPrefix(s.rest[closing:], `""`) {
			break
		}
		closing += 2
	}
	end := s.fieldEnd(closing)
	cell, after := s.rest[start:closing], text.Trim(s.rest[closing+1:end])
	lines := max(strings.Count(cell, "\n"), strings.Count(cell, "\r"))
	switch {
	case after == "":
		cell = strings.ReplaceAll(cell, `""`, `"`)
	case lines == 0 && (after[0] == '<' || strings.IndexByte(cell, s.delimiter) < 0):
		cell = s.rest[:end] // the quotes are part of the text, as in "Doe, Jo" <jo@example.com>
	default:
		return "", errors.New("a quote opens here and closes in the middle of a cell")
	}
	s.rest, s.line, s.multiline = s.rest[end:], s.line+lines, s.multiline || lines > 0
	return cell, nil
}
