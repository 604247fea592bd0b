// Package termtest runs a program in a real pseudo-terminal, which answers no queries, and reads its screen.
package termtest

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
)

// Keys for Send.
const (
	Enter = "\r"
	Space = " "
	Up    = "\x1b[A"
	Down  = "\x1b[B"
	Left  = "\x1b[D"
	CtrlC = "\x03"
	CtrlD = "\x04"
	CtrlU = "\x15" // erases what was typed
)

// patience only keeps a broken test from hanging.
const patience = time.Minute

// Session is a program that runs on a terminal of 80 columns and 24 lines.
type Session struct {
	t               testing.TB
	cmd             *exec.Cmd
	terminal        *os.File
	changed         chan struct{}
	drained, exited chan struct{}

	mu     sync.Mutex
	output []byte
}

// Start runs cmd with the terminal as each standard stream that cmd leaves nil, and kills it when the test ends.
// CI, NO_COLOR, COLUMNS and TERM are not inherited from the test's own environment, but cmd.Env may add them.
func Start(t testing.TB, cmd *exec.Cmd) *Session {
	t.Helper()
	cmd.Env = environment(cmd.Env)
	terminal, err := launch(cmd)
	if errors.Is(err, pty.ErrUnsupported) {
		t.Skip("this system has no pseudo-terminals")
	}
	if err != nil {
		t.Fatalf("starting %s on a terminal: %v", cmd.Path, err)
	}
	s := &Session{t: t, cmd: cmd, terminal: terminal}
	s.changed, s.drained, s.exited = make(chan struct{}, 1), make(chan struct{}), make(chan struct{})
	go s.record()
	go func() {
		_ = cmd.Wait() // Wait reports the exit code
		close(s.exited)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		<-s.exited
		_ = terminal.Close()
	})
	return s
}

func environment(given []string) []string {
	inherited := os.Environ()
	switch {
	case given == nil:
	case len(given) >= len(inherited) && slices.Equal(given[:len(inherited)], inherited):
		given = given[len(inherited):]
	default:
		inherited = nil
	}
	inherited = slices.DeleteFunc(inherited, func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return name == "CI" || name == "NO_COLOR" || name == "COLUMNS"
	})
	return slices.Concat(inherited, []string{"TERM=xterm-256color"}, given)
}

func (s *Session) record() {
	defer close(s.drained)
	chunk := make([]byte, 32<<10)
	for {
		n, err := s.terminal.Read(chunk)
		s.mu.Lock()
		s.output = append(s.output, chunk[:n]...)
		s.mu.Unlock()
		select {
		case s.changed <- struct{}{}:
		default:
		}
		if err != nil {
			return
		}
	}
}

// Expect waits until text is anywhere in Screen.
func (s *Session) Expect(text string) {
	s.t.Helper()
	deadline := time.After(patience)
	for ended := false; !strings.Contains(s.Screen(), text); {
		if ended {
			s.t.Fatalf("the program ended without showing %q:\n%s", text, s.Screen())
		}
		select {
		case <-s.changed:
		case <-s.drained:
			ended = true
		case <-deadline:
			s.t.Fatalf("the program never showed %q:\n%s", text, s.Screen())
		}
	}
}

// Send types keys. Expect the prompt first: keys that come before it may be lost.
func (s *Session) Send(keys string) {
	s.t.Helper()
	if _, err := s.terminal.WriteString(keys); err != nil {
		s.t.Fatalf("typing %q: %v\n%s", keys, err, s.Screen())
	}
}

// Wait waits for the program to end and returns its exit code, or -1 if a signal killed it.
func (s *Session) Wait() (exitCode int) {
	s.t.Helper()
	for _, event := range []chan struct{}{s.exited, s.drained} {
		select {
		case <-event:
		case <-time.After(patience):
			s.t.Fatalf("the program did not end:\n%s", s.Screen())
		}
	}
	return s.cmd.ProcessState.ExitCode()
}

// Screen is the text that a person would see, with all that has scrolled away. A line that is too long stays whole.
func (s *Session) Screen() string { return render(s.Raw()) }

// Raw is every byte that the program has written, escape codes included.
func (s *Session) Raw() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return string(s.output)
}
