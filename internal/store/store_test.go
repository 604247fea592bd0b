package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func TestMain(m *testing.M) { os.Exit(testdb.Main(m)) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, db string, lockTimeout time.Duration) *Store {
	t.Helper()
	s, err := Open(db, lockTimeout)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

// found makes an org of the funds preset, with one member.
func found(ctx context.Context, s *Store, name string) error {
	now := time.UnixMicro(1e15).UTC()
	source, _ := presets.Source("funds")
	policy, err := matrix.Parse(source)
	if err != nil {
		return err
	}
	root := &Member{Member: matrix.Member{Email: "root@x.example", Status: matrix.StatusActive, Assignments: []matrix.Assignment{{Role: policy.TopRole, Granted: matrix.Grant{By: "x"}}}, Since: now}}
	version := &PolicyVersion{Hash: PolicyHash(source), Version: 1, Applied: Grant{By: "x"}}
	return s.Found(ctx, Org{ID: "id-" + name, Name: name, Created: now}, false, func(tx *Tx) error {
		changes := []Change{{Event: Event{Target: name}, After: Facts{Policy: version}}, {Event: Event{TargetID: "root-" + name}, After: root.facts()}}
		return errors.Join(tx.KeepPolicy(ctx, source, policy), tx.Append(ctx, Author{At: now}, slices.Values(changes)), tx.Commit(ctx))
	})
}

func nothing(*Tx) error { return nil }

// uses tries each way into a store that must not create one.
func uses(ctx context.Context, s *Store) []error {
	_, listed := s.Orgs(ctx)
	_, saved := s.Backup(ctx, new(strings.Builder), time.Time{})
	return []error{s.Read(ctx, OrgRef{}, nothing), s.Write(ctx, OrgRef{}, nothing), listed, saved}
}

func expectOutages(t *testing.T, words string, errs ...error) {
	t.Helper()
	for i, err := range errs {
		if !fault.Is(err, fault.Outage) || !strings.Contains(err.Error(), words) || fault.Of(err).Hint == "" {
			t.Errorf("use %d: got %v, want %q and a hint", i, err, words)
		}
	}
}

// contents returns the files beside a SQLite store with their bytes, or the tables of a Postgres one.
func contents(t *testing.T, db string) (all []string) {
	t.Helper()
	if strings.Contains(db, "://") {
		return testdb.Strings(t, db, "SELECT nspname, relname FROM pg_namespace n LEFT JOIN pg_class ON relnamespace = n.oid WHERE nspname IN ('rolebook', 'public') ORDER BY 1, 2")
	}
	files, err := filepath.Glob(db + "*")
	must(t, err)
	for _, file := range files {
		data, err := os.ReadFile(file)
		must(t, err)
		all = append(all, file+string(data))
	}
	return all
}

func TestWhatIsNotOurStoreIsLeftUntouched(t *testing.T) {
	for _, c := range []struct {
		name, words string
		make        func(t *testing.T, db string)
	}{
		{"missing", "there is no store", func(*testing.T, string) {}},
		{"foreign", "not a Rolebook store", func(t *testing.T, db string) {
			if strings.Contains(db, "://") {
				testdb.Exec(t, db, "CREATE SCHEMA rolebook")
			}
			testdb.Exec(t, db, "CREATE TABLE orgs (name TEXT)")
		}},
		{"newer", "from a newer release", func(t *testing.T, db string) {
			s := open(t, db, 0)
			must(t, found(t.Context(), s, "acme"))
			s.Close()
			testdb.Exec(t, db, "UPDATE rolebook_format SET version = version + 1")
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db string) {
				c.make(t, db)
				before, s := contents(t, db), open(t, db, 0)
				expectOutages(t, c.words, uses(t.Context(), s)...)
				if c.name != "missing" {
					expectOutages(t, c.words, found(t.Context(), s, "other"))
				}
				if s.Close(); !slices.Equal(contents(t, db), before) {
					t.Error("it was changed")
				}
			})
		})
	}
}

func TestFileThatIsNoDatabaseIsLeftUntouched(t *testing.T) {
	for _, text := range []string{"x", "email,role\n", strings.Repeat("a letter\n", 1000)} {
		db := testdb.SQLite(t)
		must(t, os.WriteFile(db, []byte(text), 0o600))
		s := open(t, db, 0)
		expectOutages(t, "not a Rolebook store", append(uses(t.Context(), s), found(t.Context(), s, "acme"))...)
		if s.Close(); !slices.Equal(contents(t, db), []string{db + text}) {
			t.Errorf("the file of %d bytes was changed", len(text))
		}
	}
	expectOutages(t, "not a Rolebook store", uses(t.Context(), open(t, t.TempDir(), 0))...)
}

