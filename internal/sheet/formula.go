package sheet

import (
	"strings"
	"unicode/utf8"
)

// needsGuard reports whether a CSV cell gets an apostrophe in front, so that no spreadsheet runs it. Leading
// apostrophes are looked past, so that reading can always take exactly one off again.
func needsGuard(cell string) bool {
	for i := range len(cell) {
		switch cell[i] {
		case '\'', ' ':
		case '=', '+', '-', '@', '\t', '\r', '\n':
			return true
		default:
			if cell[i] < utf8.RuneSelf {
				return false
			}
			first, _ := utf8.DecodeRuneInString(cell[i:])
			return strings.ContainsRune("＝＋－＠", first)
		}
	}
	return false
}
