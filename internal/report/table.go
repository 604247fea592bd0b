// Package report writes an access review, or the matrix alone, as a workbook or as one HTML file that works offline.
package report

import (
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/rolebook/rolebook/matrix"
)

// table is one list of a review. Both formats draw it, so that they can't disagree.
type table struct {
	id      string
	title   string
	intro   string
	columns []column
	rows    iter.Seq2[[]string, error]
	empty   string // what to say if there is no row
	decide  bool   // the workbook has columns for the reviewer
}

// column says how a value is shown. Widths are in characters; a page keeps their proportions.
type column struct {
	header string
	width  float64
	shape  shape
	unused bool // the policy has no such thing
}

type shape int

const (
	plain     shape = iota
	prose           // may be long
	tag             // one of a few words
	number          // a whole one
	beneath         // on a page, it goes under the value before it
	sheetOnly       // a page has no room for it
)

// each turns every item of a list into any number of rows.
func each[T any](items iter.Seq2[T, error], rows func(T) [][]string) iter.Seq2[[]string, error] {
	return func(yield func([]string, error) bool) {
		for item, err := range items {
			if err != nil {
				yield(nil, err)
				return
			}
			for _, row := range rows(item) {
				if !yield(row, nil) {
					return
				}
			}
		}
	}
}

func listed[T any](items []T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, item := range items {
			if !yield(item, nil) {
				return
			}
		}
	}
}

func one(cells ...string) [][]string { return [][]string{cells} }

// minute words a time in a table, whose header or introduction says that it is UTC.
func minute(t time.Time) string { return t.UTC().Format("2006-01-02 15:04") }

func minuteOr(t *time.Time, missing string) string {
	if t == nil {
		return missing
	}
	return minute(*t)
}

func instant(t time.Time) string { return t.UTC().Format("2 January 2006, 15:04:05 UTC") }

func digits[N int | int64](n N) string { return strconv.FormatInt(int64(n), 10) }

// grouped writes a count with its thousands apart.
func grouped(n int64) string {
	s := digits(n)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// scopeWords lists a scope, which is in order. Only masked ids repeat, and those are counted.
func scopeWords(scope []matrix.Ref) string {
	var words []string
	for start, end := 0, 0; start < len(scope); start = end {
		for end < len(scope) && scope[end] == scope[start] {
			end++
		}
		if words = append(words, string(scope[start])); end-start > 1 {
			words[len(words)-1] += " × " + grouped(int64(end-start))
		}
	}
	return strings.Join(words, ", ")
}

func onlyIf(condition bool, words string) string {
	if condition {
		return words
	}
	return ""
}

// joined leaves out the parts that are empty.
func joined(separator string, parts ...string) string {
	var all strings.Builder
	for _, part := range parts {
		all.WriteString(onlyIf(part != "" && all.Len() > 0, separator) + part)
	}
	return all.String()
}
