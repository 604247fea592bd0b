package text

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The longest name, id or address, and the longest description or reason, in bytes.
const (
	MaxName  = 254
	MaxProse = 2000
)

// Trim removes white space, non-breaking and zero-width kinds included, from both ends.
func Trim(s string) string {
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

// Loose reduces a name to what stays the same however people type it: "Fund Manager" and "FUND_MANAGER" are equal.
func Loose(name string) string {
	words := strings.FieldsFunc(strings.ToLower(norm.NFC.String(Trim(name))), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune("_-.:/", r)
	})
	return strings.Join(words, "_")
}

// Nearest returns the candidate that name is most likely a slip for, or "" when none is close.
func Nearest(name string, candidates []string) string {
	if len(name) > MaxName {
		return ""
	}
	typed := []rune(Loose(name))
	best, bestDistance := "", max(1, min(len(typed)/3, 4))+1
	for _, candidate := range candidates {
		if gap := utf8.RuneCountInString(candidate) - len(typed); gap >= bestDistance || -gap >= bestDistance {
			continue
		}
		if d := distance(typed, []rune(Loose(candidate))); d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	return best
}

// Suggest words a cure for an unknown name: the nearest candidate, or all of them when they are few.
func Suggest(name string, candidates []string) string {
	if near := Nearest(name, candidates); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(candidates) == 0 || len(candidates) > 20 {
		return ""
	}
	return "choose from " + strings.Join(candidates, ", ")
}

// distance counts the insertions, deletions, substitutions and swaps that turn a into b.
func distance(a, b []rune) int {
	older, previous, current := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range previous {
		previous[j] = j
	}
	for i := range a {
		current[0] = i + 1
		for j := range b {
			cost := 1
			if a[i] == b[j] {
				cost = 0
			}
			current[j+1] = min(previous[j+1]+1, current[j]+1, previous[j]+cost)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				current[j+1] = min(current[j+1], older[j-1]+1)
			}
		}
		older, previous, current = previous, current, older
	}
	return previous[len(b)]
}

// Lower lower-cases an address. A letter outside ASCII never becomes an ASCII one, so that the Kelvin sign can't
// stand in for a K.
func Lower(address string) string {
	if IsASCII(address) {
		return strings.ToLower(address)
	}
	if !strings.ContainsRune(address, '\u212a') {
		address = norm.NFC.String(address)
	}
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); r < utf8.RuneSelf || lower >= utf8.RuneSelf {
			return lower
		}
		return r
	}, address)
}

// IsASCII reports whether s holds no other character.
func IsASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
