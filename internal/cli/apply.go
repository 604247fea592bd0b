package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/term"
)

func (a *app) applyCommand() *cobra.Command {
	var prune, check bool
	cmd := a.changeCommand("apply FILE", `Bring an org, or an empty store, to what a file says

It is all or nothing, and a second run changes nothing. A key that the file
leaves out leaves that fact alone; a list that it gives is the whole truth.`,
		"rolebook dump > org.yaml\nrolebook apply org.yaml --db staging.db\nrolebook apply org.yaml --db staging.db --check",
		func(args []string) error {
			data, err := a.readInput(args[0])
			if err != nil {
				return err
			}
			file, err := term.Await(a.ctx, func() (*seed.File, error) { return seed.Read(fileName(args[0]), data, a.beside(args[0])) })
			if err != nil {
				return err
			}
			file.Declare.Prune = prune
			do := func(b *book.Book, caller book.Caller) (*book.Outcome, error) {
				caller.Preview = check
				return b.Apply(a.ctx, caller, file.Declare, file.Founding)
			}
			if prune && !check {
				if err := a.confirm("Apply this, and prune what the file leaves out?", do); err != nil {
					return err
				}
			}
			outcome, err := a.commit(do)
			return noUnless(err != nil || !check || len(outcome.Changes) == 0, err)
		})
	cmd.Flags().BoolVar(&prune, "prune", false, "deactivate members, and remove resources, that it leaves out")
	cmd.Flags().BoolVar(&check, "check", false, "write nothing, and exit 1 if anything would change")
	return cmd
}

func (a *app) dumpCommand() *cobra.Command {
	return a.pastCommand("dump", "Print the org as a file that apply reads", "rolebook dump -o org.yaml", func([]string) error {
		f, err := a.format(asYAML, asJSON, asTable)
		if err != nil {
			return err
		}
		return a.read(func(r *book.Reader) error {
			dump, err := r.Dump()
			if err != nil {
				return err
			}
			return a.write(asYAML, forAnyone, func(w io.Writer) error {
				if f == asJSON {
					return seed.WriteJSON(w, dump)
				}
				return seed.Write(w, dump)
			})
		})
	})
}
