package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/rolebook/rolebook/internal/fault"
)

var sqliteDialect = dialect{
	name:        "SQLite",
	beginRead:   []string{"BEGIN"},
	beginWrite:  []string{"PRAGMA cache_size = -48000", "BEGIN IMMEDIATE"},
	vastWrite:   []string{"PRAGMA cache_size = -256000"}, // the index of addresses is written all over, and must stay in memory
	countTables: "SELECT count(*) FROM sqlite_schema",
	findFormat:  "SELECT count(*) FROM sqlite_schema WHERE name = 'rolebook_format'",
	listItems:   "json_each(?)",
	listTuples:  "json_each(?)",
	schemaWords: []string{
		"{int}", "INTEGER", "{text}", "TEXT", "{bytes}", "BLOB", "{clustered}", " WITHOUT ROWID",
		"{now}", "(julianday('now') - 2440587.5) * 86400000000", "{as json}", "", "{position}", "instr",
		"{json object}", "json_group_object", "{json array}", "json_group_array", "{nested json}", "json",
	},
}

type sqliteEngine struct {
	path        string // "" for a store in memory
	lockTimeout time.Duration

	mutex  sync.Mutex
	db     *sql.DB
	frozen fs.FileInfo // the file as it was, if it is read without locks
}

func (e *sqliteEngine) dialect() *dialect { return &sqliteDialect }

func (e *sqliteEngine) pool() (*sql.DB, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.db != nil {
		return e.db, nil
	}
	source, err := e.dataSource()
	if err != nil {
		return nil, err
	}
	if e.db, err = sql.Open("sqlite", source); err != nil {
		return nil, err
	}
	if e.db.SetMaxIdleConns(8); e.path == "" {
		e.db.SetMaxOpenConns(1) // each connection would have a memory of its own
	}
	return e.db, nil
}

func (e *sqliteEngine) dataSource() (string, error) {
	// The wait is short because it can't be interrupted; retry does the rest of the waiting.
	const pragmas = "_pragma=busy_timeout(100)&_pragma=foreign_keys(1)&_pragma=synchronous(FULL)"
	if e.path == "" {
		return ":memory:?" + pragmas, nil
	}
	info, err := os.Stat(e.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", ErrNoStore
	case err != nil:
		return "", err
	case !info.Mode().IsRegular(), info.Size() == 1: // SQLite would take one byte for an empty database, and overwrite it
		return "", errForeign
	}
	path, err := filepath.Abs(e.path)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return "", err
	}
	mode := "rw"
	if !writable(path) || !writable(filepath.Dir(path)) {
		// A reader in WAL mode makes side files. Where it can't, or would leave ones that no writer can use, it goes
		// without locks, and release checks that nobody wrote meanwhile.
		if _, err := os.Stat(path + "-wal"); err != nil {
			mode, e.frozen = "ro&immutable=1", info
		}
	}
	location := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: "mode=" + mode + "&" + pragmas}
	return location.String(), nil
}

func (e *sqliteEngine) connect(ctx context.Context) (connection, error) {
	db, err := e.pool()
	if err != nil {
		return nil, err
	}
	c := &sqliteConnection{engine: e}
	return c, e.retry(ctx, func() (err error) {
		c.conn, err = db.Conn(ctx)
		return err
	})
}

// retry repeats what fails only because another connection holds a lock.
func (e *sqliteEngine) retry(ctx context.Context, attempt func() error) error {
	for start := time.Now(); ; {
		err := attempt()
		if sqliteCode(err) != sqlite3.SQLITE_BUSY || time.Since(start) > e.lockTimeout {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(2 * time.Millisecond):
		}
	}
}

func sqliteCode(err error) int {
	if known, ok := errors.AsType[*sqlite.Error](err); ok {
		return known.Code() & 0xff
	}
	return sqlite3.SQLITE_OK
}

func (e *sqliteEngine) prepare(ctx context.Context) error {
	if e.path == "" {
		return nil
	}
	if info, err := os.Stat(e.path); err != nil {
		file, err := os.OpenFile(e.path, os.O_RDWR|os.O_CREATE, 0o600)
		if err != nil {
			return fault.New(fault.Outage, "can't create the store: %w", err).Hintf("check that its folder exists and that you may write there")
		}
		file.Close()
	} else if info.Size() == 0 {
		if err := os.Chmod(e.path, 0o600); err != nil {
			return err
		}
	}
	c, err := e.connect(ctx)
	if err != nil {
		return err
	}
	return errors.Join(c.run(ctx, plain("PRAGMA journal_mode = WAL")), c.release())
}

