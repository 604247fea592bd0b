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

// unguard tidies a CSV cell and undoes the guard. It also unwraps ="007", by which exports keep leading zeros.
func unguard(cell string) string {
	if !strings.HasPrefix(cell, "'") || !needsGuard(cell) {
		cell = tidy(cell)
	}
	switch {
	case strings.HasPrefix(cell, "'") && needsGuard(cell):
		return cell[1:]
	case strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) && strings.Count(cell, `"`) == 2:
		return tidy(cell[2 : len(cell)-1])
	}
	return cell
}
