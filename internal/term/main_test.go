package term

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/term/termtest"
)

const (
	exitFailed    = 2
	exitCancelled = 3
)

// TestMain doubles as the program that the tests run on a terminal.
func TestMain(m *testing.M) {
	scene := os.Getenv("TERM_TEST_SCENE")
	if scene == "" {
		os.Exit(m.Run())
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	answer, err := play(ctx, System(), scene)
	stop()
	switch {
	case errors.Is(err, context.Canceled):
		os.Exit(exitCancelled)
	case err != nil:
		fmt.Fprintln(os.Stderr, err)
		os.Exit(exitFailed)
	}
	fmt.Printf("got <%s>\n", answer)
}

func play(ctx context.Context, s *Streams, scene string) (string, error) {
	choices := []Choice{{Value: "admin", Label: "Admin"}, {Value: "operator", Label: "Operator\x1b[2J"}, {Value: "viewer"}}
	longEnough := func(typed string) error {
		if len(typed) < 4 {
			return fault.Inputf("too short").Hintf("type four letters")
		}
		return nil
	}
	switch scene {
	case "select":
		return s.Select(ctx, "Which?", choices)
	case "checklist":
		values, err := s.Checklist(ctx, "Which?", choices, []string{"viewer", "gone"})
		return fmt.Sprint(values), err
	case "long checklist":
		for n := range 40 {
			choices = append(choices, Choice{Value: fmt.Sprint("page-", n)})
		}
		values, err := s.Checklist(ctx, "Which?", choices, []string{"page-39"})
		return fmt.Sprint(values), err
	case "input":
		return s.Input(ctx, "Which?", longEnough)
	case "password":
		return s.Password(ctx, "Which?", longEnough)
	case "confirm":
		yes, err := s.Confirm(ctx, "Which?")
		return fmt.Sprint(yes), err
	case "paint":
		return s.Paint(Good, "fine"), nil
	case "progress":
		progress := s.Progress("Importing", 8)
		defer progress.Done()
		progress.Add(2)
		_, err := io.ReadAll(s.In)
		return "", err
	case "table":
		table := s.Table(s.Out, []string{"email", "name"})
		return "", errors.Join(table.Row("li@example.com", "李小龙"), table.Close())
	}
	rows, err := readMatrix(scene)
	if err != nil {
		return "", err
	}
	return "", s.Matrix(s.Out, rows[0], slices.Values(rows[1:]))
}

func readMatrix(preset string) ([][]string, error) {
	file, err := os.Open("../../fixtures/matrices/" + preset + ".csv")
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return csv.NewReader(file).ReadAll()
}

func command(scene string, env ...string) *exec.Cmd {
	cmd := exec.Command(os.Args[0])
	cmd.Env = slices.Concat(os.Environ(), []string{"TERM_TEST_SCENE=" + scene}, env)
	return cmd
}

func start(t *testing.T, scene string, env ...string) *termtest.Session {
	t.Helper()
	return termtest.Start(t, command(scene, env...))
}

func finish(t *testing.T, session *termtest.Session, wantExit int) string {
	t.Helper()
	if exit := session.Wait(); exit != wantExit {
		t.Fatalf("exit %d, want %d:\n%s", exit, wantExit, session.Screen())
	}
	return session.Screen()
}
