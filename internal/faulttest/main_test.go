//go:build unix

package faulttest

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/clitest"
)

func TestMain(m *testing.M) { os.Exit(clitest.Main(m)) }

const (
	root = "root@example.com"

	// patience tells a hang from a busy machine. It is no claim about speed.
	patience = 90 * time.Second

	policy = `version: 1
top_role: owner
resources: {doc: {}}
permissions: [docs:read, docs:pay, docs:approve]
separate: [[payer, approver]]
roles:
  - {name: owner, level: 3, peers: true, allow: ["*"]}
  - {name: payer, level: 1, allow: [docs:pay]}
  - {name: approver, level: 1, allow: [docs:approve]}
  - {name: lead, level: 1, max_holders: 3, allow: [docs:read]}
  - {name: reader, level: 1, scope: {types: [doc], mode: required}, allow: {docs:read: "scoped:doc"}}
`
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// repeat formats each number below n.
func repeat(n int, format string) string {
	var all strings.Builder
	for i := range n {
		fmt.Fprintf(&all, format, i)
	}
	return all.String()
}

// payers is a file for apply.
func payers(prefix string, n int) string {
	return "members:\n" + repeat(n, "  - {email: "+prefix+"%d@example.com, roles: [payer]}\n")
}

// newOrg founds an org with the payers m0, m1 and so on. In its shell root acts, and more.yaml adds 500 members.
func newOrg(t *testing.T, db string, members int) *clitest.Shell {
	t.Helper()
	sh := clitest.New(t, db).With("ROLEBOOK_AS=" + root)
	sh.Write("policy.yaml", policy)
	sh.Write("more.yaml", payers("new", 500))
	sh.Must("apply", sh.Write("org.yaml", "policy: policy.yaml\nsuper_admin: "+root+"\n"+payers("m", members)))
	return sh
}

// process is a command that the test started and may signal.
type process struct {
	*exec.Cmd
	t         *testing.T
	out, errs strings.Builder
	done      chan struct{}
}

func start(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{Cmd: cmd, t: t, done: make(chan struct{})}
	if cmd.Stderr = &p.errs; cmd.Stdout == nil {
		cmd.Stdout = &p.out
	}
	must(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // wait reads the status
		close(p.done)
	}()
	t.Cleanup(p.kill)
	return p
}

func (p *process) kill() {
	_ = p.Process.Kill() // it may have ended
	<-p.done
}

func (p *process) ended() bool { return closed(p.done) }

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// wait gives the exit code -1 for a process that a signal ended.
func (p *process) wait() clitest.Result {
	p.t.Helper()
	select {
	case <-p.done:
	case <-time.After(patience):
		p.kill()
		p.t.Fatalf("%.200q hangs\n%s", p.Args, &p.errs)
	}
	return clitest.Result{Out: p.out.String(), Err: p.errs.String(), Exit: p.ProcessState.ExitCode()}
}

// reaches waits for a condition, and reports false if the process ends first.
func (p *process) reaches(condition func() bool) bool {
	p.t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(200 * time.Microsecond) {
		if p.ended() {
			return condition()
		}
		if time.Now().After(deadline) {
			p.t.Fatalf("%.200q neither ended nor got to the point of the test", p.Args)
		}
	}
	return true
}

func (p *process) mustReach(condition func() bool) {
	p.t.Helper()
	if !p.reaches(condition) {
		p.t.Fatalf("%.200q ended before the point of the test: %+v", p.Args, p.wait())
	}
}

// limited is a command under the shell's ulimit, with one option in each of limits.
func limited(sh *clitest.Shell, limits []string, args ...string) *exec.Cmd {
	script := "ulimit " + strings.Join(limits, "; ulimit ") + `; exec "$0" "$@"`
	return sh.Program("sh", append([]string{"-ec", script, clitest.Binary()}, args...)...)
}

// expectFailure wants the exit code, the words, a hint and no answer. A crash of Go's runtime has exit code 2 too.
func expectFailure(t *testing.T, r clitest.Result, exit int, words string) {
	t.Helper()
	if r.Exit != exit || r.Out != "" || !strings.Contains(r.Err, words) || strings.Contains(r.Err, "goroutine ") ||
		exit != 130 && !strings.Contains(r.Err, "hint:") {
		t.Errorf("want exit %d, %q and a hint; got exit %d\nstdout: %.300s\nstderr: %.600s", exit, words, r.Exit, r.Out, r.Err)
	}
}

// keepsFile puts a file in a folder of its own. The check fails unless it is still there, as it was and alone.
func keepsFile(t *testing.T, sh *clitest.Shell) (path string, check func()) {
	const old = "what was here before"
	path = sh.Write("out/result", old)
	return path, func() {
		t.Helper()
		now, err := os.ReadFile(path)
		if files := filesBeside(t, path); err != nil || string(now) != old || len(files) != 1 {
			t.Errorf("the file now holds %.40q (%v), and its folder %v", now, err, files)
		}
	}
}

func filesBeside(t *testing.T, path string) []os.DirEntry {
	files, err := os.ReadDir(path[:strings.LastIndexByte(path, '/')])
	must(t, err)
	return files
}
