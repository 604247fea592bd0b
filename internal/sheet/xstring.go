package sheet

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// A workbook spells a character that XML can't hold as _xHHHH_.
const escapeLength = len("_x0000_")

func appendXMLText(line []byte, s string) []byte {
	for i, r := range s {
		switch {
		case r == '&':
			line = append(line, "&amp;"...)
		case r == '<':
			line = append(line, "&lt;"...)
		case r == '>':
			line = append(line, "&gt;"...)
		case !isXMLRune(r), r == '_' && startsEscape(s[i:]):
			line = fmt.Appendf(line, "_x%04X_", r)
		default:
			line = utf8.AppendRune(line, r)
		}
	}
	return line
}

// isXMLRune leaves out the carriage return, which XML readers turn into a line feed.
func isXMLRune(r rune) bool { return r >= ' ' && r != 0xFFFE && r != 0xFFFF || r == '\t' || r == '\n' }

// startsEscape does not look for the closing underscore, which the escape of the next character could supply.
func startsEscape(s string) bool {
	if len(s) < escapeLength || !strings.HasPrefix(s, "_x") {
		return false
	}
	_, err := strconv.ParseUint(s[2:6], 16, 16)
	return err == nil
}

// unescapeCell undoes _xHHHH_.
func unescapeCell(s string) string {
	if !strings.Contains(s, "_x") {
		return s
	}
	var units []uint16 // an escape may be half of a surrogate pair
	for s != "" {
		if startsEscape(s) && s[escapeLength-1] == '_' {
			unit, _ := strconv.ParseUint(s[2:6], 16, 16)
			units, s = append(units, uint16(unit)), s[escapeLength:]
			continue
		}
		r, size := utf8.DecodeRuneInString(s)
		units, s = utf16.AppendRune(units, r), s[size:]
	}
	return string(utf16.Decode(units))
}
