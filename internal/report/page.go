package report

import (
	"bufio"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/text"
)

var (
	//go:embed page.css
	style string
	//go:embed page.js
	script string
)

// markup is HTML of our own. Only a constant becomes one without a conversion, so people's text can't by accident.
type markup string

// page streams an HTML file. After a failure it writes nothing more, and end reports that.
type page struct {
	out    *bufio.Writer
	failed error
}

// put writes markup, with each % replaced by the next value as inert text.
func (p *page) put(format markup, values ...string) {
	rest := string(format)
	for _, value := range values {
		var head string
		head, rest, _ = strings.Cut(rest, "%")
		p.raw(head)
		p.text(value)
	}
	p.raw(rest)
}

func (p *page) raw(s string) {
	if p.failed == nil {
		_, p.failed = p.out.WriteString(s)
	}
}

// text spells out control characters, which a browser would drop or obey. Line breaks and tabs stay.
func (p *page) text(s string) {
	done := 0
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(s[i:])
		spelt := entity(r)
		if text.Hidden(r) && r != '\n' && r != '\t' || r == utf8.RuneError {
			spelt = text.Printable(s[i : i+size])
		}
		if spelt != "" {
			p.raw(s[done:i])
			p.raw(spelt)
			done = i + size
		}
		i += size
	}
	p.raw(s[done:])
}

func entity(r rune) string {
	switch r {
	case '&':
		return "&amp;"
	case '<':
		return "&lt;"
	case '>':
		return "&gt;"
	case '"':
		return "&quot;"
	case '\'':
		return "&#39;"
	}
	return ""
}

// allowing names an inline style or script in a content security policy. A browser hashes it with line feeds alone.
func allowing(source string) string {
	sum := sha256.Sum256([]byte(strings.ReplaceAll(source, "\r\n", "\n")))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// link is an entry of the bar at the top.
type link struct{ id, title string }

func startPage(w io.Writer, title string, links []link) *page {
	p := &page{out: bufio.NewWriterSize(w, 64<<10)}
	p.put("<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n")
	p.raw(`<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ` + allowing(style) +
		`; script-src ` + allowing(script) + `; base-uri 'none'; form-action 'none'">` + "\n")
	p.put(`<meta name="viewport" content="width=device-width, initial-scale=1"><meta name="generator" content="Rolebook">`+"\n<title>%</title>\n", title)
	p.raw("<style>" + style + "</style>\n<script>" + script + "</script>\n</head>\n<body>\n<nav><div>")
	for _, l := range links {
		p.put(`<a href="#%">%</a>`, l.id, l.title)
	}
	p.put(`</div><input id="search" type="search" placeholder="Search" aria-label="Search" autocomplete="off"></nav>` + "\n<main>\n")
	return p
}

func (p *page) heading(owner, title, subtitle string) {
	p.put(`<header><p class="owner">%</p><h1>%</h1><p class="subtitle">%</p></header>`+"\n", owner, title, subtitle)
	p.put(`<p id="filtered" class="note" role="status" hidden></p>` + "\n")
}

func (p *page) end() error {
	if p.put("</main>\n</body>\n</html>\n"); p.failed != nil {
		return p.failed
	}
	return p.out.Flush()
}
