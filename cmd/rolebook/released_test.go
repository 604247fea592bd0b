package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix/presets"
)

var release = flag.Bool("release", false, "write the fixtures of a store format that has none")

const (
	released         = top + "/fixtures/released"
	releasedPassword = "a released password"
	// releasedHistory leaves something in every table that keeps history.
	releasedHistory = `
for preset in funds campus advisory trading modules; do rolebook apply "$FIXTURES/$preset.yaml" --org $preset; done
export ROLEBOOK_AS=root@example.com
echo "$PASSWORD" | rolebook super-admin set-password --password-stdin --org funds
rolebook role assign noor@example.com cosigner --expires 2099-01-01 --reason 'cover' --org funds
rolebook member remove omar@example.com --yes --org funds
rolebook role assign noor@example.com admin --as ines@example.com --org funds || true
rolebook role create recruiter --level 2 --allow jobs:read --org campus
rolebook member add raj@example.com --role recruiter --org campus
rolebook scope move bianca@example.com amir@example.com --org advisory
rolebook module disable compliance --org modules
rolebook key create portal --scope jobs_readonly --org campus | grep -o 'rbk_.*' >key.txt
unset ROLEBOOK_AS
rolebook backup -o store.backup`
)

// releasedAnswers is what a store says of itself, in forms that later releases only add to.
func releasedAnswers(sh *clitest.Shell) string {
	var answers strings.Builder
	for _, org := range presets.Names() {
		checkpoint := sh.Must("audit", "checkpoint", "--org", org)
		seq, _, _ := strings.Cut(checkpoint, ":")
		sh.Must("audit", "verify", "--org", org, "--checkpoint", checkpoint)
		answers.WriteString(checkpoint)
		for _, at := range []string{"seq:3", "seq:" + seq} {
			for _, row := range clitest.JSON[[]struct{ Email, Role, Permission, Condition string }](sh, "access", "export", "--org", org, "--at", at) {
				fmt.Fprintln(&answers, at, row.Email, row.Role, row.Permission, row.Condition)
			}
		}
	}
	return answers.String()
}

func mustRead(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// TestReleasedStoresOpen guards every later migration. The files that it reads are never changed.
func TestReleasedStoresOpen(t *testing.T) {
	current := filepath.Join(released, fmt.Sprintf("format-%d", store.Format))
	if _, err := os.Stat(current); err != nil && *release {
		writeReleased(t, current)
	} else if err != nil {
		t.Fatalf("store format %d has no fixtures; run: go test ./cmd/rolebook -run Released -release", store.Format)
	}
	formats, _ := filepath.Glob(released + "/format-*")
	for _, dir := range formats {
		dir, _ = filepath.Abs(dir)
		t.Run(filepath.Base(dir)+"/sqlite", func(t *testing.T) {
			sh := clitest.New(t, "")
			sh.Write("rolebook.db", mustRead(t, dir, "store.db"))
			checkReleased(t, sh, dir)
		})
		t.Run(filepath.Base(dir)+"/postgres", func(t *testing.T) {
			db := testdb.Postgres(t)
			testdb.Exec(t, db, mustRead(t, dir, "store.sql"))
			checkReleased(t, clitest.New(t, db), dir)
		})
		t.Run(filepath.Base(dir)+"/backup", func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db string) {
				sh := clitest.New(t, db)
				sh.Must("restore", filepath.Join(dir, "store.backup"))
				checkReleased(t, sh, dir)
			})
		})
	}
}

func checkReleased(t *testing.T, sh *clitest.Shell, dir string) {
	if releasedAnswers(sh) != mustRead(t, dir, "answers.txt") {
		t.Error("the store does not answer as it did when it was made")
	}
	r := sh.With("PASSWORD="+releasedPassword, "KEY="+mustRead(t, dir, "key.txt")).Sh(`
		echo "$KEY" | rolebook key verify
		echo "$PASSWORD" | rolebook login root@example.com --password-stdin --org funds
		rolebook page grant noor@example.com yield --org funds
		rolebook can noor@example.com yield:record --org funds
		rolebook audit verify --org funds`)
	if r.Exit != 0 {
		t.Errorf("exit %d\n%s%s", r.Exit, r.Out, r.Err)
	}
}

func writeReleased(t *testing.T, dir string) {
	fixtures, _ := filepath.Abs(top + "/fixtures")
	sh := clitest.New(t, "store.db").With("FIXTURES="+fixtures, "PASSWORD="+releasedPassword, "POSTGRES="+testdb.Postgres(t))
	r := sh.Sh(releasedHistory + `
		rolebook restore store.backup --db "$POSTGRES"
		pg_dump --inserts --rows-per-insert 100 --no-owner --no-privileges --schema rolebook "$POSTGRES" >store.sql`)
	if r.Exit != 0 {
		t.Fatal(r.Err)
	}
	// The lines that only psql understands, and pg_dump's comments, are no part of the store.
	sh.Write("store.sql", regexp.MustCompile(`(?m)^(\\(un)?restrict .*|--.*)\n`).ReplaceAllString(mustRead(t, sh.Dir, "store.sql"), ""))
	sh.Write("answers.txt", releasedAnswers(sh))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"store.db", "store.sql", "store.backup", "key.txt", "answers.txt"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(mustRead(t, sh.Dir, name)), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
