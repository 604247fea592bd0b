package testdb

import (
	"crypto/rand"
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite" // registers the driver
)

// Exec runs SQL behind the product's back. Placeholders are $1, $2 on both kinds of database.
func Exec(t testing.TB, db, query string, args ...any) {
	t.Helper()
	if err := Try(db, query, args...); err != nil {
		t.Fatalf("%s: %v", query, err)
	}
}

// Try is [Exec] for a statement that may fail.
func Try(db, query string, args ...any) error {
	pool, err := open(db)
	if err != nil {
		return err
	}
	defer pool.Close()
	_, err = pool.Exec(query, args...)
	return err
}

// Strings returns a query's rows as text, with "|" between columns and nothing for NULL.
func Strings(t testing.TB, db, query string, args ...any) []string {
	t.Helper()
	pool, err := open(db)
	require(t, err)
	defer pool.Close()
	rows, err := pool.Query(query, args...)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	defer rows.Close()
	columns, err := rows.Columns()
	require(t, err)
	values, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	var lines []string
	for rows.Next() {
		require(t, rows.Scan(targets...))
		for i, value := range values {
			columns[i] = value.String
		}
		lines = append(lines, strings.Join(columns, "|"))
	}
	require(t, rows.Err())
	return lines
}

// ReadOnly returns a name for an existing store through which it can't be written. For Postgres that is the URL of a
// role that can only SELECT in the schema rolebook. For SQLite it is the same path, its file made read-only until the
// test ends, which does not bind root.
func ReadOnly(t testing.TB, db string) string {
	t.Helper()
	if !isPostgres(db) {
		require(t, os.Chmod(db, 0o400))
		t.Cleanup(func() { require(t, os.Chmod(db, 0o600)) })
		return db
	}
	role, password := uniqueName(), rand.Text()
	Exec(t, db, fmt.Sprintf(`CREATE ROLE %[1]s LOGIN PASSWORD '%[2]s';
		GRANT USAGE ON SCHEMA rolebook TO %[1]s;
		GRANT SELECT ON ALL TABLES IN SCHEMA rolebook TO %[1]s`, role, password))
	t.Cleanup(func() { Exec(t, db, fmt.Sprintf("DROP OWNED BY %[1]s; DROP ROLE %[1]s", role)) })
	reader, err := direct(db)
	require(t, err)
	reader.User = url.UserPassword(role, password)
	return reader.String()
}

func open(db string) (*sql.DB, error) {
	if !isPostgres(db) {
		path := (&url.URL{Path: filepath.ToSlash(db)}).EscapedPath()
		return sql.Open("sqlite", "file:"+path+"?_pragma=busy_timeout(30000)")
	}
	target, err := direct(db)
	if err != nil {
		return nil, err
	}
	config, err := pgx.ParseConfig(target.String())
	if err != nil {
		return nil, err
	}
	config.RuntimeParams["search_path"] = "rolebook"
	return stdlib.OpenDB(*config), nil
}
