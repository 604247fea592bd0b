package term

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

const (
	yesMark = "✓"
	noMark  = "·"
)

// legend gives each condition in a matrix a short mark: its initial, numbered where several share one.
type legend struct {
	conditions []string
	marks      map[string]string
	combined   bool // some cell joins conditions
}

func newLegend(rows [][]string) *legend {
	l := &legend{marks: map[string]string{"yes": yesMark, "no": noMark}}
	kinds := map[string][]string{}
	for _, row := range rows {
		for _, cell := range row[firstRoleColumn:] {
			l.combined = l.combined || strings.ContainsAny(cell, "+|")
			for condition := range strings.FieldsFuncSeq(cell, func(r rune) bool { return r == '+' || r == '|' }) {
				if l.marks[condition] == "" {
					initial := strings.ToUpper(string([]rune(condition)[0]))
					l.marks[condition], kinds[initial] = initial, append(kinds[initial], condition)
					l.conditions = append(l.conditions, condition)
				}
			}
		}
	}
	slices.SortStableFunc(l.conditions, func(a, b string) int { return strings.Compare(l.marks[a], l.marks[b]) })
	for initial, conditions := range kinds {
		for i, condition := range conditions {
			if len(conditions) > 1 {
				l.marks[condition] = initial + strconv.Itoa(i+1)
			}
		}
	}
	return l
}

func (l *legend) mark(cell string) string {
	alternatives := strings.Split(cell, "|")
	for i, alternative := range alternatives {
		conditions := strings.Split(alternative, "+")
		for j, condition := range conditions {
			conditions[j] = l.marks[condition]
		}
		alternatives[i] = strings.Join(conditions, "+")
	}
	return strings.Join(alternatives, "|")
}

func (l *legend) draw(out *bytes.Buffer, width int, palette palette) {
	const markWidth = 5
	entry := func(mark, meaning string) {
		for _, line := range wrap(meaning, width-markWidth) {
			endLine(out, palette.paint(markStyle(mark), mark)+pad("", markWidth-displayWidth(mark))+line)
			mark = ""
		}
	}
	entry(yesMark, "yes")
	entry(noMark, "no")
	for _, condition := range l.conditions {
		entry(l.marks[condition], condition+gloss(condition))
	}
	if l.combined {
		entry("+ |", "a+b needs both, a|b either")
	}
}

func gloss(condition string) string {
	switch kind, name, _ := strings.Cut(condition, ":"); kind {
	case "own":
		return ", only on what the member owns"
	case "scoped":
		return ", only for each " + name + " in the member's scope"
	case "page":
		return ", only with that page"
	case "with":
		return ", only while also holding that role"
	case "quorum":
		return ", only when " + name + " members act together"
	}
	return ""
}

func markStyle(mark string) Style {
	switch mark {
	case yesMark:
		return Good
	case noMark:
		return Dim
	}
	return Warn
}
