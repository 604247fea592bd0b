package roster

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
)

// maxTitleRows is how far down the header is looked for.
const maxTitleRows = 50

// source is a column from which a field is read.
type source struct {
	meaning
	column int
	header string
}

// findList takes the first table that has a column of addresses.
func findList(tables []sheet.Table, chosen choices) (*list, error) {
	var l *list
	for i := range tables {
		t := &tables[i]
		at := headerIndex(t, chosen)
		switch {
		case at < 0:
		case l != nil:
			l.warnf("the list at %s was left out: only the first is read", t.Place(t.Rows[at]))
		default:
			l = &list{table: t, header: t.Rows[at], body: t.Rows[at+1:]}
			for _, title := range t.Rows[:at] {
				if hasAddress(title) {
					l.warnf("%s stands above the header and was left out", t.Place(title))
				}
			}
		}
	}
	if l != nil {
		return l, l.readHeader(chosen)
	}
	t := &tables[0]
	if t.Columns() == 1 && hasAddress(t.Rows[0]) && len(chosen) == 0 {
		l = &list{table: t, header: sheet.Row{Width: t.Rows[0].Width}, body: t.Rows, headers: map[string]string{"email": "email"}}
		l.sources[email] = []source{{header: "email"}}
		return l, nil
	}
	return nil, noHeader(t, chosen)
}

func hasAddress(row sheet.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool { return strings.Contains(cell, "@") })
}

func noHeader(t *sheet.Table, chosen choices) error {
	widest := slices.MaxFunc(t.Rows[:min(len(t.Rows), maxTitleRows)], func(a, b sheet.Row) int { return cmp.Compare(a.Filled(), b.Filled()) })
	err := fault.Inputf("%s: no header names a column %q", t.Place(widest), text.Clip(cmp.Or(chosen[email], "email")))
	if hasAddress(widest) { // a member's row, which may hold a password
		return err.Hintf("put a header such as email,name,role above the first member, or name the column with --column email=HEADER")
	}
	return err.Hintf("name the column of addresses with --column email=HEADER; the row has %s", text.Printable(text.Clip(text.Some(widest.Cells, 10))))
}

// headerIndex returns the row that names the most fields, an address among them, or -1.
func headerIndex(t *sheet.Table, chosen choices) int {
	best, most := -1, 0
	for i, row := range t.Rows[:min(len(t.Rows), maxTitleRows)] {
		sources := sourcesIn(row, chosen)
		if len(sources) > most && slices.ContainsFunc(sources, func(s source) bool { return s.field == email }) {
			best, most = i, len(sources)
		}
	}
	return best
}

func sourcesIn(row sheet.Row, chosen choices) []source {
	var sources []source
	for column, header := range row.Cells {
		if header == "" || len(header) > text.MaxName {
			continue
		}
		m, known := understand(header)
		claimed := false
		for f := range fieldCount {
			if chosen[f] != "" && text.Loose(chosen[f]) == text.Loose(header) {
				m := m
				m.field, m.rank, claimed = f, 0, true
				sources = append(sources, source{m, column, header})
			}
		}
		if _, overridden := chosen[m.field]; known && !overridden && (!claimed || m.field == email || m.field == status) {
			sources = append(sources, source{m, column, header})
		}
	}
	return sources
}

func (l *list) readHeader(chosen choices) error {
	place := l.table.Place(l.header)
	sources := sourcesIn(l.header, chosen)
	slices.SortStableFunc(sources, func(a, b source) int { return cmp.Compare(a.rank, b.rank) })
	used := make([]bool, l.table.Columns())
	l.headers = map[string]string{}
	var problems []*fault.Error
	for _, s := range sources {
		if earlier := l.sources[s.field]; len(earlier) == 0 {
			l.headers[fieldNames[s.field]] = s.header
		} else if last := earlier[len(earlier)-1]; last.rank == s.rank {
			problems = append(problems, fault.Inputf("%s: the columns %q and %q both give the %s", place, last.header, s.header, fieldNames[s.field]).
				Hintf("remove one, or choose with --column %s=HEADER", fieldNames[s.field]))
		}
		l.sources[s.field], used[s.column] = append(l.sources[s.field], s), true
	}
	for f := range fieldCount {
		if chosen[f] != "" && len(l.sources[f]) == 0 {
			problems = append(problems, fault.Inputf("%s: there is no column %q, which --column names for the %s", place, text.Clip(chosen[f]), fieldNames[f]).
				Hintf("%s", cmp.Or(text.Printable(text.Suggest(chosen[f], l.header.Cells)), "give the header as the file spells it")))
		}
	}
	return fault.Join(append(problems, l.checkUnused(used, chosen)...))
}

// checkUnused says which columns are left out, and refuses one that looks like a slip for a field, since a lost scope
// or expiry would widen someone's access.
func (l *list) checkUnused(used []bool, chosen choices) []*fault.Error {
	var missing, unused []string
	for _, f := range []field{role, scope, pages, status, expires} {
		if _, decided := chosen[f]; !decided && len(l.sources[f]) == 0 {
			missing = append(missing, fieldNames[f])
		}
	}
	var problems []*fault.Error
	for column, isUsed := range used {
		header := l.header.Cell(column)
		l.secrets = l.secrets || isPassword(header)
		if isUsed || strings.EqualFold(header, "id") {
			continue
		}
		if near := text.Nearest(header, missing); near != "" {
			problems = append(problems, fault.Inputf("%s: the column %q is unknown; did you mean %q?", l.table.Place(l.header), header, near).
				Hintf("rename it, or pass --column %s; --column %s= leaves it out", text.Command(near+"="+header), near))
		}
		if !isPassword(header) && slices.ContainsFunc(l.body, func(row sheet.Row) bool { return row.Cell(column) != "" }) {
			unused = append(unused, cmp.Or(text.Clip(header), l.table.ColumnName(column)+" (no header)"))
		}
	}
	if len(unused) > 0 {
		l.warnf("these columns were left out: %s; --column FIELD=HEADER reads one", text.Some(unused, 12))
	}
	return problems
}