func (e *sqliteEngine) explain(err error) error {
	switch sqliteCode(err) {
	case sqlite3.SQLITE_OK:
		return err
	case sqlite3.SQLITE_NOTADB:
		return errForeign
	case sqlite3.SQLITE_BUSY:
		return lockedOut(e.lockTimeout)
	case sqlite3.SQLITE_FULL:
		return diskFull()
	case sqlite3.SQLITE_READONLY:
		return readOnly()
	case sqlite3.SQLITE_CANTOPEN:
		return fault.New(fault.Outage, "can't open %s", e.path).Hintf("check the permissions of the file and its folder")
	case sqlite3.SQLITE_CORRUPT:
		return damaged("a damaged page")
	}
	return fault.New(fault.Outage, "SQLite failed: %w", err).Hintf("check the disk and its free space, then try again")
}

func (e *sqliteEngine) close() {
	if e.db != nil {
		e.db.Close()
	}
}

// sqliteConnection speaks to the driver itself, which saves converting every value twice.
type sqliteConnection struct {
	engine *sqliteEngine
	conn   *sql.Conn
}

type rawSQLite interface {
	driver.QueryerContext
	driver.ExecerContext
	driver.ConnPrepareContext
}

func (c *sqliteConnection) raw(use func(rawSQLite) error) error {
	return c.conn.Raw(func(conn any) error { return use(conn.(rawSQLite)) })
}

func (c *sqliteConnection) run(ctx context.Context, statements []statement) error {
	return c.raw(func(conn rawSQLite) error {
		for _, s := range statements {
			if err := ctx.Err(); err != nil {
				return err
			}
			err := c.engine.retry(ctx, func() error { return runSQLite(ctx, conn, s) })
			if sqliteCode(err) == sqlite3.SQLITE_ERROR && s.sql == selectFormat {
				return errNoTable
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func runSQLite(ctx context.Context, conn rawSQLite, s statement) error {
	// An interrupt would also hit a COMMIT that has already succeeded, so cancelling is checked between rows instead.
	steady := context.WithoutCancel(ctx)
	if s.into == nil {
		_, err := conn.ExecContext(steady, s.sql, named(nil, s.args))
		return err
	}
	rows, err := conn.QueryContext(steady, s.sql, named(nil, s.args))
	if err != nil {
		return err
	}
	defer rows.Close()
	values := make([]driver.Value, len(s.into))
	for ctx.Err() == nil {
		if err := rows.Next(values); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := s.deliver(func(i int) error { return setSQLite(s.into[i], values[i]) }); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func setSQLite(f field, v driver.Value) error {
	switch v := v.(type) {
	case int64:
		return setNumber(f, v)
	case string:
		return setText(f, v)
	case []byte:
		if bytes, ok := f.(*[]byte); ok {
			*bytes = v
			return nil
		}
	}
	return damaged("a value of the wrong type")
}

func named(into []driver.NamedValue, values []value) []driver.NamedValue {
	for i, v := range values {
		into = append(into, driver.NamedValue{Ordinal: i + 1, Value: v})
	}
	return into
}

func (c *sqliteConnection) copyIn(ctx context.Context, t *table, values []value) error {
	return c.raw(func(conn rawSQLite) error {
		width := len(t.columns)
		insert, err := conn.PrepareContext(ctx, t.insert()+"(?"+strings.Repeat(", ?", width-1)+")"+t.onConflict)
		if err != nil {
			return err
		}
		defer insert.Close()
		steady := context.WithoutCancel(ctx)
		var args []driver.NamedValue
		for ; len(values) > 0 && ctx.Err() == nil; values = values[width:] {
			args = named(args[:0], values[:width])
			if _, err := insert.(driver.StmtExecContext).ExecContext(steady, args); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
}

func (c *sqliteConnection) release() error {
	// This fails only when no transaction is open.
	_, _ = c.conn.ExecContext(context.Background(), "ROLLBACK")
	c.conn.Close()
	if was := c.engine.frozen; was != nil {
		now, err := os.Stat(c.engine.path)
		if _, walErr := os.Stat(c.engine.path + "-wal"); err != nil || walErr == nil || !now.ModTime().Equal(was.ModTime()) {
			return fault.New(fault.Outage, "someone wrote to %s while it was read without locks", c.engine.path).Hintf("run the command again")
		}
	}
	return nil
}