func TestSQLiteFileIsPrivateAndDurable(t *testing.T) {
	db := filepath.Join(t.TempDir(), "a #1 100%.db")
	s := open(t, db, 0)
	must(t, found(t.Context(), s, "acme"))
	for _, file := range []string{db, db + "-wal"} {
		info, err := os.Stat(file)
		if must(t, err); info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", file, info.Mode())
		}
	}
	must(t, s.Write(t.Context(), OrgRef{}, func(tx *Tx) error {
		got, err := tx.strings(t.Context(), tx.query(), "SELECT journal_mode || foreign_keys || synchronous FROM pragma_journal_mode, pragma_foreign_keys, pragma_synchronous")
		if !slices.Equal(got, []string{"wal12"}) {
			t.Errorf("journal mode, foreign keys and sync are %v", got)
		}
		return err
	}))
}

func TestOlderStoreIsMigratedByItsFirstUse(t *testing.T) {
	// Undoing the later migrations gives a store of an older format that holds data.
	const views = `DROP VIEW user_module_roles; DROP VIEW user_global_roles; DROP VIEW fund_members; DROP VIEW admin_user_permissions;
		DROP VIEW admin_users; DROP VIEW held_roles; DROP TABLE policy_pages; DROP TABLE policy_roles;`
	for format, undo := range map[string]string{"2": views, "1": views + "DROP TABLE sessions; DROP TABLE key_uses; DROP TABLE deliveries; DROP TABLE decisions;"} {
		t.Run(format, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db string) {
				must(t, found(t.Context(), open(t, db, 0), "acme"))
				testdb.Exec(t, db, undo+"UPDATE policies SET compiled = substr(compiled, 1, 9); UPDATE rolebook_format SET version = "+format)
				errs := make(chan error)
				for range 4 {
					s := open(t, db, 0)
					go func() { errs <- errors.Join(uses(t.Context(), s)...) }()
				}
				must(t, errors.Join(<-errs, <-errs, <-errs, <-errs))
				got := testdb.Strings(t, db, "SELECT version, email, role FROM rolebook_format, admin_users")
				if want := number(Format) + "|root@x.example|super_admin"; !slices.Equal(got, []string{want}) {
					t.Errorf("got %v, want %s", got, want)
				}
				must(t, open(t, db, 0).Read(t.Context(), OrgRef{}, func(tx *Tx) error {
					findings, err := tx.Verify(t.Context())
					if findings != nil {
						t.Errorf("findings: %+v", findings)
					}
					return err
				}))
			})
		})
	}
}

func TestWriterWaitsOnlySoLongAndKeepsNothingUncommitted(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		ctx, s, hasty := t.Context(), open(t, db, 0), open(t, db, 50*time.Millisecond)
		must(t, found(ctx, s, "acme"))
		must(t, s.Write(ctx, OrgRef{}, func(tx *Tx) error {
			must(t, tx.Append(ctx, Author{}, slices.Values([]Change{{After: Facts{Setting: &Setting{Name: "a", Value: "b"}}}})))
			must(t, tx.run(ctx))
			expectOutages(t, "another writer held", hasty.Write(ctx, OrgRef{}, nothing))
			return hasty.Read(ctx, OrgRef{}, nothing)
		}))
		must(t, hasty.Write(ctx, OrgRef{}, func(tx *Tx) error {
			if tx.Org.HeadSeq != 2 || len(tx.Settings) > 0 {
				t.Errorf("the head is %d, and the settings %v", tx.Org.HeadSeq, tx.Settings)
			}
			return nil
		}))
	})
}

func TestLocationNeverShowsAPassword(t *testing.T) {
	for location, valid := range map[string]bool{
		"postgres://u:SECRET@127.0.0.1/db": true, "postgresql://u@127.0.0.1/db?password=SECRET": true, "postgres://u:SECRET@127.0.0.1:port/db": false,
		"postgres://u:1/SECRET@127.0.0.1/db": false, "mysql://u:SECRET@127.0.0.1/db": false, "host=127.0.0.1 password=SECRET": false, "": false,
	} {
		var shown string
		s, err := Open(location, 0)
		if err != nil {
			shown = err.Error()
		} else {
			shown = s.Location()
			s.Close()
		}
		if strings.Contains(shown, "SECRET") || valid != (err == nil) {
			t.Errorf("%s: got %q, %v", location, shown, err)
		}
	}
}

// Without such an index, verifying or backing up one org would read those of all the others.
func TestEveryTableFindsAnOrgByIndex(t *testing.T) {
	db := testdb.SQLite(t)
	must(t, found(t.Context(), open(t, db, 0), "acme"))
	for _, a := range archivedTables() {
		if a.name == policiesTable.name {
			continue
		}
		plan := testdb.Strings(t, db, "EXPLAIN QUERY PLAN "+a.selectAll()+" WHERE org = 1")
		if len(plan) != 1 || !strings.Contains(plan[0], "SEARCH") {
			t.Errorf("the plan for %s is %q", a.name, plan)
		}
	}
}
