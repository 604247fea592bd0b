//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

// readOnlyFile puts a SQLite store where its reader can make no file beside it either.
func readOnlyFile(t *testing.T, db string) string {
	dir, err := os.MkdirTemp("", "rolebook-readonly")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = os.Chmod(dir, 0o700), os.RemoveAll(dir) })
	path := filepath.Join(dir, "rolebook.db")
	data, err := os.ReadFile(db)
	if err == nil {
		err = os.WriteFile(path, data, 0o444)
	}
	if err == nil {
		err = os.Chmod(dir, 0o555)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReportsNeedOnlyReadAccess(t *testing.T) {
	fixture, _ := filepath.Abs(top + "/fixtures/advisory.yaml")
	testdb.Each(t, func(t *testing.T, db string) {
		sh := clitest.New(t, db)
		sh.Must("apply", fixture)
		key := clitest.JSON[struct{ Secret string }](sh, "key", "create", "auditor", "--scope", "audit:*", "--as", "root@example.com")
		if strings.Contains(db, "://") {
			db = testdb.ReadOnly(t, db)
		} else {
			db = readOnlyFile(t, db)
		}
		run := func(token, line string) clitest.Result {
			cmd := sh.With("ROLEBOOK_DB="+db, "ROLEBOOK_TOKEN="+token).Command(strings.Fields(line)...)
			if cmd.Dir = "/"; os.Geteuid() == 0 { // file modes do not bind root
				const nobody = 65534
				cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
			}
			return sh.Wait(cmd)
		}
		for _, line := range []string{
			"status", "can amir@example.com clients:read client:c-101", "who-can clients:read --at seq:5", "member list", "matrix export", "access export",
			"access diff --from seq:3", "audit export", "audit verify", "audit checkpoint", "report --format html", "report --format xlsx", "backup -o -",
			"dump", "key list", "invite list", "audit export --as chen@example.com", "member deactivate vik@example.com --dry-run --as root@example.com",
		} {
			if r := run("", line); r.Exit != 0 || r.Out == "" {
				t.Errorf("%s: exit %d\n%s", line, r.Exit, r.Err)
			}
		}
		if r := run(key.Secret, "audit export"); r.Exit != 0 {
			t.Errorf("with a key: exit %d\n%s", r.Exit, r.Err)
		}
		if r := run("", "member deactivate vik@example.com --as root@example.com"); r.Exit != 4 || !strings.Contains(r.Err, "read-only") && !strings.Contains(r.Err, "may not do that") {
			t.Errorf("a change: exit %d\n%s", r.Exit, r.Err)
		}
	})
}
