package sheet

import (
	"bytes"
	"errors"
	"html"
	"io"
	"slices"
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
// Its slices hold until the next call of next.
type xmlScanner struct {
	in      io.Reader
	buffer  []byte
	start   int // of what is unread in buffer
	err     error
	depth   int
	text    []byte // what stands before the tag, still escaped
	name    []byte // without its namespace prefix
	attrs   []byte
	opens   bool
	closes  bool // <a/> both opens and closes
	started bool
}

// next moves to the next tag, and reports false at the end or on an error.
func (x *xmlScanner) next() bool {
	var earlier []byte // the text before a comment, and that of CDATA sections
	for x.err == nil {
		unread := x.buffer[x.start:]
		open, end := findTag(unread)
		if end < 0 {
			x.fill()
			continue
		}
		x.start += end + 1
		text, tag := unread[:open], unread[open+1:end]
		if len(tag) == 0 || tag[0] != '!' && tag[0] != '?' {
			if x.text = text; earlier != nil {
				x.text = append(earlier, text...)
			}
			x.parseTag(tag)
			return true
		}
		earlier = append(earlier, text...)
		if literal, found := bytes.CutPrefix(tag, []byte("![CDATA[")); found {
			earlier = append(earlier, html.EscapeString(strings.TrimSuffix(string(literal), "]]"))...)
		}
		if len(earlier) > maxToken {
			x.err = errLongToken
		}
	}
	return false
}

// fill keeps what is unread, and reads at least as much again.
func (x *xmlScanner) fill() {
	kept := copy(x.buffer, x.buffer[x.start:])
	if kept > maxToken {
		x.err = errLongToken
		return
	}
	room := max(kept, bufferSize)
	x.buffer = slices.Grow(x.buffer[:kept], room)[:kept+room]
	size := kept
	var err error
	for size < len(x.buffer) && err == nil {
		var n int
		n, err = x.in.Read(x.buffer[size:])
		size += n
	}
	if x.buffer, x.start = x.buffer[:size], 0; size == kept || !errors.Is(err, io.EOF) {
		x.err = err
	}
}

// findTag returns the indexes of the first tag's angle brackets; end is -1 if there is no whole tag.
func findTag(s []byte) (open, end int) {
	for open < len(s) && s[open] != '<' {
		open++
	}
	if open+1 < len(s) && s[open+1] == '!' {
		for _, pair := range [...][2]string{{"<!--", "-->"}, {"<![CDATA[", "]]>"}} {
			if !bytes.HasPrefix(s[open:], []byte(pair[0])) {
				continue
			}
			if length := bytes.Index(s[open:], []byte(pair[1])); length >= 0 {
				return open, open + length + len(pair[1]) - 1
			}
			return open, -1
		}
	}
	for end = open; end < len(s); end++ {
		switch quote := s[end]; quote {
		case '>':
			return open, end
		case '"', '\'':
			for end++; end < len(s) && s[end] != quote; {
				end++
			}
		}
	}
	return open, -1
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

func (x *xmlScanner) parseTag(body []byte) {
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
// without phonetic hints, and reports whether it holds a formula, and a result.
func (x *xmlScanner) content(into []byte) (value []byte, formula, result bool) {
	if x.closes {
		return into, false, false
	}
	phonetic := false
	for depth := x.depth; x.next() && x.depth >= depth; {
		switch string(x.name) {
		case "v", "t":
			if result = true; !x.opens && !phonetic {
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
	return into, formula, result
}

// cellText turns what content returned into a cell's tidy text.
func cellText(escaped []byte) string {
	s := string(escaped)
	if !utf8.ValidString(s) {
		s = strings.ToValidUTF8(s, "\ufffd")
	}
	return tidy(unescapeCell(html.UnescapeString(s)))
}
