package testdb

import (
	"os"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"
)

func TestMain(m *testing.M) { os.Exit(Main(m)) }

func seed(t *testing.T, db string) {
	t.Helper()
	if isPostgres(db) {
		Exec(t, db, "CREATE SCHEMA rolebook")
	}
	Exec(t, db, "CREATE TABLE pets (name text, legs integer)")
	Exec(t, db, "INSERT INTO pets VALUES ($1, $2), ('eel', NULL)", "cat", 4)
}

func wantPets(t *testing.T, db string) {
	t.Helper()
	if got := Strings(t, db, "SELECT name, legs FROM pets ORDER BY name"); !slices.Equal(got, []string{"cat|4", "eel|"}) {
		t.Errorf("pets = %q", got)
	}
}

func TestEveryDatabaseStartsEmpty(t *testing.T) {
	for range 2 {
		Each(t, func(t *testing.T, db string) {
			seed(t, db)
			wantPets(t, db)
		})
	}
}

func TestReadOnlyRoleReadsButCannotWrite(t *testing.T) {
	db := Bouncer(t, Postgres(t))
	seed(t, db)
	reader := ReadOnly(t, db)
	if Try(reader, "DELETE FROM pets") == nil {
		t.Error("the read-only role deleted rows")
	}
	wantPets(t, reader)
}

func TestBouncerSharesOneServerConnectionBetweenClients(t *testing.T) {
	db := Bouncer(t, Postgres(t)) + "&default_query_exec_mode=exec"
	var backends [2]int
	for i := range backends {
		client, err := pgx.Connect(t.Context(), db)
		require(t, err)
		defer client.Close(t.Context())
		require(t, client.QueryRow(t.Context(), "SELECT pg_backend_pid()").Scan(&backends[i]))
	}
	if backends[0] != backends[1] {
		t.Errorf("two idle clients hold backends %v, so pooling is not by transaction", backends)
	}
}

func TestClusterKeepsItsDataAcrossARestart(t *testing.T) {
	cluster := NewCluster(t)
	seed(t, cluster.URL())
	cluster.Stop()
	if Try(cluster.URL(), "SELECT 1") == nil {
		t.Error("a stopped cluster answered")
	}
	cluster.Start()
	wantPets(t, cluster.URL())
}
