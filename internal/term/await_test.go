package term_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/term"
)

func TestAwaitHandsAPanicToItsCaller(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "a slip") {
			t.Errorf("recovered %s", cause)
		}
	}()
	_, _ = term.Await(t.Context(), func() (int, error) { panic("a slip") })
}

func TestAfterAnInterruptOnlyOutputThatIsStuckIsGivenUp(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	result := func(w io.Writer) error {
		fmt.Fprint(w, "saved")
		return nil
	}
	var read strings.Builder
	if err := (&term.Streams{Out: &read}).WriteOut(ctx, result); err != nil || read.String() != "saved" {
		t.Errorf("wrote %q, with the error %v", &read, err)
	}
	reader, unread := io.Pipe()
	defer reader.Close()
	if err := (&term.Streams{Out: unread}).WriteOut(ctx, result); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
