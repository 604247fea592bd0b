//go:build unix

package faulttest

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

// withRoom runs a command that can make no file longer than so many blocks, of 512 or 1,024 bytes by the shell.
func withRoom(t *testing.T, sh *clitest.Shell, blocks string, args ...string) clitest.Result {
	return start(t, limited(sh, []string{"-f " + blocks}, args...)).wait()
}

func TestFullDiskLeavesTheStoreAsItWas(t *testing.T) {
	db := testdb.SQLite(t)
	sh := newOrg(t, db, 500)
	sh.Must("backup", "-o", "backup")
	unchanged := staysWhole(t, sh, db)
	for _, blocks := range []string{"0", "8", "100", "300"} {
		expectFailure(t, withRoom(t, sh, blocks, "apply", "more.yaml"), 4, "free")
		unchanged()
		expectFailure(t, withRoom(t, sh, blocks, "restore", "backup", "--db", "copy.db"), 4, "free")
		expectFailure(t, sh.Run("can", "m0@example.com", "docs:pay", "--db", "copy.db"), 4, "there is no store")
	}
	piped := limited(sh, []string{"-f 1"}, "restore", "-", "--db", "copy.db")
	piped.Stdin = strings.NewReader(sh.Must("backup", "-o", "-"))
	expectFailure(t, start(t, piped).wait(), 4, "can't keep a copy") // the backup is not to blame
	sh.Must("apply", "more.yaml")
	sh.Must("restore", "backup", "--db", "copy.db")
}

func TestFullDiskDuringMigrationGivesNoAnswer(t *testing.T) {
	db := testdb.SQLite(t)
	sh := newOrg(t, db, 1)
	downgrade(t, db)
	before := census(t, db)
	expectFailure(t, withRoom(t, sh, "8", "can", "m0@example.com", "docs:pay"), 4, "free")
	if now := census(t, db); now != before {
		t.Errorf("the store changed\nfrom %s\nto   %s", before, now)
	}
	sh.Must("can", "m0@example.com", "docs:pay")
}

// The log has room for a small change, but the store's file can't grow to take it over.
func TestChangeThatOnlyTheLogHasRoomForIsKept(t *testing.T) {
	sh := newOrg(t, testdb.SQLite(t), 2000)
	if r := withRoom(t, sh, "400", "role", "assign", "m0@example.com", "lead"); r.Exit != 0 {
		t.Fatalf("%+v", r)
	}
	sh.Must("can", "m0@example.com", "docs:read")
	sh.Must("audit", "verify")
}

// On Postgres the limit meets only the output.
func TestFullDiskLeavesTheOldOutput(t *testing.T) {
	sh := newOrg(t, testdb.Postgres(t), 500)
	path, kept := keepsFile(t, sh)
	for _, export := range exports {
		expectFailure(t, withRoom(t, sh, "1", append(export, "-o", path)...), 4, "can't write "+path)
		kept()
	}
	expectFailure(t, withRoom(t, sh, "0", "key", "create", "ci", "--scope", "decisions", "-o", path), 4, "the change was saved")
	kept()
}

var printers = [][]string{
	{"can", "m0@example.com", "docs:pay"}, {"can", "m0@example.com", "docs:read"}, {"can", "m0@example.com", "docs:pay", "--format", "json"},
	{"who-can", "docs:pay"}, {"filter", "m0@example.com", "docs:read", "doc"}, {"audit", "verify"}, {"matrix", "export"}, {"version"},
	{"access", "export"}, {"audit", "export"}, {"dump"}, {"backup", "-o", "-"}, {"opa", "bundle", "-o", "-"}, {"report", "--format", "xlsx"},
	{"--help"}, {"help", "role"}, {"--version"}, {"completion", "bash"},
}

func printTo(t *testing.T, sh *clitest.Shell, out *os.File, args ...string) *process {
	cmd := sh.Command(args...)
	cmd.Stdout = out
	return start(t, cmd)
}

func TestFullStdoutIsAFailure(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	defer full.Close()
	sh := newOrg(t, testdb.SQLite(t), 1)
	for _, args := range printers {
		expectFailure(t, printTo(t, sh, full, args...).wait(), 4, "no space left")
	}
	expectFailure(t, printTo(t, sh, full, "role", "assign", "m0@example.com", "lead").wait(), 4, "the change was saved")
	sh.Must("can", "m0@example.com", "docs:read")
}

// As with any Unix tool, so that "| head" is quiet, and a script sees neither 0 nor 1.
func TestClosedPipeEndsTheCommandBySIGPIPE(t *testing.T) {
	sh := newOrg(t, testdb.SQLite(t), 1)
	reader, writer, err := os.Pipe()
	must(t, err)
	defer writer.Close()
	reader.Close()
	for _, args := range append(printers, []string{"apply", "more.yaml"}) {
		p := printTo(t, sh, writer, args...)
		if r := p.wait(); p.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGPIPE || strings.Contains(r.Err, "error") {
			t.Errorf("%q: %v\n%s", args, p.ProcessState, r.Err)
		}
	}
	sh.Must("apply", "more.yaml", "--check")
	sh.Must("audit", "verify")
}
