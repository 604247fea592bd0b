package sheet

import (
	"html"
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxSpan bounds the search for the end of a link, tag or emphasis, so that time stays linear in the input.
const maxSpan = 1000

// PlainText returns what a reader sees of a line of Markdown, with a superscript written as the footnote [^TEXT].
// Markup that may carry meaning, such as an icon or a strike-through, stays as it is, so that it never reads as blank.
func PlainText(source string) string {
	if !strings.ContainsAny(source, "\\`*_[<&") {
		return tidy(source)
	}
	plain := tidy(inlineText(source))
	if plain == "" && strings.Contains(source, "=") { // tags with attributes and no text
		return tidy(source)
	}
	return plain
}

func inlineText(source string) string {
	var plain strings.Builder
	for i := 0; i < len(source); {
		before, _ := utf8.DecodeLastRuneInString(source[:i])
		shown, length := markup(source[i:min(len(source), i+maxSpan)], before)
		if length == 0 {
			shown, length = source[i:i+1], 1
		}
		plain.WriteString(shown)
		i += length
	}
	return plain.String()
}

// markup reads the construct with which s starts, and returns what it shows and its length, or 0 if there is none.
func markup(s string, before rune) (shown string, length int) {
	switch s[0] {
	case '\\':
		if len(s) > 1 && strings.IndexByte("!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~", s[1]) >= 0 {
			return s[1:2], 2
		}
	case '`', '*', '_':
		return delimited(s, before)
	case '[':
		return link(s)
	case '!':
		if alt, length := link(s[1:]); length > 0 && alt == "" {
			return s[:length+1], length + 1
		} else if length > 0 {
			return alt, length + 1
		}
	case '<':
		return tag(s)
	case '&':
		return entity(s)
	}
	return "", 0
}

// delimited reads a code span or emphasis.
func delimited(s string, before rune) (string, int) {
	run := s[:len(s)-len(strings.TrimLeft(s, s[:1]))]
	inner, after, closed := strings.Cut(s[len(run):], run)
	next, _ := utf8.DecodeRuneInString(after)
	switch {
	case closed && s[0] == '`':
		return strings.ReplaceAll(inner, `\|`, "|"), len(s) - len(after)
	case !closed, inner != strings.TrimSpace(inner), isWordRune(before) || isWordRune(next), before == ':':
		return run, len(run)
	}
	return inlineText(inner), len(s) - len(after)
}

// link reads [text](address) or [text][reference].
func link(s string) (string, int) {
	end := matching(s, '[', ']')
	if end < 0 || strings.HasPrefix(s, "[^") {
		return "", 0
	}
	target := s[end+1:]
	length := matching(target, '(', ')')
	if length < 0 && !strings.HasPrefix(target, "[^") {
		length = matching(target, '[', ']')
	}
	if length < 0 {
		return "", 0
	}
	return inlineText(s[1:end]), end + length + 2
}

// matching returns the index of the bracket that closes the one with which s starts, or -1.
func matching(s string, open, closing byte) int {
	if s == "" || s[0] != open {
		return -1
	}
	depth := 0
	for i := 0; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case open:
			depth++
		case closing:
			if depth--; depth == 0 {
				return i
			}
		}
	}
	return -1
}

func tag(s string) (string, int) {
	if _, after, closed := strings.Cut(s, "-->"); closed && strings.HasPrefix(s, "<!--") {
		return "", len(s) - len(after)
	}
	inside, after, closed := strings.Cut(s[1:], ">")
	if !closed {
		return "", 0
	}
	name, _, _ := strings.Cut(strings.Trim(inside, "/"), " ")
	switch strings.ToLower(name) {
	case "br":
		return "\n", len(s) - len(after)
	case "sup":
		if note, _, found := strings.Cut(after, "</su"); found && inside[0] != '/' { // pages close it with </sub> too
			return "[^" + strings.Trim(inlineText(note), "[^] ") + "]", len(s) - len(after) + len(note)
		}
		return "", len(s) - len(after)
	case "a", "b", "big", "center", "code", "div", "em", "font", "i", "kbd", "nobr", "p", "small", "span", "strong", "sub", "u":
		return "", len(s) - len(after)
	}
	return "", 0
}

func entity(s string) (string, int) {
	name, _, closed := strings.Cut(s[1:min(len(s), 34)], ";")
	if !closed || strings.ContainsAny(name, " &") {
		return "", 0
	}
	whole := s[:len(name)+2]
	if code, err := strconv.ParseUint(strings.TrimPrefix(name, "#"), 10, 21); err == nil && name[0] == '#' {
		return string(rune(code)), len(whole) // package html would read 128 to 159 as Windows-1252
	}
	return html.UnescapeString(whole), len(whole)
}
