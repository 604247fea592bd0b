package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"html"
	"io"
	"strings"
	"unicode/utf8"
)

// maxToken is more than the longest cell takes with every character escaped.
const maxToken = 1 << 20

var (
	errLongToken = errors.New("it holds a text of more than 1 MiB")
	errCutShort  = errors.New("its XML is cut short or unbalanced")
)

// xmlScanner walks the tags of a worksheet without allocating, where encoding/xml would take seconds on a large one.
type xmlScanner struct {
	in      *bufio.Reader
	err     error
	depth   int
	text    []byte // what stands before the tag, still escaped
	tag     []byte
	name    []byte // without its namespace prefix
	attrs   []byte
	opens   bool
	closes  bool // <a/> both opens and closes
	started bool
}

func newXMLScanner(in io.Reader) *xmlScanner {
	return &xmlScanner{in: bufio.NewReaderSize(in, bufferSize)}
}

// next moves to the next tag, and reports false at the end or on an error.
func (x *xmlScanner) next() bool {
	x.text = x.text[:0]
	for x.err == nil {
		if x.text, x.err = x.readThrough(x.text, '<'); x.err != nil {
			break
		}
		x.text = x.text[:len(x.text)-1]
		for x.tag = x.tag[:0]; x.err == nil && !isWholeTag(x.tag); {
			x.tag, x.err = x.readThrough(x.tag, '>')
		}
		switch {
		case x.err != nil:
		case x.tag[0] != '!' && x.tag[0] != '?':
			x.parseTag()
			return true
		case bytes.HasPrefix(x.tag, []byte("![CDATA[")):
			x.text = append(x.text, html.EscapeString(string(x.tag[len("![CDATA["):len(x.tag)-len("]]>")]))...)
		}
	}
	return false
}

// finish returns the error that stopped next, if it was not the document's proper end.
func (x *xmlScanner) finish() error {
	switch {
	case !errors.Is(x.err, io.EOF):
		return x.err
	case x.depth != 0 || !x.started:
		return errCutShort
	}
	return nil
}

func (x *xmlScanner) readThrough(into []byte, last byte) ([]byte, error) {
	for len(into) <= maxToken {
		part, err := x.in.ReadSlice(last)
		if into = append(into, part...); err == nil || !errors.Is(err, bufio.ErrBufferFull) {
			return into, err
		}
	}
	return into, errLongToken
}

// isWholeTag reports whether the ">" at the end of tag closes it, rather than standing in a value or a comment.
func isWholeTag(tag []byte) bool {
	const longestWithBrackets = 4 << 10 // past it, recounting the quotes at each ">" would be quadratic
	switch {
	case len(tag) == 0:
		return false
	case tag[0] == '/':
		return true
	case bytes.HasPrefix(tag, []byte("!--")):
		return bytes.HasSuffix(tag, []byte("-->"))
	case bytes.HasPrefix(tag, []byte("![CDATA[")):
		return bytes.HasSuffix(tag, []byte("]]>"))
	}
	return len(tag) > longestWithBrackets || bytes.Count(tag, []byte(`"`))%2 == 0
}

func (x *xmlScanner) parseTag() {
	body := x.tag[:len(x.tag)-1]
	x.opens, x.closes, x.started = true, false, true
	switch {
	case len(body) > 0 && body[0] == '/':
		body, x.opens, x.closes = body[1:], false, true
		x.depth--
	case len(body) > 0 && body[len(body)-1] == '/':
		body, x.closes = body[:len(body)-1], true
	default:
		x.depth++
	}
	start, end := 0, 0
	for ; end < len(body) && body[end] > ' '; end++ {
		if body[end] == ':' {
			start = end + 1
		}
	}
	x.name, x.attrs = body[start:end], body[end:]
}

// nextAttr returns the tag's attributes one by one, and a nil name after the last.
func (x *xmlScanner) nextAttr() (name, value []byte) {
	for i, b := range x.attrs {
		if b != '"' && b != '\'' {
			continue
		}
		length := bytes.IndexByte(x.attrs[i+1:], b)
		if length < 0 {
			break
		}
		name, value, x.attrs = x.attrs[:i], x.attrs[i+1:i+1+length], x.attrs[i+length+2:]
		for len(name) > 0 && name[0] <= ' ' {
			name = name[1:]
		}
		for len(name) > 0 && (name[len(name)-1] <= ' ' || name[len(name)-1] == '=') {
			name = name[:len(name)-1]
		}
		return name, value
	}
	return nil, nil
}

// content reads to the end of the <c> or <si> that has just opened. It appends the text of its <v> and <t> elements,
// without phonetic hints, and reports whether it held a formula.
func (x *xmlScanner) content(into []byte) (value []byte, formula bool) {
	if x.closes {
		return into, false
	}
	phonetic := false
	for depth := x.depth; x.next() && x.depth >= depth; {
		switch string(x.name) {
		case "v", "t":
			if !x.opens && !phonetic {
				into = append(into, x.text...)
			}
		case "f":
			formula = true
		case "rPh":
			phonetic = !x.closes
		}
		if len(into) > maxToken {
			x.err = errLongToken
		}
	}
	return into, formula
}

// cellText turns what content returned into a cell's tidy text.
func cellText(escaped []byte) string {
	s := string(escaped)
	if !utf8.ValidString(s) {
		s = strings.ToValidUTF8(s, "\ufffd")
	}
	return tidy(unescapeCell(html.UnescapeString(s)))
}
