package text

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Or joins items as "a, b or c".
func Or[S ~string](items []S) string { return join(items, " or ") }

// And joins items as "a, b and c".
func And[S ~string](items []S) string { return join(items, " and ") }

func join[S ~string](items []S, last string) string {
	if len(items) < 2 {
		return Join(items, "")
	}
	return Join(items[:len(items)-1], ", ") + last + string(items[len(items)-1])
}

// Join is strings.Join for any kind of string.
func Join[S ~string](items []S, separator string) string {
	var joined strings.Builder
	for i, item := range items {
		if i > 0 {
			joined.WriteString(separator)
		}
		joined.WriteString(string(item))
	}
	return joined.String()
}

// Some joins at most limit items, and says how many it left out.
func Some[S ~string](items []S, limit int) string {
	if len(items) <= limit {
		return Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", Join(items[:limit], ", "), len(items)-limit)
}

// Count words a number of things: "1 role", "2 roles", "3 entries".
func Count[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ry"), strings.HasSuffix(noun, "cy"):
		noun = noun[:len(noun)-1] + "ies"
	default:
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Clip shortens text that is quoted back in a message.
func Clip(s string) string {
	const most = 80
	if len(s) <= most {
		return s
	}
	return strings.ToValidUTF8(s[:most], "") + "…"
}

// Hidden reports whether r would steer a terminal, or reorder the text around it, rather than show.
func Hidden(r rune) bool {
	return unicode.IsControl(r) || r > 0x600 && (unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' || r == '\u2029')
}

// Printable spells out control characters and broken bytes, so that s is one line of inert text on a terminal.
func Printable(s string) string {
	if !strings.ContainsFunc(s, Hidden) && utf8.ValidString(s) {
		return s
	}
	var shown strings.Builder
	for _, r := range s {
		if Hidden(r) {
			shown.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			shown.WriteRune(r)
		}
	}
	return shown.String()
}

// Command joins arguments into a line that a POSIX shell splits back into the same arguments.
func Command(args ...string) string {
	quoted := make([]string, len(args))
	for i, arg := range args {
		quoted[i] = arg
		if arg == "" || arg[0] == '=' || strings.ContainsFunc(arg, needsQuoting) {
			quoted[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

func needsQuoting(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-.:/@+,=", r)
}
