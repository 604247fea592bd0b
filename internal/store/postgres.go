package store

import (
	"context"
	"encoding/hex"
	"errors"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rolebook/rolebook/internal/fault"
)

// postgresDialect keeps nothing in the session, so that it works through a pooler in transaction mode.
func postgresDialect(lockTimeout time.Duration) *dialect {
	settings := "SELECT set_config('search_path', 'rolebook', true), set_config('jit', 'off', true), " +
		"set_config('bytea_output', 'hex', true), set_config('random_page_cost', '1.1', true), " +
		"set_config('lock_timeout', '" + number(max(1, lockTimeout.Milliseconds())) + "', true)"
	const inSchema = "SELECT count(*) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE n.nspname = 'rolebook'"
	return &dialect{
		name:      "Postgres",
		schema:    "rolebook.",
		beginRead: []string{"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", settings},
		// A writer locks its org first, and must then see what the writer before it committed.
		beginWrite: []string{"BEGIN ISOLATION LEVEL READ COMMITTED", settings},
		lockStore:  []string{"SELECT pg_advisory_xact_lock(8245928625520602987)"}, // "rolebook" as a number
		lockOrg:    " FOR NO KEY UPDATE",
		// CREATE SCHEMA IF NOT EXISTS needs a right on the database even when an administrator has made the schema.
		create:      []string{"DO $$ BEGIN IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'rolebook') THEN CREATE SCHEMA rolebook; END IF; END $$"},
		countTables: inSchema,
		findFormat:  inSchema + " AND c.relname = 'rolebook_format'",
		listItems:   "json_array_elements_text(?::json)",
		listTuples:  "json_array_elements(?::json)",
		analyze:     true,
		schemaWords: []string{
			"{int}", "BIGINT", "{text}", `TEXT COLLATE "C"`, "{bytes}", "BYTEA", "{clustered}", "",
			"{now}", "(extract(epoch FROM statement_timestamp()) * 1000000)::bigint", "{as json}", "::jsonb", "{position}", "strpos",
			"{json object}", "jsonb_object_agg", "{json array}", "jsonb_agg", "{nested json}", "",
		},
	}
}

type postgresEngine struct {
	pool        *pgxpool.Pool
	words       *dialect
	lockTimeout time.Duration
}

// openPostgres returns the engine, and the URL without its password or options.
func openPostgres(location string, lockTimeout time.Duration) (*postgresEngine, string, error) {
	config, err := pgxpool.ParseConfig(location)
	if err != nil {
		// The driver's message may quote the password.
		return nil, "", fault.Inputf("the Postgres URL is malformed, or names a file or option that can't be used").
			Hintf("write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with special characters in the password percent-encoded")
	}
	conn := config.ConnConfig
	if strings.Contains(conn.Database, "@") {
		return nil, "", fault.Inputf("the Postgres URL has an @ after its host").Hintf("percent-encode special characters in the password: / is %%2F")
	}
	conn.DefaultQueryExecMode = pgx.QueryExecModeExec
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = 10 * time.Second
	}
	dialer := net.Dialer{KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 10 * time.Second, Interval: 5 * time.Second, Count: 3}}
	conn.DialFunc = dialer.DialContext
	if conn.RuntimeParams["application_name"] == "" {
		conn.RuntimeParams["application_name"] = "rolebook"
	}
	conn.RuntimeParams["client_encoding"] = "UTF8"
	config.MaxConns = max(config.MaxConns, 8)
	pool, err := pgxpool.NewWithConfig(context.Background(), config)
	shown := "postgres://" + conn.User + "@" + net.JoinHostPort(conn.Host, strconv.Itoa(int(conn.Port))) + "/" + conn.Database
	return &postgresEngine{pool, postgresDialect(lockTimeout), lockTimeout}, shown, err
}

func (e *postgresEngine) dialect() *dialect { return e.words }

func (e *postgresEngine) prepare(context.Context) error { return nil }

// close does not wait out the driver, which gives a server that has gone silent 15 s to answer.
func (e *postgresEngine) close() {
	closed := make(chan struct{})
	go func() {
		e.pool.Close()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(time.Second):
	}
}

