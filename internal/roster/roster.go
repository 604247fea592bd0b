// Package roster reads a list of people from a table: Rolebook's own columns, or a directory's export.
package roster

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// Person is one row. An empty value was not mentioned. Roles, pages, scope entries and the plan are as typed.
type Person struct {
	Place        string // "people.csv row 7"
	Email        string
	Name         string
	ExternalID   string
	Plan         string
	Status       matrix.Status
	Roles        []string
	Pages        []string
	Scope        []string
	Expires      time.Time
	NeverExpires bool
	Columns      map[string]string // the header of each field that the file has; shared between rows
}

// Read returns the people in a file. The columns map fields to headers; an empty header leaves the field unread.
// Problems in rows are reported all at once, and the sound rows are returned beside that error.
func Read(name string, data []byte, columns map[string]string) (people []Person, warnings []string, err error) {
	chosen, err := parseChoices(columns)
	if err != nil {
		return nil, nil, err
	}
	tables, warnings, err := sheet.Read(name, data)
	if err != nil {
		return nil, nil, err
	}
	l, err := findList(tables, chosen)
	if err != nil {
		return nil, warnings, err
	}
	l.readRows()
	if len(l.people) == 0 && len(l.problems) == 0 {
		l.problems = append(l.problems, fault.Inputf("%s: no member follows the header", l.table.Place(l.header)).
			Hintf("add a row for each member"))
	}
	return l.people, append(warnings, l.warnings...), fault.Join(l.problems)
}

// list is a table whose header is understood.
type list struct {
	table   *sheet.Table
	header  sheet.Row
	body    []sheet.Row
	sources [fieldCount][]source // the best first
	headers map[string]string
	secrets bool // there is a password column

	people   []Person
	warnings []string
	problems []*fault.Error

	byEmail, byExternalID map[string]int // indexes into people
	ragged, repeated      []string       // row numbers
	decimalIDs            int
}

func (l *list) warnf(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
}

func (l *list) readRows() {
	l.people = make([]Person, 0, len(l.body))
	l.byEmail, l.byExternalID = make(map[string]int, len(l.body)), map[string]int{}
	for _, row := range l.body {
		if len(l.header.Cells) > 0 && slices.Equal(row.Cells, l.header.Cells) || !l.linesUp(row) {
			continue
		}
		if person, sound := l.readPerson(row); sound {
			l.add(person, row)
		}
	}
	if len(l.ragged) > 0 {
		l.warnf("these rows have more or fewer cells than the header; check that no value is in the wrong column: %s", text.Some(l.ragged, 10))
	}
	if len(l.repeated) > 0 {
		l.warnf("these rows repeat an earlier one, and count once: %s", text.Some(l.repeated, 10))
	}
	if l.decimalIDs > 0 {
		l.warnf(`%s ended in ".0", as spreadsheets write numbers; that ending was dropped`, text.Count(l.decimalIDs, "external id"))
	}
}

// linesUp checks a row's length. It quotes no cell, since a password may have shifted into any column.
func (l *list) linesUp(row sheet.Row) bool {
	if row.Width == l.header.Width {
		return true
	}
	if !l.secrets && (row.Width < l.header.Width || !l.spills(row)) {
		l.ragged = append(l.ragged, strconv.Itoa(row.Number))
		return true
	}
	l.problems = append(l.problems, fault.Inputf("%s has %s, but the header has %d", l.table.Place(row), text.Count(row.Width, "cell"), l.header.Width).
		Hintf("give every row a cell for each column, and put quotes around a cell that holds a comma or semicolon"))
	return false
}

func (l *list) spills(row sheet.Row) bool {
	return len(row.Cells) > len(l.header.Cells) && strings.Join(row.Cells[len(l.header.Cells):], "") != ""
}

func (l *list) add(person Person, row sheet.Row) {
	if i, seen := l.byEmail[person.Email]; seen {
		if differing := differences(&l.people[i], &person); len(differing) > 0 {
			l.problems = append(l.problems, fault.Inputf("%s: %s is also at %s, with conflicting %s", person.Place, person.Email, l.people[i].Place, text.And(differing)).
				Hintf("keep one row for each member; several roles go in one cell, as in admin;billing"))
		} else {
			l.repeated = append(l.repeated, strconv.Itoa(row.Number))
		}
		return
	}
	if person.ExternalID != "" {
		if i, seen := l.byExternalID[person.ExternalID]; seen {
			l.fail(row, l.sources[externalID][0], fault.Inputf("%q is also the id of %s, at %s", person.ExternalID, l.people[i].Email, l.people[i].Place).
				Hintf("give each member an id of their own"))
			return
		}
		l.byExternalID[person.ExternalID] = len(l.people)
	}
	l.byEmail[person.Email] = len(l.people)
	l.people = append(l.people, person)
}

// differences names the fields in which two rows disagree.
func differences(a, b *Person) []string {
	var names []string
	for f, same := range [fieldCount]bool{
		email: true, firstName: true, lastName: true,
		name:       a.Name == b.Name,
		externalID: a.ExternalID == b.ExternalID,
		status:     a.Status == b.Status,
		plan:       text.Loose(a.Plan) == text.Loose(b.Plan),
		role:       sameSet(a.Roles, b.Roles, text.Loose),
		pages:      sameSet(a.Pages, b.Pages, text.Loose),
		scope:      sameSet(a.Scope, b.Scope, text.Trim),
		expires:    a.Expires.Equal(b.Expires) && a.NeverExpires == b.NeverExpires,
	} {
		if !same {
			names = append(names, fieldNames[f])
		}
	}
	return names
}

func sameSet(a, b []string, reduce func(string) string) bool {
	set := func(items []string) []string {
		reduced := make([]string, len(items))
		for i, item := range items {
			reduced[i] = reduce(item)
		}
		slices.Sort(reduced)
		return slices.Compact(reduced)
	}
	return slices.Equal(set(a), set(b))
}
