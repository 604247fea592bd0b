package sheet

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/text"
)

type markdownWriter struct {
	out     *bufio.Writer
	line    []byte
	started bool
}

// NewMarkdown writes a pipe table in which no cell turns into markup, a link or HTML.
func NewMarkdown(w io.Writer) Writer { return &markdownWriter{out: bufio.NewWriterSize(w, bufferSize)} }

func (m *markdownWriter) Row(cells ...string) error {
	line := append(m.line[:0], '|')
	for _, cell := range cells {
		line = append(appendMarkdownCell(append(line, ' '), cell), " |"...)
	}
	if !m.started {
		line = append(append(line, "\n|"...), strings.Repeat(" --- |", len(cells))...)
	}
	m.line, m.started = append(line, '\n'), true
	_, err := m.out.Write(m.line)
	return err
}

func (m *markdownWriter) Close() error { return m.out.Flush() }

func appendMarkdownCell(line []byte, cell string) []byte {
	for i, r := range cell {
		switch {
		case r == '\n':
			line = append(line, "<br>"...)
		case text.Hidden(r):
			line = fmt.Appendf(line, "&#%d;", r)
		case r == '_' && insideWord(cell, i):
			line = append(line, '_')
		case strings.ContainsRune("\\`*_[]<>|&~${}^", r):
			line = append(line, '\\', byte(r))
		default:
			line = utf8.AppendRune(line, r)
		}
	}
	return line
}

// insideWord reports whether the byte at i has a letter or digit on both sides, where an underscore is plain text.
func insideWord(s string, i int) bool {
	before, _ := utf8.DecodeLastRuneInString(s[:i])
	after, _ := utf8.DecodeRuneInString(s[i+1:])
	return isWordRune(before) && isWordRune(after)
}

func isWordRune(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
