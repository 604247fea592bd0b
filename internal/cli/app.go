// Package cli is the command line: it turns arguments into the changes and questions of package book, and prints what
// comes back. It holds no rule.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"os/user"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/viper"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
)

// app is one run of one command.
type app struct {
	ctx context.Context
	io  *term.Streams
	// isolated keeps the environment, the config file and any login out of a command that demo runs.
	isolated bool

	cmd      *cobra.Command
	args     []string
	settings *viper.Viper
	book     *book.Book
	prompted bool

	output, reason, at string
	excel, dryRun, yes bool
}

// Main runs a command line, and returns its exit code.
func Main(args []string, streams *term.Streams) int {
	growStack()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	return (&app{ctx: ctx, io: streams}).run(args)
}

func (a *app) run(args []string) (code int) {
	defer func() {
		if bug := recover(); bug != nil {
			fmt.Fprintf(a.io.Err, "error: a bug in Rolebook, which should be reported: %v\n%s", bug, debug.Stack())
			code = exitFailed
		}
	}()
	root := a.root()
	root.SetArgs(append([]string{}, args...))
	root.SetErr(a.io.Err)
	// Cobra drops the error of a failed write when it prints help.
	err := a.io.WriteOut(a.ctx, func(out io.Writer) error {
		root.SetOut(out)
		return root.Execute()
	})
	if a.book != nil {
		a.book.Store().Close()
	}
	if a.prompted && (err == nil || errors.Is(err, errNo)) {
		a.notef("\n%s\n  %s", withoutPrompts, a.equivalent(append(strings.Fields(a.cmd.CommandPath()), a.args...)))
	}
	return a.exit(err)
}

// open names the store. Nothing is connected to or created until it is used.
func (a *app) open() (*book.Book, error) {
	if a.book != nil {
		return a.book, nil
	}
	timeout, err := a.duration("lock_timeout", store.DefaultLockTimeout)
	if err != nil {
		return nil, err
	}
	s, err := store.Open(a.settings.GetString("db"), timeout)
	if err != nil {
		return nil, err
	}
	a.book = book.New(s, time.Now)
	return a.book, nil
}

// enter opens the store, and says who is calling.
func (a *app) enter() (*book.Book, book.Caller, error) {
	b, err := a.open()
	if err != nil {
		return nil, book.Caller{}, err
	}
	caller := book.Caller{Org: a.settings.GetString("org"), As: a.settings.GetString("as"), Reason: a.reason, DryRun: a.dryRun}
	if a.given("at") {
		if caller.At, err = when.Past(a.at); err != nil {
			return nil, caller, fault.At("--at", err)
		}
		if toCome(caller.At) {
			a.warn(a.at + " is still to come, so this is today's access less what will have expired")
		}
	}
	if a.isolated {
		return b, caller, nil
	}
	if caller.Token = text.Trim(os.Getenv("ROLEBOOK_TOKEN")); caller.Token == "" {
		saved, _ := a.savedLogin(caller)
		caller.Token = saved.Token
	}
	return b, caller, nil
}

// toCome spares today's date, which stands for the end of the day.
func toCome(moment when.Moment) bool { return time.Until(moment.Time) > 24*time.Hour }

// read runs work on a snapshot of the org.
func (a *app) read(work func(*book.Reader) error) error {
	b, caller, err := a.enter()
	if err != nil {
		return err
	}
	return b.Read(a.ctx, caller, work)
}

func osUser() string {
	if current, err := user.Current(); err == nil {
		return current.Username
	}
	return fmt.Sprintf("uid %d", os.Getuid())
}

// notef says something on stderr. What people wrote must have been made printable.
func (a *app) notef(format string, args ...any) { fmt.Fprintf(a.io.Err, format+"\n", args...) }

func (a *app) warn(warnings ...string) {
	for _, warning := range warnings {
		a.notef("%s %s", a.io.PaintErr(term.Warn, "warning:"), text.Printable(warning))
	}
}
