package roster

import (
	"cmp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

func (l *list) readPerson(row sheet.Row) (person Person, sound bool) {
	before := len(l.problems)
	if l.checkCells(row); len(l.problems) > before {
		return Person{}, false
	}
	person = Person{
		Place:      l.table.Place(row),
		Email:      l.readEmail(row),
		Name:       l.readName(row),
		ExternalID: l.readExternalID(row),
		Plan:       l.text(row, plan),
		Status:     l.readStatus(row),
		Roles:      splitList(l.text(row, role)),
		Pages:      splitList(l.text(row, pages)),
		Scope:      splitList(l.text(row, scope)),
		Columns:    l.headers,
	}
	if cell, from := l.first(row, expires); strings.EqualFold(cell, "never") {
		person.NeverExpires = true
	} else if cell != "" {
		var err error
		if person.Expires, err = when.Absolute(cell); err != nil {
			l.fail(row, from, err)
		}
	}
	return person, len(l.problems) == before
}

func (l *list) fail(row sheet.Row, at source, err error) {
	l.problems = append(l.problems, fault.At(l.table.Place(row)+", column "+text.Printable(at.header), err))
}

// first returns a field's first cell that is not empty, and its column.
func (l *list) first(row sheet.Row, f field) (string, source) {
	for _, s := range l.sources[f] {
		if cell := row.Cell(s.column); cell != "" {
			return cell, s
		}
	}
	return "", source{}
}

func (l *list) text(row sheet.Row, f field) string {
	cell, _ := l.first(row, f)
	return cell
}

// checkCells refuses the cells of a workbook whose text is not what their author meant.
func (l *list) checkCells(row sheet.Row) {
	for _, sources := range l.sources {
		for _, s := range sources {
			switch look := row.Look(s.column); {
			case look.Struck:
				l.fail(row, s, fault.Inputf("the cell is struck through").Hintf("delete what no longer holds, or clear the format"))
				return
			case look.Broken:
				l.fail(row, s, fault.Inputf("the formula has no result: %s", text.Clip(row.Cell(s.column))).Hintf("open the workbook, mend the formula and save it"))
			}
		}
	}
}

func (l *list) readEmail(row sheet.Row) string {
	cell, from := l.first(row, email)
	address, err := text.Address(cell)
	switch {
	case cell == "":
		l.fail(row, l.sources[email][0], fault.Inputf("the address is missing").Hintf("fill it in, or delete the row"))
	case err != nil:
		l.fail(row, from, err)
	case strings.Contains(address, "#ext#@"):
		l.fail(row, from, fault.Inputf("%q is a guest's sign-in name, not an address", cell).Hintf("fill in the guest's mail column"))
	}
	return address
}

func (l *list) readName(row sheet.Row) string {
	whole, from := l.first(row, name)
	if whole == "" {
		given, givenFrom := l.first(row, firstName)
		family, familyFrom := l.first(row, lastName)
		whole, from = text.Trim(given+" "+family), cmp.Or(givenFrom, familyFrom)
	}
	l.checkLength(row, from, whole)
	return norm.NFC.String(whole)
}

func (l *list) checkLength(row sheet.Row, from source, value string) {
	if len(value) > text.MaxName {
		l.fail(row, from, fault.Inputf("%q is longer than %d bytes", text.Clip(value), text.MaxName).Hintf("shorten it"))
	}
}

func (l *list) readExternalID(row sheet.Row) string {
	id, from := l.first(row, externalID)
	if id == "" {
		return ""
	}
	if row.Look(from.column).Rounded || isScientific(id) {
		l.fail(row, from, fault.Inputf("a spreadsheet rounded this id to the number %s, and its last digits are lost", text.Clip(id)).
			Hintf("format the column as text, and enter or export the ids again"))
	}
	if whole, found := strings.CutSuffix(id, ".0"); found && consistsOf(whole, digits) {
		id = whole
		l.decimalIDs++
	}
	l.checkLength(row, from, id)
	return id
}

const digits = "0123456789"

func consistsOf(s, characters string) bool { return s != "" && strings.Trim(s, characters) == "" }

// isScientific recognises 1.23457E+11, but not a hexadecimal id such as 12e4.
func isScientific(id string) bool {
	i := strings.IndexAny(id, "eE")
	if i < 0 || !consistsOf(id[:i], digits+".,") {
		return false
	}
	exponent, signed := strings.CutPrefix(id[i+1:], "+")
	return consistsOf(exponent, digits) && (signed || strings.ContainsAny(id[:i], ".,"))
}

// readStatus reads every status column, and keeps the least permissive answer.
func (l *list) readStatus(row sheet.Row) matrix.Status {
	var least matrix.Status
	for _, s := range l.sources[status] {
		cell := row.Cell(s.column)
		if cell == "" {
			continue
		}
		switch said := statusOf(squash(cell), s.meaning); {
		case said == "":
			l.fail(row, s, fault.Inputf("%q is not a status", text.Clip(cell)).Hintf("write active, invited or inactive"))
		case least == "", least == matrix.StatusActive, said == matrix.StatusInactive:
			least = said
		}
	}
	return least
}

func statusOf(word string, column meaning) matrix.Status {
	truth := false
	switch word {
	case "active", "enabled", "recovery", "passwordreset", "passwordexpired", "lockedout":
		return matrix.StatusActive
	case "invited", "pending", "pendinguseraction", "staged", "provisioned":
		return matrix.StatusInvited
	case "inactive", "suspended", "deprovisioned", "deactivated", "disabled", "archived", "blocked", "deleted":
		return matrix.StatusInactive
	case "true", "yes", "y", "1":
		truth = true
	case "false", "no", "n", "0":
	default:
		return ""
	}
	switch {
	case !column.trueIsActive && !column.trueIsInactive:
		return ""
	case truth == column.trueIsActive:
		return matrix.StatusActive
	}
	return matrix.StatusInactive
}

func splitList(cell string) []string {
	var items []string
	for item := range strings.FieldsFuncSeq(cell, func(r rune) bool { return r == ',' || r == ';' || r == '\n' || r == '\r' }) {
		if item = text.Trim(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}