func (e *postgresEngine) connect(ctx context.Context) (connection, error) {
	for wait := 50 * time.Millisecond; ; wait *= 2 {
		conn, err := e.pool.Acquire(ctx)
		if code := postgresCode(err); code != "53300" && code != "57P03" || wait > 2*time.Second { // too many clients; starting up
			return &postgresConnection{conn}, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(wait):
		}
	}
}

func postgresCode(err error) string {
	if known, ok := errors.AsType[*pgconn.PgError](err); ok {
		return known.Code
	}
	return ""
}

func (e *postgresEngine) explain(err error) error {
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		if answer, ok := errors.AsType[*pgconn.PgError](err); ok {
			return fault.New(fault.Outage, "can't connect to Postgres: %w", answer).Hintf("check the user, password and database in --db or ROLEBOOK_DB")
		}
		// The last attempt says most: an earlier one may only have found that the server has no TLS.
		attempts := errors.Unwrap(err).Error()
		cause := attempts[strings.LastIndexByte(attempts, '\n')+1:]
		return fault.New(fault.Outage, "can't connect to Postgres: %s", cause).Hintf("check that it is running, and the URL in --db or ROLEBOOK_DB")
	}
	_, isNetwork := errors.AsType[net.Error](err)
	switch code := postgresCode(err); {
	case code == "55P03":
		return lockedOut(e.lockTimeout)
	case code == "53100":
		return diskFull()
	case code == "25006":
		return readOnly()
	case code == "42501":
		return fault.New(fault.Outage, "this Postgres user may not do that: %w", err).Hintf("reading needs SELECT on the schema rolebook; changes need INSERT, UPDATE and DELETE too; a new store needs CREATE on the database")
	case strings.HasPrefix(code, "57P"), strings.HasPrefix(code, "08"), isNetwork, errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, pgconn.ErrConnClosed):
		return fault.New(fault.Outage, "the connection to Postgres was lost: %w", err).Hintf("run the command again once Postgres is back")
	case code != "":
		return fault.New(fault.Outage, "Postgres failed: %w", err).Hintf("see the server's log, then try again")
	}
	return err
}

type postgresConnection struct{ conn *pgxpool.Conn }

func (c *postgresConnection) run(ctx context.Context, statements []statement) error {
	var batch pgx.Batch
	for _, s := range statements {
		batch.Queue(s.sql, s.args...).Query(func(rows pgx.Rows) error {
			for rows.Next() {
				raw := rows.RawValues()
				if err := s.deliver(func(i int) error { return setPostgres(s.into[i], raw[i]) }); err != nil {
					return err
				}
			}
			if code := postgresCode(rows.Err()); s.sql == selectFormat && (code == "42P01" || code == "42703") {
				return errNoTable
			}
			return rows.Err()
		})
	}
	return c.conn.SendBatch(ctx, &batch).Close()
}

func setPostgres(f field, raw []byte) error {
	if isNumber(f) {
		n, err := strconv.ParseInt(string(raw), 10, 64)
		if err != nil {
			return damaged("text where a number belongs")
		}
		return setNumber(f, n)
	}
	if bytes, ok := f.(*[]byte); ok {
		var err error
		*bytes, err = hex.AppendDecode(nil, raw[min(2, len(raw)):]) // after \x
		return err
	}
	return setText(f, string(raw))
}

func (c *postgresConnection) copyIn(ctx context.Context, t *table, values []value) error {
	width := len(t.columns)
	if t.onConflict != "" { // COPY has no such clause
		var inserts []statement
		for chunk := range slices.Chunk(values, 200*width) {
			inserts = append(inserts, t.insertStatement(chunk))
		}
		return c.run(ctx, inserts)
	}
	rows := pgx.CopyFromSlice(len(values)/width, func(i int) ([]any, error) { return values[i*width : (i+1)*width], nil })
	_, err := c.conn.CopyFrom(ctx, pgx.Identifier{"rolebook", t.name}, t.columns, rows)
	return err
}

func (c *postgresConnection) release() error {
	if c.conn.Conn().PgConn().TxStatus() != 'I' {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		_, _ = c.conn.Exec(ctx, "ROLLBACK") // if this fails the pool closes the connection, to the same effect
	}
	c.conn.Release()
	return nil
}
