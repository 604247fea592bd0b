package matrix

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/text"
)

// Cell says when a role has a permission: when any of its terms holds. With no terms it is "no".
type Cell []Term

// Term holds when all its conditions do. With no conditions it is "yes".
type Term []Condition

// Condition is the smallest part of a cell.
type Condition struct {
	Kind  ConditionKind
	Name  string // the type, page or role
	Count int    // the size of a quorum
}

// ConditionKind is the word with which a condition starts.
type ConditionKind string

// The kinds of condition.
const (
	Own    ConditionKind = "own"
	Scoped ConditionKind = "scoped"
	Page   ConditionKind = "page"
	With   ConditionKind = "with"
	Quorum ConditionKind = "quorum"
)

// maxCellParts bounds the conditions written in one cell, since simplifying it compares every pair of terms.
const maxCellParts = 64

func yes() Cell { return Cell{Term{}} }

// ParseCell reads a cell such as "yes", "page:pools" or "own|scoped:fund+quorum:2". It does not check the names in it.
func ParseCell(source string) (Cell, error) {
	if strings.Count(source, "|")+strings.Count(source, "+") >= maxCellParts {
		return nil, fmt.Errorf("a cell has at most %d conditions", maxCellParts)
	}
	var cell Cell
	for alternative := range strings.SplitSeq(source, "|") {
		all := yes()
		for word := range strings.SplitSeq(alternative, "+") {
			part, err := parseWord(text.Trim(word))
			if err != nil {
				return nil, err
			}
			all = all.And(part)
		}
		cell = cell.Or(all)
	}
	return cell, nil
}

func parseWord(word string) (Cell, error) {
	head, name, hasName := strings.Cut(word, ":")
	head, name = strings.ToLower(text.Trim(head)), text.Trim(name)
	switch kind := ConditionKind(head); {
	case !hasName && (head == "yes" || head == "true"):
		return yes(), nil
	case !hasName && (head == "no" || head == "false"):
		return nil, nil
	case !hasName && kind == Own:
		return Cell{{{Kind: Own}}}, nil
	case kind == Quorum:
		count, err := strconv.Atoi(name)
		if err != nil || count < 2 || count > 1000 {
			return nil, fmt.Errorf("%q needs a number of members from 2 to 1000, as in quorum:2", text.Clip(word))
		}
		return Cell{{{Kind: Quorum, Count: count}}}, nil
	case (kind == Scoped || kind == Page || kind == With) && nameProblem(name) == "":
		return Cell{{{Kind: kind, Name: name}}}, nil
	}
	return nil, fmt.Errorf("%q is not a cell; write yes, no, own, scoped:TYPE, page:KEY, with:ROLE or quorum:N, joined by + or |", text.Clip(word))
}

func (c Cell) String() string {
	switch len(c) {
	case 0:
		return "no"
	case 1:
		return c[0].String()
	}
	return joinStrings(c, "|")
}

func (t Term) String() string {
	if len(t) == 0 {
		return "yes"
	}
	return joinStrings(t, "+")
}

func (c Condition) String() string {
	switch c.Kind {
	case Own:
		return string(Own)
	case Quorum:
		return "quorum:" + strconv.Itoa(c.Count)
	}
	return string(c.Kind) + ":" + c.Name
}

func joinStrings[T fmt.Stringer](parts []T, separator string) string {
	words := make([]string, len(parts))
	for i, part := range parts {
		words[i] = part.String()
	}
	return strings.Join(words, separator)
}

// Or returns the cell that holds when either does, without the terms that a wider one makes needless.
func (c Cell) Or(other Cell) Cell {
	if len(c) == 0 {
		return other
	}
	for _, term := range other {
		if !c.Covers(Cell{term}) {
			c = append(slices.DeleteFunc(slices.Clone(c), term.covers), term)
		}
	}
	return c
}

// And returns the cell that holds when both do.
func (c Cell) And(other Cell) Cell {
	var both Cell
	for _, left := range c {
		for _, right := range other {
			term := slices.Clone(left)
			for _, condition := range right {
				if !term.implies(condition) {
					term = append(slices.DeleteFunc(term, Term{condition}.implies), condition)
				}
			}
			both = both.Or(Cell{term})
		}
	}
	return both
}

// Covers reports whether c holds wherever other does: its conditions are at least as wide.
func (c Cell) Covers(other Cell) bool {
	for _, narrow := range other {
		if !slices.ContainsFunc(c, func(wide Term) bool { return wide.covers(narrow) }) {
			return false
		}
	}
	return true
}

// Names returns the types, pages or roles that the cell's conditions of one kind name.
func (c Cell) Names(kind ConditionKind) []string {
	var names []string
	for _, term := range c {
		for _, condition := range term {
			if condition.Kind == kind && !slices.Contains(names, condition.Name) {
				names = append(names, condition.Name)
			}
		}
	}
	return names
}

func (t Term) covers(narrow Term) bool {
	for _, condition := range t {
		if !narrow.implies(condition) {
			return false
		}
	}
	return true
}

func (t Term) implies(wanted Condition) bool {
	return slices.ContainsFunc(t, func(c Condition) bool {
		return c.Kind == wanted.Kind && c.Name == wanted.Name && c.Count >= wanted.Count
	})
}

func (t Term) quorum() int {
	for i := range t {
		if t[i].Count > 0 {
			return t[i].Count
		}
	}
	return 0
}
