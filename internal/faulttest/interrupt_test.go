//go:build unix

package faulttest

import (
	"compress/gzip"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/testdb"
)

func (p *process) interrupt() {
	p.t.Helper()
	must(p.t, p.Process.Signal(os.Interrupt))
	expectFailure(p.t, p.wait(), 130, "interrupted")
}

func TestLockHeldPastTheTimeout(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := newOrg(t, db, 1).With("ROLEBOOK_LOCK_TIMEOUT=300ms")
		unchanged := staysWhole(t, sh, db)
		release := holdOrg(t, db)
		began := time.Now()
		expectFailure(t, start(t, sh.Command("apply", "more.yaml")).wait(), 4, "held the store's lock for more than 300ms; nothing was changed")
		if waited := time.Since(began); waited < 300*time.Millisecond || waited > 25*time.Second {
			t.Errorf("it waited %s, which is not by the setting", waited)
		}
		sh.Must("can", "m0@example.com", "docs:pay")
		sh.Expect(1, "can", "m0@example.com", "docs:read")
		release()
		unchanged()
		sh.Must("apply", "more.yaml")
	})
}

func TestInterruptWhileWaitingForTheLock(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := newOrg(t, db, 1).With("ROLEBOOK_LOCK_TIMEOUT=1h")
		unchanged := staysWhole(t, sh, db)
		release, waiting := holdOrg(t, db), someoneWaits(t, db)
		if !isPostgres(db) {
			shared, err := os.Open(db + "-shm") // stays open, since closing it would drop the lock
			must(t, err)
			defer shared.Close()
			waiting = func() bool { return lockedIn(shared, connectedByte) }
		}
		p := start(t, sh.Command("apply", "more.yaml"))
		p.mustReach(waiting)
		p.interrupt()
		release()
		unchanged()
	})
}

func TestInterruptInMidWrite(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := newOrg(t, db, 1)
		sh.Write("many.yaml", payers("new", 20_000))
		unchanged := staysWhole(t, sh, db)
		release, writing := func() {}, func() bool { return locked(db, writerByte) }
		if isPostgres(db) {
			release, writing = holdAudit(t, db), someoneWaits(t, db)
		}
		p := start(t, sh.Command("apply", "many.yaml"))
		p.mustReach(writing)
		p.interrupt()
		release()
		unchanged()
		sh.Must("apply", "more.yaml")
	})
}

// Once COMMIT is sent the change may stand, so saying that it was undone could be false.
func TestInterruptAtCommitAwaitsTheOutcome(t *testing.T) {
	db := testdb.Postgres(t)
	sh := newOrg(t, db, 1)
	relay := newProxy(t, db, atStatement(commit, true))
	p := start(t, sh.With("ROLEBOOK_DB="+relay.url).Command("role", "assign", "m0@example.com", "lead"))
	p.mustReach(relay.gotAnswer)
	must(t, p.Process.Signal(os.Interrupt))
	time.Sleep(200 * time.Millisecond)
	relay.cut()
	expectFailure(t, p.wait(), 4, inDoubt)
	sh.Must("can", "m0@example.com", "docs:read")
}

func TestInterruptedExportLeavesTheOldFile(t *testing.T) {
	db := testdb.Postgres(t)
	sh := newOrg(t, db, 500).With("ROLEBOOK_AS=")
	path, kept := keepsFile(t, sh)
	for _, export := range [][]string{{"access", "export"}, {"backup"}} {
		edges := replies(t, sh, db, 0, append(export, "-o", "whole")...)
		relay := newProxy(t, db, atByte(false, edges[len(edges)-1]*3/4))
		p := start(t, sh.With("ROLEBOOK_DB="+relay.url).Command(append(export, "-o", path)...))
		p.mustReach(relay.sprang)
		began := time.Now()
		p.interrupt()
		if waited := time.Since(began); waited > 14*time.Second {
			t.Errorf("it took %s, as long as the driver waits for a silent server", waited)
		}
		kept()
	}
}

func TestInterruptWhileWaitingForInput(t *testing.T) {
	sh := newOrg(t, testdb.SQLite(t), 1)
	spool := t.TempDir()
	for _, command := range []string{"apply -", "member import -", "can --batch -", "policy lint -", "matrix import -", "restore - --db copy.db"} {
		t.Run(command, func(t *testing.T) {
			cmd := sh.With("TMPDIR=" + spool).Command(strings.Fields(command)...)
			in, err := cmd.StdinPipe()
			must(t, err)
			p := start(t, cmd)
			// More than a pipe holds, so that the command is reading by the time that this returns. It starts as a backup does.
			packed, _ := gzip.NewWriterLevel(in, gzip.NoCompression)
			_, err = packed.Write(make([]byte, 2<<20))
			must(t, err)
			p.interrupt()
			if left := filesBeside(t, spool+"/"); len(left) > 0 {
				t.Errorf("it left %v", left)
			}
		})
	}
}

func TestInterruptWhileNobodyReadsTheOutput(t *testing.T) {
	sh := newOrg(t, testdb.SQLite(t), 2000)
	var ends [2]int
	must(t, syscall.Pipe(ends[:])) // blocking, as a shell's is
	reader, writer := os.NewFile(uintptr(ends[0]), "reader"), os.NewFile(uintptr(ends[1]), "writer")
	defer reader.Close()
	p := printTo(t, sh, writer, "audit", "export")
	writer.Close()
	_, err := io.ReadFull(reader, make([]byte, 1))
	must(t, err)
	time.Sleep(300 * time.Millisecond) // for the pipe to fill
	p.interrupt()
}
