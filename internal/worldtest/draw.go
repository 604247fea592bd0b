package worldtest

import (
	"strings"

	"pgregory.net/rapid"
)

func pick[T any](t *rapid.T, label string, items []T) T {
	return items[roll(t, label, len(items))]
}

// roll draws evenly from 0 to n-1. Rapid's own integers lean towards small values, which would starve the later choices.
func roll(t *rapid.T, label string, n int) int {
	return rapid.Custom(func(t *rapid.T) int {
		drawn := 0
		for range 8 {
			if drawn *= 2; rapid.Bool().Draw(t, "bit") {
				drawn++
			}
		}
		return drawn * n / 256
	}).Draw(t, label)
}

// oneIn is true about once in n times, and shrinks to false.
func oneIn(t *rapid.T, label string, n int) bool { return roll(t, label, n) == n-1 }

// some keeps each item about once in n times.
func some[T any](t *rapid.T, label string, items []T, n int) []T {
	var kept []T
	for _, item := range items {
		if oneIn(t, label, n) {
			kept = append(kept, item)
		}
	}
	return kept
}

// matches reports whether a name or pattern stands for a permission.
func matches(target, permission string) bool {
	switch {
	case target == "*":
		return true
	case strings.HasSuffix(target, ":*"):
		return strings.HasPrefix(permission, strings.TrimSuffix(target, "*"))
	case strings.HasPrefix(target, "*:"):
		return strings.HasSuffix(permission, strings.TrimPrefix(target, "*"))
	}
	return target == permission
}
