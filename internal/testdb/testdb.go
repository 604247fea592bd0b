// Package testdb gives tests empty databases: SQLite files, and databases on a real, throwaway Postgres.
//
// ROLEBOOK_TEST_POSTGRES names a server to use instead, by the URL of a user who may create databases and roles.
// With ROLEBOOK_TEST_PGBOUNCER=1, every URL from [Postgres] goes through PgBouncer in transaction mode.
package testdb

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// shared holds the servers that all the tests of one process use.
var shared struct {
	sync.Mutex
	admin, bounced *url.URL
	daemons        []*daemon
	err            error // a server that failed to start is not tried again for each test
}

// Main runs the tests, then stops the servers that they started. Its result is for os.Exit.
func Main(m *testing.M) int {
	defer Stop()
	return m.Run()
}

// Stop stops the shared servers and removes their files, for a TestMain that can't call [Main].
func Stop() {
	shared.Lock()
	defer shared.Unlock()
	for _, d := range shared.daemons {
		d.remove()
	}
	shared.admin, shared.bounced, shared.daemons, shared.err = nil, nil, nil, nil
}

// Each runs test once on each kind of database.
func Each(t *testing.T, test func(t *testing.T, db string)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, Postgres(t)) })
}

// SQLite returns the path of a file that does not exist yet.
func SQLite(t testing.TB) string {
	t.Helper()
	return filepath.Join(t.TempDir(), "rolebook.db")
}

// Postgres returns the URL of a new, empty database, which is dropped when the test ends.
func Postgres(t testing.TB) string {
	t.Helper()
	admin, bounced, err := sharedServers()
	require(t, err)
	name := uniqueName()
	Exec(t, admin.String(), "CREATE DATABASE "+name)
	t.Cleanup(func() { Exec(t, admin.String(), "DROP DATABASE IF EXISTS "+name+" WITH (FORCE)") })
	db := *admin
	if bounced != nil {
		db = *bounced
	}
	db.Path = "/" + name
	return db.String()
}

func sharedServers() (admin, bounced *url.URL, err error) {
	shared.Lock()
	defer shared.Unlock()
	if shared.admin == nil && shared.err == nil {
		shared.err = startShared()
	}
	return shared.admin, shared.bounced, shared.err
}

func startShared() (err error) {
	if named := os.Getenv("ROLEBOOK_TEST_POSTGRES"); named != "" {
		if shared.admin, err = url.Parse(named); err != nil || !isPostgres(named) {
			return errors.New("ROLEBOOK_TEST_POSTGRES is not a URL; write postgres://USER@HOST/DATABASE")
		}
	} else {
		postgres, err := startPostgres()
		if err != nil {
			return fmt.Errorf("%w, or name a server in ROLEBOOK_TEST_POSTGRES", err)
		}
		shared.admin, shared.daemons = adminURL(postgres), append(shared.daemons, postgres)
	}
	if os.Getenv("ROLEBOOK_TEST_PGBOUNCER") == "1" {
		bouncer, bounced, err := startBouncer(shared.admin)
		if err != nil {
			return err
		}
		shared.bounced, shared.daemons = bounced, append(shared.daemons, bouncer)
	}
	return nil
}

// require skips the test for want of a program, and fails it on any other error.
func require(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, errNotInstalled) {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func uniqueName() string { return "rolebook_test_" + strings.ToLower(rand.Text()[:12]) }

func isPostgres(db string) bool {
	return strings.HasPrefix(db, "postgres://") || strings.HasPrefix(db, "postgresql://")
}
