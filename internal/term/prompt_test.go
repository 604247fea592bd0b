package term

import (
	"bytes"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/rolebook/rolebook/internal/term/termtest"
)

const (
	rich  = "TERM=xterm-256color"
	dumb  = "TERM=dumb"
	enter = termtest.Enter
)

func TestPromptsReturnWhatWasChosen(t *testing.T) {
	for _, c := range []struct {
		scene, env string
		dialogue   []string // what to expect and what to type, by turns
		want       string
	}{
		{"select", rich, []string{`Operator\x1b[2J`, termtest.Down + enter}, "operator"},
		{"select", dumb, []string{"Number:", "9" + enter, "from 1 to 3", "2" + enter}, "operator"},
		{"checklist", rich, []string{"[ ] Admin", "", "[•] viewer", termtest.Space + enter}, "[admin viewer]"},
		{"long checklist", rich, []string{"> [ ] Admin", termtest.Up + termtest.Space + enter}, "[admin page-39]"},
		{"checklist", dumb, []string{"[x] viewer", "2, 3 1" + enter}, "[admin operator]"},
		{"input", rich, []string{"Which?", " no " + enter, "too short; type four", termtest.CtrlU + " noor " + enter}, "noor"},
		{"input", dumb, []string{"Which?", enter, "too short; type four", "noor" + enter}, "noor"},
		{"confirm", rich, []string{"[No]", enter}, "false"},
		{"confirm", rich, []string{"[No]", "y"}, "true"},
		{"confirm", "NO_COLOR=1", []string{"[No]", termtest.Left, "[Yes]", enter}, "true"},
		{"confirm", dumb, []string{"[y/N]", enter}, "false"},
		{"confirm", dumb, []string{"[y/N]", "sure" + enter, "type y or n", "Y" + enter}, "true"},
	} {
		t.Run(c.scene+" "+c.env, func(t *testing.T) {
			session := start(t, c.scene, c.env)
			for i := 0; i < len(c.dialogue); i += 2 {
				session.Expect(c.dialogue[i])
				session.Send(c.dialogue[i+1])
			}
			if screen := finish(t, session, 0); !strings.HasSuffix(screen, "got <"+c.want+">") {
				t.Errorf("want %q:\n%s", c.want, screen)
			}
		})
	}
}

func TestPasswordIsNeverShown(t *testing.T) {
	for _, env := range []string{rich, dumb} {
		var stdout bytes.Buffer
		cmd := command("password", env)
		cmd.Stdout = &stdout
		session := termtest.Start(t, cmd)
		session.Expect("Which?")
		session.Send("hunter2 " + enter)
		finish(t, session, 0)
		if stdout.String() != "got <hunter2 >\n" || strings.Contains(session.Raw(), "hunter") {
			t.Errorf("%s: stdout %q, terminal %q", env, &stdout, session.Raw())
		}
	}
}

func TestAbortNeverYieldsADefault(t *testing.T) {
	for _, scene := range []string{"select", "checklist", "input", "password", "confirm"} {
		for _, env := range []string{rich, dumb} {
			for name, key := range map[string]string{"Ctrl-C": termtest.CtrlC, "Ctrl-D": termtest.CtrlD} {
				t.Run(scene+" "+env+" "+name, func(t *testing.T) {
					session := start(t, scene, env)
					session.Expect("Which?")
					session.Send(key)
					finish(t, session, exitCancelled)
				})
			}
		}
	}
}

func TestTerminationIsNotAnAnswer(t *testing.T) {
	cmd := command("select")
	session := termtest.Start(t, cmd)
	session.Expect("Which?")
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	finish(t, session, exitCancelled)
}

func TestNothingWaitsWhenNobodyCanAnswer(t *testing.T) {
	silent, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	defer writer.Close()
	piped := command("confirm")
	piped.Stdin = silent
	for _, session := range []*termtest.Session{termtest.Start(t, piped), start(t, "confirm", "CI=true")} {
		if screen := finish(t, session, exitFailed); !strings.Contains(screen, "without a terminal") {
			t.Errorf("screen:\n%s", screen)
		}
	}
}

func TestColourNeedsAWillingTerminal(t *testing.T) {
	for env, want := range map[string]bool{rich: true, dumb: false, "NO_COLOR=1": false} {
		session := start(t, "paint", env)
		finish(t, session, 0)
		if strings.Contains(session.Raw(), "\x1b[32mfine") != want {
			t.Errorf("%s: %q", env, session.Raw())
		}
	}
	if got := (&Streams{Out: &bytes.Buffer{}}).Paint(Good, "fine"); got != "fine" {
		t.Errorf("a pipe got %q", got)
	}
}

func TestProgressShowsThenErasesItself(t *testing.T) {
	session := start(t, "progress")
	session.Expect("Importing  2/8  ██████░")
	session.Send(termtest.CtrlD)
	if screen := finish(t, session, 0); screen != "got <>" {
		t.Errorf("left behind:\n%s", screen)
	}
}
