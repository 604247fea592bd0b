package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/fixtures"
	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
)

func (a *app) demoCommand() *cobra.Command {
	return a.command("demo [PRESET]", "Seed a sample org in a new store, and run a few real commands on it",
		"rolebook demo advisory --db advisory.db", func(args []string) error {
			preset, err := presetName(operand(args, 0))
			if err != nil {
				return err
			}
			f, err := a.format(asTable, asJSON, asCSV)
			if err != nil {
				return err
			}
			_, taken := os.Stat(defaultDB)
			if taken != nil || a.settings.IsSet("db") {
				return a.demo(preset, f, true)
			}
			dir, err := os.MkdirTemp("", "rolebook-demo")
			if err != nil {
				return err
			}
			defer os.RemoveAll(dir)
			a.notef("%s exists and is left alone, so this demo's store is not kept; --db FILE keeps one.\n", defaultDB)
			a.settings.Set("db", filepath.Join(dir, defaultDB))
			return a.demo(preset, f, false)
		})
}

func (a *app) seedDemo(preset string) error {
	b, err := a.open()
	if err != nil {
		return err
	}
	if orgs, err := b.Store().Orgs(a.ctx); len(orgs) > 0 {
		return fault.Inputf("demo needs a new store, and %s is in use", b.Store().Location()).Hintf("name another with --db")
	} else if err != nil && !errors.Is(err, store.ErrNoStore) {
		return err
	}
	data, _ := fixtures.Org(preset)
	file, err := seed.Read(preset+".yaml", data, a.beside("."))
	if err == nil {
		_, err = b.Apply(a.ctx, book.Caller{Org: a.settings.GetString("org"), Origin: osUser(), Reason: "demo"}, file.Declare, file.Founding)
	}
	return err
}

// ranStep is a command of the tour with what it printed.
type ranStep struct {
	Says    string `json:"says"`
	Command string `json:"command"`
	Exit    int    `json:"exit"`
	Output  string `json:"output"`
}

func (a *app) demo(preset string, f format, kept bool) error {
	if err := a.seedDemo(preset); err != nil {
		return err
	}
	defer a.book.Store().Close()
	return a.write(f, forAnyone, func(w io.Writer) error {
		var ran []ranStep
		for _, step := range fixtures.Tour(preset) {
			var captured strings.Builder
			streams, typed := &term.Streams{In: a.io.In, Out: &captured, Err: &captured, NoInput: true}, "rolebook "+text.Command(step.Args...)
			if f == asTable {
				streams.Out, streams.Err = w, w
				if err := a.writePage(w, func(p *page) {
					p.linef("%s%s\n%s", painted(either(ran == nil, "", "\n")), p.paint(term.Dim, "# "+step.Says), p.paint(term.Bold, "$ "+typed))
				}); err != nil {
					return err
				}
			}
			exit := (&app{ctx: a.ctx, io: streams, isolated: true}).run(append([]string{"--db", a.settings.GetString("db")}, step.Args...))
			if exit != step.Exit {
				return fault.New(fault.Outage, "the demo's command %q ended with %d, not %d", typed, exit, step.Exit).Hintf("see what it printed")
			}
			ran = append(ran, ranStep{step.Says, typed, exit, captured.String()})
		}
		if f != asTable {
			return listing[ranStep]{header: "says command exit output", row: func(s ranStep) []string { return []string{s.Says, s.Command, number(s.Exit), s.Output} }}.write(a, w, f, listOf(ran))
		}
		if kept {
			a.notef("\nThe sample org is in %s. Go on with rolebook matrix show, or rolebook --help.", text.Printable(a.book.Store().Location()))
		}
		return nil
	})
}
