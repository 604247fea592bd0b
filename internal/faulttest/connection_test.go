//go:build unix

package faulttest

import (
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

const inDoubt = "may or may not have been saved"

func TestPostgresRestartsInMidWrite(t *testing.T) {
	cluster := testdb.NewCluster(t)
	db := cluster.URL()
	sh := newOrg(t, db, 1)
	unchanged := staysWhole(t, sh, db)
	holdAudit(t, db)
	p := start(t, sh.Command("apply", "more.yaml"))
	p.mustReach(someoneWaits(t, db))
	cluster.Stop()
	expectFailure(t, p.wait(), 4, "the connection to Postgres was lost")
	for _, member := range []string{"m0@example.com", "nobody@example.com"} {
		expectFailure(t, sh.Run("can", member, "docs:pay"), 4, "can't connect to Postgres")
	}
	cluster.Start()
	unchanged()
	sh.Must("apply", "more.yaml")
	sh.Must("can", "new499@example.com", "docs:pay")
}

// cutAt runs a command whose connection is cut when the trap springs.
func cutAt(t *testing.T, sh *clitest.Shell, db string, point trap, args ...string) clitest.Result {
	t.Helper()
	relay := newProxy(t, db, point)
	p := start(t, sh.With("ROLEBOOK_DB="+relay.url).Command(args...))
	p.mustReach(relay.sprang)
	relay.cut()
	return p.wait()
}

func TestConnectionCutInMidWrite(t *testing.T) {
	db := testdb.Postgres(t)
	sh := newOrg(t, db, 1)
	unchanged := staysWhole(t, sh, db)
	for _, point := range []trap{atStatement("READ COMMITTED", true), atByte(true, 30_000), atByte(true, 200_000), atStatement("UPDATE orgs", true)} {
		r := cutAt(t, sh, db, point, "apply", "more.yaml")
		if expectFailure(t, r, 4, "the connection to Postgres was lost"); strings.Contains(r.Err, inDoubt) {
			t.Errorf("no COMMIT was sent, yet: %s", r.Err)
		}
		unchanged()
	}
}

func TestConnectionCutAtCommitSaysThatTheOutcomeIsUnknown(t *testing.T) {
	db := testdb.Postgres(t)
	sh := newOrg(t, db, 1)
	assign := []string{"role", "assign", "m0@example.com", "lead"}
	unchanged := staysWhole(t, sh, db)
	expectFailure(t, cutAt(t, sh, db, atStatement(commit, false), assign...), 4, inDoubt)
	unchanged()

	relay := newProxy(t, db, atStatement(commit, true))
	p := start(t, sh.With("ROLEBOOK_DB="+relay.url).Command(assign...))
	p.mustReach(relay.gotAnswer)
	relay.cut()
	expectFailure(t, p.wait(), 4, inDoubt)
	unchanged = staysWhole(t, sh, db)
	if again := sh.Must(assign...); !strings.Contains(again, "unchanged") {
		t.Errorf("repeating the change that was saved: %s", again)
	}
	unchanged()
}

// replies returns the count of bytes at the end of each of the server's replies to a command, up to its ROLLBACK.
func replies(t *testing.T, sh *clitest.Shell, db string, exit int, args ...string) []int {
	relay := newProxy(t, db, never)
	sh.With("ROLEBOOK_DB="+relay.url).Expect(exit, args...)
	relay.cut()
	return relay.sent[false][:len(relay.sent[false])-1]
}

// An answer from half the rows could be either wrong one: a role that was not read denies, and a scope allows.
func TestQuestionThatIsCutOffGetsNoAnswer(t *testing.T) {
	db := testdb.Postgres(t)
	sh := newOrg(t, db, 1).With("ROLEBOOK_AS=")
	sh.Must("role", "assign", "m0@example.com", "reader", "--scope", "doc:1", "--as", root)
	for exit, resource := range []string{"doc:1", "doc:2"} {
		ask := []string{"can", "m0@example.com", "docs:read", resource}
		edges := replies(t, sh, db, exit, ask...)
		const cuts = 20
		for i := range cuts {
			expectFailure(t, cutAt(t, sh, db, atByte(false, edges[len(edges)-1]*i/cuts), ask...), 4, "Postgres")
		}
	}
}

var exports = [][]string{{"access", "export"}, {"audit", "export"}, {"member", "list"}, {"dump"}, {"backup"}, {"opa", "bundle"}, {"report", "--format", "xlsx"}}

func TestExportThatIsCutOffLeavesTheOldFile(t *testing.T) {
	db := testdb.Postgres(t)
	sh := newOrg(t, db, 500).With("ROLEBOOK_AS=")
	path, kept := keepsFile(t, sh)
	for _, export := range exports {
		edges := replies(t, sh, db, 0, append(export, "-o", "whole")...)
		expectFailure(t, cutAt(t, sh, db, atByte(false, edges[len(edges)-1]*3/4), append(export, "-o", path)...), 4, "the connection to Postgres was lost")
		kept()
	}
}
