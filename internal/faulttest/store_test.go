//go:build unix

package faulttest

import (
	"database/sql"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

func isPostgres(db string) bool { return strings.HasPrefix(db, "postgres") }

// census counts each table's rows behind the product's back, so that looking migrates nothing. No store gives "".
func census(t *testing.T, db string) string {
	t.Helper()
	list := "SELECT name FROM sqlite_schema WHERE type = 'table'"
	if isPostgres(db) {
		list = "SELECT tablename FROM pg_tables WHERE schemaname = 'rolebook'"
	} else if _, err := os.Stat(db); err != nil {
		return ""
	}
	tables := testdb.Strings(t, db, list)
	if tables == nil {
		return ""
	}
	query := "SELECT 'format', max(version) FROM rolebook_format UNION ALL SELECT 'head', max(head_seq) FROM orgs"
	for _, table := range tables {
		query += " UNION ALL SELECT '" + table + "', count(*) FROM " + table
	}
	return strings.Join(slices.Sorted(slices.Values(testdb.Strings(t, db, query))), " ")
}

// staysWhole returns a check that the store is as it is now, and passes verification.
func staysWhole(t *testing.T, sh *clitest.Shell, db string) (check func()) {
	before := census(t, db)
	return func() {
		t.Helper()
		if now := census(t, db); now != before {
			t.Fatalf("the store changed\nfrom %s\nto   %s", before, now)
		}
		sh.Must("audit", "verify")
	}
}

func wipe(t *testing.T, db string) {
	if isPostgres(db) {
		testdb.Exec(t, db, "DROP SCHEMA IF EXISTS rolebook CASCADE")
		return
	}
	for _, suffix := range []string{"", "-wal", "-shm", "-journal"} {
		must(t, os.RemoveAll(db+suffix))
	}
}

// downgrade drops what the migrations after the first have made, which leaves a store of format 1 that holds data.
func downgrade(t *testing.T, db string) {
	files, err := filepath.Glob("../store/migrations/*.sql")
	must(t, err)
	undo := "UPDATE rolebook_format SET version = 1"
	for _, file := range files[1:] {
		script, err := os.ReadFile(file)
		must(t, err)
		for _, made := range regexp.MustCompile(`CREATE (?:UNIQUE )?((?:TABLE|VIEW|INDEX) \w+)`).FindAllSubmatch(script, -1) {
			undo = "DROP " + string(made[1]) + "; " + undo
		}
	}
	testdb.Exec(t, db, undo)
}

// hold keeps a transaction open after its statements, until release or the end of the test.
func hold(t *testing.T, db string, statements ...string) (release func()) {
	driver := "sqlite"
	if isPostgres(db) {
		driver = "pgx"
	}
	pool, err := sql.Open(driver, db)
	must(t, err)
	conn, err := pool.Conn(t.Context())
	must(t, err)
	release = func() {
		conn.Close()
		pool.Close()
	}
	t.Cleanup(release)
	for _, statement := range statements {
		_, err := conn.ExecContext(t.Context(), statement)
		must(t, err)
	}
	return release
}

// holdOrg takes the lock that a writer takes.
func holdOrg(t *testing.T, db string) (release func()) {
	if isPostgres(db) {
		return hold(t, db, "BEGIN", "SELECT FROM rolebook.orgs FOR NO KEY UPDATE")
	}
	return hold(t, db, "BEGIN IMMEDIATE")
}

// holdAudit stops a Postgres writer in mid-write: after its members, before their audit entries.
func holdAudit(t *testing.T, db string) (release func()) {
	return hold(t, db, "BEGIN", "LOCK TABLE rolebook.audit IN SHARE MODE")
}

func someoneWaits(t *testing.T, db string) func() bool {
	return func() bool {
		return testdb.Strings(t, db, "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'") != nil
	}
}

// The bytes of SQLite's -shm file that a writer locks, and that every connection does.
const (
	writerByte    = 120
	connectedByte = 128
)

// locked reports whether another process has locked that byte. Closing the file drops this process's own locks on it.
func locked(db string, offset int64) bool {
	file, err := os.Open(db + "-shm")
	if err != nil {
		return false
	}
	defer file.Close()
	return lockedIn(file, offset)
}

func lockedIn(file *os.File, offset int64) bool {
	lock := syscall.Flock_t{Type: syscall.F_WRLCK, Start: offset, Len: 1}
	return syscall.FcntlFlock(file.Fd(), syscall.F_GETLK, &lock) == nil && lock.Type != syscall.F_UNLCK
}
