// Package clitest runs the real binary for tests, apart from the developer's own environment, config and login.
package clitest

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/testdb"
)

// binaryVariable passes the binary's path from Main to the tests.
const binaryVariable = "CLITEST_BINARY"

// Main builds the binary, runs the tests, and stops the databases that they started. Its result is for os.Exit.
func Main(m *testing.M) int {
	dir, err := os.MkdirTemp("", "rolebook-bin")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(dir)
	build := exec.Command("go", "build", "-buildvcs=false", "-o", dir+string(filepath.Separator), "github.com/rolebook/rolebook/cmd/rolebook")
	build.Stderr = os.Stderr
	if err := errors.Join(build.Run(), os.Chmod(dir, 0o755), os.Setenv(binaryVariable, filepath.Join(dir, "rolebook"))); err != nil {
		fmt.Fprintln(os.Stderr, "building rolebook:", err)
		return 1
	}
	return testdb.Main(m)
}

// Binary returns the path of the binary that Main built.
func Binary() string { return os.Getenv(binaryVariable) }

// Shell is a folder and an environment in which commands run.
type Shell struct {
	t   testing.TB
	Dir string
	Env []string
}

// New returns a shell in an empty folder, with ROLEBOOK_DB set to db unless that is "".
func New(t testing.TB, db string) *Shell {
	s := &Shell{t: t, Dir: t.TempDir()}
	s.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return strings.HasPrefix(name, "ROLEBOOK_") || slices.Contains([]string{"CI", "NO_COLOR", "COLUMNS", "TERM"}, name)
	})
	path := filepath.Dir(Binary()) + string(filepath.ListSeparator) + os.Getenv("PATH")
	return s.With("PATH="+path, "XDG_CONFIG_HOME="+filepath.Join(s.Dir, ".config"), "ROLEBOOK_DB="+db)
}

// With returns the same folder with more variables, each as NAME=VALUE.
func (s *Shell) With(variables ...string) *Shell {
	return &Shell{s.t, s.Dir, slices.Concat(s.Env, variables)}
}

// Write puts a file in the folder, and returns its path.
func (s *Shell) Write(name, content string) string {
	s.t.Helper()
	path := filepath.Join(s.Dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o644)); err != nil {
		s.t.Fatal(err)
	}
	return path
}

// Command returns rolebook with arguments, not yet started.
func (s *Shell) Command(args ...string) *exec.Cmd { return s.Program(Binary(), args...) }

// Program is Command for another program.
func (s *Shell) Program(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = s.Dir, s.Env
	return cmd
}

// Result is how a command ended.
type Result struct {
	Out, Err string
	Exit     int
}

// Wait runs a command to its end.
func (s *Shell) Wait(cmd *exec.Cmd) Result {
	s.t.Helper()
	var out, errs strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); err != nil && cmd.ProcessState == nil {
		s.t.Fatal(err)
	}
	return Result{out.String(), errs.String(), cmd.ProcessState.ExitCode()}
}

// Run runs rolebook.
func (s *Shell) Run(args ...string) Result {
	s.t.Helper()
	return s.Wait(s.Command(args...))
}

// Expect runs rolebook, and fails the test unless it ends with the exit code.
func (s *Shell) Expect(exit int, args ...string) Result {
	s.t.Helper()
	r := s.Run(args...)
	if r.Exit != exit {
		s.t.Fatalf("rolebook %q: exit %d, want %d\n%s%s", args, r.Exit, exit, r.Out, r.Err)
	}
	return r
}

// Must runs rolebook, which must succeed, and returns its stdout.
func (s *Shell) Must(args ...string) string {
	s.t.Helper()
	return s.Expect(0, args...).Out
}

// Sh runs lines as a POSIX shell would, stopping at the first that fails.
func (s *Shell) Sh(script string) Result {
	s.t.Helper()
	return s.Wait(s.Program("sh", "-ec", script))
}

// JSON runs rolebook with --format json, and decodes what it prints, whether the answer is yes or no.
func JSON[T any](s *Shell, args ...string) T {
	s.t.Helper()
	return Decode[T](s.t, s.Run(append([]string{"--format", "json"}, args...)...))
}

// Decode is JSON for a command that has run.
func Decode[T any](t testing.TB, r Result) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(r.Out), &value); err != nil || r.Exit > 1 {
		t.Fatalf("exit %d, %v\n%s%s", r.Exit, err, r.Out, r.Err)
	}
	return value
}
