package store

import (
	"math"
	"strings"
)

// live is the to_seq of a row that is in force.
const live = math.MaxInt64

// table describes a table. In one that keeps history the first column is org, the last two are from_seq and to_seq,
// and a row's fields are the columns between.
type table struct {
	name       string
	columns    []string
	key        int // how many of a row's first fields tell it from the others in force in its org
	onConflict string
}

func newTable(name, columns string) *table {
	return &table{name: name, columns: strings.Fields(columns)}
}

func historyTable(name string, key int, columns string) *table {
	t := newTable(name, "org "+columns+" from_seq to_seq")
	t.key = key
	return t
}

func (t *table) onConflictDo(clause string) *table {
	t.onConflict = " ON CONFLICT " + clause
	return t
}

func (t *table) fieldColumns() []string {
	if t.columns[len(t.columns)-1] == "to_seq" {
		return t.columns[1 : len(t.columns)-2]
	}
	return t.columns[1:]
}

func (t *table) selectFields() string {
	return "SELECT " + strings.Join(t.fieldColumns(), ", ") + " FROM " + t.name
}

func (t *table) selectAll() string {
	return "SELECT " + strings.Join(t.columns, ", ") + " FROM " + t.name
}

func (t *table) insert() string {
	return "INSERT INTO " + t.name + " (" + strings.Join(t.columns, ", ") + ") VALUES "
}

func (t *table) insertStatement(values []value) statement {
	var sql strings.Builder
	sql.WriteString(t.insert())
	for i := range values {
		switch {
		case i == 0:
			sql.WriteString("($")
		case i%len(t.columns) == 0:
			sql.WriteString("), ($")
		default:
			sql.WriteString(", $")
		}
		sql.WriteString(number(int64(i + 1)))
	}
	return statement{sql: sql.String() + ")" + t.onConflict, args: values}
}

// row is one row of a table.
type row interface {
	table() *table
	fields() []field
}

type rowPointer[R any] interface {
	*R
	row
}

// selectRows returns the statement that hands each row that meets a condition to a function.
func selectRows[R any, P rowPointer[R]](q *query, where string, each func(R)) statement {
	var current R
	return q.statement(P(&current).table().selectFields()+" WHERE "+where, P(&current).fields(), func() error {
		each(current)
		return nil
	})
}

func appendValues(values []value, fields []field) []value {
	for _, f := range fields {
		values = append(values, valueOf(f))
	}
	return values
}

func sameRow(a, b row) bool {
	others := b.fields()
	for i, f := range a.fields() {
		if valueOf(f) != valueOf(others[i]) {
			return false
		}
	}
	return true
}
