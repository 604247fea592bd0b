// Package store keeps orgs in SQLite or Postgres, with one set of SQL. Rows are written only as the effect of audit
// entries, and are closed rather than overwritten. It checks no rule: that is the work of package book.
package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

// DefaultLockTimeout is how long a writer waits for its turn unless told otherwise.
const DefaultLockTimeout = 30 * time.Second

// Store is a database of orgs. It is safe for concurrent use.
type Store struct {
	engine   engine
	location string

	mutex    sync.Mutex
	policies map[string]*matrix.Policy // by hash
}

// Open names a store by a SQLite path or a Postgres URL. It neither connects nor creates anything.
func Open(location string, lockTimeout time.Duration) (*Store, error) {
	lockTimeout = cmp.Or(lockTimeout, DefaultLockTimeout)
	scheme, rest, isURL := strings.Cut(location, "://")
	switch scheme = strings.ToLower(scheme); {
	case isURL && (scheme == "postgres" || scheme == "postgresql"):
		engine, shown, err := openPostgres(scheme+"://"+rest, lockTimeout)
		if err != nil {
			return nil, err
		}
		return &Store{engine: engine, location: shown}, nil
	case isURL, location == "", location == ":memory:", strings.Contains(location, "password="), strings.HasPrefix(scheme, "postgres:"):
		// Not quoted back: it may hold a password.
		return nil, fault.Inputf("the store must be the path of a SQLite file, or a postgres:// URL").Hintf("check --db or ROLEBOOK_DB")
	}
	return &Store{engine: &sqliteEngine{path: location, lockTimeout: lockTimeout}, location: location}, nil
}

// InMemory returns a store that lasts until it is closed.
func InMemory() *Store {
	return &Store{engine: &sqliteEngine{lockTimeout: DefaultLockTimeout}, location: "memory"}
}

// Close ends the store's connections.
func (s *Store) Close() { s.engine.close() }

// Location returns the path, or the URL without its password.
func (s *Store) Location() string { return s.location }

// Kind returns "SQLite" or "Postgres".
func (s *Store) Kind() string { return s.engine.dialect().name }

var (
	// ErrNoStore is the cause of the error for a location that holds no store, or one without any org.
	ErrNoStore = errors.New("there is no store")
	errForeign = errors.New("not a Rolebook store")
)

func (s *Store) explain(err error) error {
	if _, known := errors.AsType[*fault.Error](err); known || err == nil {
		return err
	}
	err = s.engine.explain(err)
	_, isDamage := errors.AsType[*damage](err)
	switch {
	case errors.Is(err, ErrNoStore):
		return fault.New(fault.Outage, "%w at %s", ErrNoStore, s.location).
			Hintf("check --db, or make one: rolebook init --super-admin EMAIL")
	case errors.Is(err, errForeign):
		return fault.New(fault.Outage, "%s is %w; it was left untouched", s.location, errForeign).Hintf("name another with --db")
	case isDamage:
		return fault.New(fault.Outage, "%w", err).Hintf("it was changed from outside: run rolebook audit verify, and restore a backup")
	}
	return err
}

// explainUnlessInterrupted allows for a driver that closes its socket on a cancellation, and then reports it as lost.
func (s *Store) explainUnlessInterrupted(ctx context.Context, err error) error {
	if err != nil && errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err()
	}
	return s.explain(err)
}

func lockedOut(timeout time.Duration) error {
	return fault.New(fault.Outage, "another writer held the store's lock for more than %s; nothing was changed", timeout).
		Hintf("try again, or raise ROLEBOOK_LOCK_TIMEOUT")
}

func diskFull() error {
	return fault.New(fault.Outage, "the store's disk is full; nothing was changed").Hintf("free some space, then try again")
}

func readOnly() error {
	return fault.New(fault.Outage, "the store is read-only for you; nothing was changed").Hintf("run changes as a user who may write to it")
}

// transaction queues statements, so that each round trip carries as many as it can.
type transaction struct {
	store  *Store
	conn   connection
	queued []statement

	policyProblems map[string]string // by hash, so that a policy that many orgs share is verified once
}

// transact runs work between BEGIN and, unless work commits, ROLLBACK.
func (s *Store) transact(ctx context.Context, begin []string, work func(*transaction) error) (err error) {
	conn, err := s.engine.connect(ctx)
	if err != nil {
		return s.explainUnlessInterrupted(ctx, err)
	}
	defer func() {
		if stale := conn.release(); stale != nil {
			err = stale
		}
	}()
	return work(&transaction{store: s, conn: conn, queued: plain(begin...)})
}

func (t *transaction) query() *query { return &query{dialect: t.store.engine.dialect()} }

func (t *transaction) queue(statements ...statement) { t.queued = append(t.queued, statements...) }

// run sends what is queued, and the statements.
func (t *transaction) run(ctx context.Context, statements ...statement) error {
	statements, t.queued = append(t.queued, statements...), nil
	if len(statements) == 0 {
		return nil
	}
	return t.store.explainUnlessInterrupted(ctx, t.conn.run(ctx, statements))
}

// insert adds rows, given one after another. A few are only queued. The caller may use the slice again.
func (t *transaction) insert(ctx context.Context, into *table, values []value) error {
	const few = 20
	if len(values) <= few*len(into.columns) {
		if len(values) > 0 {
			t.queue(into.insertStatement(slices.Clone(values)))
		}
		return nil
	}
	if err := t.run(ctx); err != nil {
		return err
	}
	return t.store.explainUnlessInterrupted(ctx, t.conn.copyIn(ctx, into, values))
}

// commit sends COMMIT by itself, so that only its own failure leaves the outcome in doubt.
func (t *transaction) commit(ctx context.Context) error {
	if err := t.run(ctx); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Minute)
	defer cancel()
	err := t.run(ctx, statement{sql: "COMMIT"})
	if err != nil && t.store.Kind() != sqliteDialect.name {
		return fault.At("the change may or may not have been saved", err).Hintf("see rolebook audit list; repeating a change is safe")
	}
	return err
}
