//go:build unix

package faulttest

import (
	"bytes"
	"math/rand/v2"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

// killsEach makes 102 for three jobs on two databases. Only those that land in mid-work count.
const killsEach = 17

// job is a command, and how to get the store that it starts from.
type job struct {
	t       *testing.T
	sh      *clitest.Shell
	db      string
	args    []string
	prepare func()
	random  *rand.Rand
}

// A killer runs the job and tries to kill it. It reports whether the process was then at work in the store.
type killer func(attempt int) (r clitest.Result, landed bool)

func TestKillDuringApply(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db string) {
		j := newJob(t, db, 1, "apply", "change.yaml")
		// It closes rows as well as opening them.
		j.sh.Write("change.yaml", payers("new", 200)+repeat(50, "  - {email: m%d@example.com, roles: [approver]}\n"))
		j.prepare = j.reload
		j.survivesKills()
	})
}

func TestKillDuringMigration(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db string) {
		j := newJob(t, db, 2, "can", "m0@example.com", "docs:pay")
		j.prepare = func() { downgrade(t, db) }
		j.survivesKills()
	})
}

func TestKillDuringRestore(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db string) {
		j := newJob(t, db, 3, "restore", "backup")
		j.prepare = func() { wipe(t, db) }
		j.survivesKills()
	})
}

func newJob(t *testing.T, db string, seed uint64, args ...string) *job {
	sh := newOrg(t, db, 200)
	// A migration compiles each policy again, so more roles make it longer.
	sh.Must("policy", "apply", sh.Write("wide.yaml", policy+repeat(200, "  - {name: r%d, allow: [docs:read]}\n")))
	sh.Must("backup", "-o", "backup")
	return &job{t: t, sh: sh, db: db, args: args, random: rand.New(rand.NewPCG(seed, 0))}
}

func (j *job) reload() {
	wipe(j.t, j.db)
	j.sh.Must("restore", "backup")
}

func (j *job) survivesKills() {
	t, learn := j.t, j.sqliteKiller
	if isPostgres(j.db) {
		learn = j.postgresKiller
	}
	j.prepare()
	before := census(t, j.db)
	kill := learn()
	after := census(t, j.db)
	if before == after {
		t.Fatal("the job changes nothing")
	}
	var attempt, landed, undone int
	for ; landed < killsEach; attempt++ {
		if attempt > 10*killsEach {
			t.Fatalf("only %d of %d kills landed in mid-work", landed, attempt)
		}
		// What a kill leaves is what the next attempt starts from, unless the job got done.
		if census(t, j.db) != before {
			j.prepare()
		}
		r, hit := kill(attempt)
		if j.check(r, before, after) == before {
			undone++
		}
		if hit && r.Exit == -1 {
			landed++
		}
	}
	t.Logf("%d attempts, %d in mid-work; %d left the store as before, %d as after", attempt, landed, undone, attempt-undone)
	if undone == 0 {
		t.Error("no kill came before the commit")
	}
	if census(t, j.db) != after {
		j.sh.Must(j.args...)
	}
	j.check(clitest.Result{}, before, after)
}

// check returns the state of the store, which must be one of the two, and the later one if the command said anything.
func (j *job) check(r clitest.Result, before, after string) string {
	now := census(j.t, j.db)
	if reported := r.Exit == 0 || r.Out != ""; r.Exit > 0 || now != after && (reported || now != before) {
		j.t.Fatalf("after %+v\nthe store is %s\nbefore it was %s\nwhen done it is %s", r, now, before, after)
	}
	if now == "" {
		expectFailure(j.t, j.sh.Run("can", "m0@example.com", "docs:pay"), 4, "there is no store")
	} else {
		j.sh.Must("audit", "verify")
	}
	return now
}

// sqliteKiller runs the job once, to time it. Kills then come at a random time after the write lock is taken, or,
// since the commit is a small part of that time, once the log has reached a random size.
func (j *job) sqliteKiller() killer {
	writing := func() bool { return locked(j.db, writerByte) }
	logSize := func() int64 {
		if info, err := os.Stat(j.db + "-wal"); err == nil {
			return info.Size()
		}
		return 0
	}
	var fullLog int64
	began := time.Now()
	p := start(j.t, j.sh.Command(j.args...))
	p.reaches(func() bool {
		fullLog = max(fullLog, logSize())
		return false
	})
	window := time.Since(began) / 2
	return func(attempt int) (clitest.Result, bool) {
		share, atCommit := j.random.Float64(), attempt%3 == 2
		p := start(j.t, j.sh.Command(j.args...))
		if atCommit {
			p.reaches(func() bool { return logSize() > int64(share*float64(fullLog)) })
		} else if p.reaches(writing) {
			time.Sleep(time.Duration(share * float64(window)))
		}
		_ = p.Process.Signal(syscall.SIGSTOP) // to look at what it holds; it may have ended
		landed := writing() || logSize() > 0
		p.kill()
		if !landed && !atCommit {
			window = window * 2 / 3
		}
		return p.wait(), landed
	}
}

// postgresKiller runs the job once, to hear its conversation. Kills then come at a random byte of a random message
// of its transaction, or just as its COMMIT is delivered.
func (j *job) postgresKiller() killer {
	var begin, end int
	heard := newProxy(j.t, j.db, func(fromClient bool, before int, piece []byte) int {
		if fromClient && begin == 0 && bytes.Contains(piece, []byte("READ COMMITTED")) {
			begin = before
		}
		if fromClient && bytes.Contains(piece, []byte(commit)) {
			end = before + len(piece)
		}
		return -1
	})
	j.sh.With("ROLEBOOK_DB=" + heard.url).Must(j.args...)
	heard.cut()
	var edges []int
	for _, edge := range heard.sent[true] {
		if begin < edge && edge <= end {
			edges = append(edges, edge)
		}
	}
	if begin == 0 || len(edges) < 2 {
		j.t.Fatalf("no transaction was heard between bytes %d and %d", begin, end)
	}
	return func(attempt int) (clitest.Result, bool) {
		i := j.random.IntN(len(edges) - 1)
		point := atByte(true, edges[i]+1+j.random.IntN(edges[i+1]-edges[i]))
		if attempt%6 == 5 {
			point = atStatement(commit, true)
		}
		relay := newProxy(j.t, j.db, point)
		p := start(j.t, j.sh.With("ROLEBOOK_DB="+relay.url).Command(j.args...))
		landed := p.reaches(relay.sprang)
		p.kill()
		relay.cut()
		return p.wait(), landed
	}
}
