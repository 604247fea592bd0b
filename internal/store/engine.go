package store

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// engine is what differs between the two databases, beside the words in their dialect.
type engine interface {
	dialect() *dialect
	connect(ctx context.Context) (connection, error)
	// prepare readies an empty database for its first migration.
	prepare(ctx context.Context) error
	// explain turns a driver's error into one that says what to do. It returns any other error as it is.
	explain(err error) error
	close()
}

// connection is held for the length of one transaction.
type connection interface {
	// run sends the statements in one round trip.
	run(ctx context.Context, statements []statement) error
	// copyIn inserts many rows, given one after another, in the fastest way that the database has.
	copyIn(ctx context.Context, t *table, values []value) error
	// release rolls back whatever was not committed.
	release() error
}

// errNoTable is what a connection returns when a statement names a table that the database lacks.
var errNoTable = errors.New("a table is missing")

type dialect struct {
	name        string
	schema      string // starts the full name of a table
	beginRead   []string
	beginWrite  []string
	vastWrite   []string // follows beginWrite once a transaction has written very many rows
	lockStore   []string // keeps out other migrations and other new orgs
	lockOrg     string   // ends a SELECT from orgs
	create      []string
	countTables string
	findFormat  string
	listItems   string // the function that makes rows of a JSON list of strings
	listTuples  string // likewise, of a list of lists
	analyze     bool   // the planner needs fresh statistics after a bulk load
	schemaWords []string
}

// value is a string, an int64 or a []byte on its way to the database.
type value = any

// statement is SQL with $N placeholders. For each row of its result, into is filled and each is called.
type statement struct {
	sql  string
	args []value
	into []field
	each func() error
}

func plain(sqls ...string) []statement {
	statements := make([]statement, len(sqls))
	for i, sql := range sqls {
		statements[i].sql = sql
	}
	return statements
}

// query collects the arguments of one statement as its SQL is put together.
type query struct {
	*dialect
	args []value
}

func (q *query) arg(v value) string {
	if s, ok := v.(string); ok {
		v = storable(s)
	}
	q.args = append(q.args, v)
	return "$" + strconv.Itoa(len(q.args))
}

// storable mends text that Postgres would reject. Only look-ups bring such text, and then they find nothing.
func storable(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")
}

// in returns the condition that a column has one of the values.
func in[S ~string](q *query, column string, values []S) string {
	const inline = 16
	if len(values) == 0 {
		return "1 = 0"
	}
	items := make([]string, len(values))
	for i, item := range values {
		if items[i] = storable(string(item)); len(values) <= inline {
			items[i] = q.arg(items[i])
		}
	}
	if len(values) <= inline {
		return column + " IN (" + strings.Join(items, ", ") + ")"
	}
	slices.Sort(items) // SQLite makes an index of the list, which is far quicker in order
	return column + " IN (SELECT value FROM " + strings.Replace(q.listItems, "?", q.arg(jsonText(items)), 1) + ")"
}

// inTuples returns the condition that the columns have one of the tuples of values.
func (q *query) inTuples(columns []string, tuples [][]string) string {
	parts := make([]string, len(columns))
	if len(tuples) == 1 {
		for i, column := range columns {
			parts[i] = column + " = " + q.arg(tuples[0][i])
		}
		return strings.Join(parts, " AND ")
	}
	for i := range columns {
		parts[i] = "value ->> " + strconv.Itoa(i)
	}
	return "(" + strings.Join(columns, ", ") + ") IN (SELECT " + strings.Join(parts, ", ") + " FROM " +
		strings.Replace(q.listTuples, "?", q.arg(jsonText(tuples)), 1) + ")"
}

func (q *query) statement(sql string, into []field, each func() error) statement {
	return statement{sql: sql, args: q.args, into: into, each: each}
}

// strings returns the statement that appends each row's one value to a list.
func (q *query) strings(sql string, into *[]string) statement {
	var item string
	return q.statement(sql, []field{&item}, func() error {
		*into = append(*into, item)
		return nil
	})
}

// jsonText encodes the types of this package, none of which can fail to encode.
func jsonText[T any](v T) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		panic(err)
	}
	return strings.TrimSuffix(out.String(), "\n")
}

func number(n int64) string { return strconv.FormatInt(n, 10) }

// deliver hands one row of a result to the statement's reader.
func (s *statement) deliver(set func(column int) error) error {
	for i := range s.into {
		if err := set(i); err != nil {
			return err
		}
	}
	if s.each == nil {
		return nil
	}
	return s.each()
}
