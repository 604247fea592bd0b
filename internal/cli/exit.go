package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
)

const (
	exitDone        = 0
	exitNo          = 1
	exitUsage       = 2
	exitRefused     = 3
	exitFailed      = 4
	exitInterrupted = 130
)

// errNo ends a command whose answer, already printed, is no.
var errNo = errors.New("the answer is no")

// noUnless turns an answer that was printed into the command's result.
func noUnless(yes bool, err error) error {
	if err == nil && !yes {
		return errNo
	}
	return err
}

// exit is the one place where an error becomes words and a code.
func (a *app) exit(err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errNo):
		return exitNo
	case errors.Is(err, context.Canceled), a.ctx.Err() != nil && errors.Is(err, context.Cause(a.ctx)):
		a.notef("interrupted; nothing was left half done")
		return exitInterrupted
	}
	const shown = 200
	parts := fault.Parts(err)
	for _, part := range parts[:min(len(parts), shown)] {
		a.notef("%s %s", a.io.PaintErr(term.Bad, label(part)), text.Printable(part.Message))
		if part.Hint != "" {
			a.notef("  %s %s", a.io.PaintErr(term.Dim, "hint:"), text.Printable(part.Hint))
		}
	}
	if len(parts) > shown {
		a.notef("… and %d more", len(parts)-shown)
	}
	if a.cmd != nil && fault.IsInput(err) && !slices.ContainsFunc(parts, func(part *fault.Error) bool { return part.Hint != "" }) {
		a.notef("  %s see %s --help", a.io.PaintErr(term.Dim, "hint:"), a.cmd.CommandPath())
	}
	if len(parts) > 1 {
		a.notef("%s; nothing was changed", text.Count(len(parts), "problem"))
	}
	switch fault.Of(err).Kind {
	case fault.Input, fault.Unknown, fault.Conflict:
		return exitUsage
	case fault.Refused, fault.Unidentified, fault.Throttled:
		return exitRefused
	}
	return exitFailed
}

func label(err *fault.Error) string {
	switch {
	case err.Rule != 0:
		return fmt.Sprintf("refused by rule %d:", err.Rule)
	case err.Kind == fault.Refused:
		return "refused:"
	}
	return "error:"
}
