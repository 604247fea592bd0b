package cli

import (
	"bufio"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
)

// writeArchive writes what is no text, and only its owner should read.
func (a *app) writeArchive(produce func(io.Writer) error) error {
	if a.output == "" || a.toTerminal() {
		return a.missing("-o FILE")
	}
	return a.write("", forOwner, produce)
}

// wrote says where a result went that is not on the screen.
func (a *app) wrote(what string, err error) error {
	if err == nil && a.toFile() {
		a.notef("Wrote %s to %s.", what, text.Printable(a.output))
	}
	return err
}

func contentsOf(c store.Contents) string {
	return text.Count(c.Orgs, "org") + " with " + text.Count(c.Entries, "audit entry")
}

func (a *app) backupCommand() *cobra.Command {
	return a.command("backup", "Write everything, history and hashes included, to one file\n\nWith --org or an actor, it holds that org alone.", "rolebook backup -o rolebook.backup",
		func([]string) error {
			b, caller, err := a.enter()
			if err != nil {
				return err
			}
			var contents store.Contents
			err = a.writeArchive(func(w io.Writer) (err error) {
				contents, err = b.Backup(a.ctx, caller, w)
				return err
			})
			if err == nil && caller.Org+caller.As+caller.Token != "" {
				if orgs, _ := b.Store().Orgs(a.ctx); int64(len(orgs)) > contents.Orgs {
					a.warn("the store's other orgs are not in it; for all of them, run this logged out, with no --org, --as or key")
				}
			}
			return a.wrote(contentsOf(contents), err)
		})
}

func (a *app) restoreCommand() *cobra.Command {
	var unverified bool
	cmd := a.command("restore FILE", "Fill an empty store, of either kind, from a backup, and verify it there",
		"rolebook backup -o rolebook.backup\nrolebook restore rolebook.backup --db copy.db", func(args []string) error {
			b, err := a.open()
			if err == nil {
				_, err = a.format(asTable, asJSON, asCSV)
			}
			if err != nil {
				return err
			}
			return a.withBackup(args[0], func(file *os.File, contents store.Contents) error { return a.restore(b, file, contents, unverified) })
		})
	cmd.Flags().BoolVar(&a.dryRun, "dry-run", false, "only check the file, and that the store is empty")
	cmd.Flags().BoolVar(&unverified, "unverified", false, "keep it even if it fails audit verify")
	return cmd
}

// withBackup checks a backup, and gives work a file in which to read it again. For a pipe that is a private copy,
// made while it is checked, so that what is no backup can't fill the disk.
func (a *app) withBackup(path string, work func(*os.File, store.Contents) error) error {
	from, again := a.io.In, (*os.File)(nil)
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return unreadable(path, err)
		}
		defer file.Close()
		from = file
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			again = file
		}
	}
	check := func() (store.Contents, error) { return store.CheckBackup(from) }
	if again == nil {
		spool, err := os.CreateTemp("", "rolebook-restore")
		if err != nil {
			return err
		}
		defer os.Remove(spool.Name())
		defer spool.Close()
		again, check = spool, func() (store.Contents, error) {
			copied := bufio.NewWriter(spool)
			contents, err := store.CheckBackup(io.TeeReader(from, copied))
			if failed := copied.Flush(); failed != nil {
				return contents, fault.New(fault.Outage, "can't keep a copy: %w", failed).Hintf("free some space, or set TMPDIR")
			}
			return contents, err
		}
	}
	contents, err := term.Await(a.ctx, check)
	if err != nil {
		return fault.At(fileName(path), err)
	}
	return work(again, contents)
}

func (a *app) restore(b *book.Book, file *os.File, contents store.Contents, unverified bool) (err error) {
	var findings []store.Finding
	if a.dryRun {
		if orgs, err := b.Store().Orgs(a.ctx); len(orgs) > 0 {
			return fault.Inputf("%s is not empty", b.Store().Location()).Hintf("name an empty store with --db")
		} else if err != nil && !errors.Is(err, store.ErrNoStore) {
			return err
		}
	} else if _, err = file.Seek(0, io.SeekStart); err == nil {
		findings, err = b.Store().Restore(a.ctx, file, unverified)
	}
	if err != nil {
		return err
	}
	result := struct {
		Restored bool `json:"restored"`
		store.Contents
		Findings []store.Finding `json:"findings"`
	}{!a.dryRun && (len(findings) == 0 || unverified), contents, append([]store.Finding{}, findings...)}
	rows := [][]string{{"restored", "orgs", "audit_entries", "findings"}, {truth(result.Restored), number(contents.Orgs), number(contents.Entries), number(len(findings))}}
	return noUnless(result.Restored || a.dryRun, show(a, result, rows, func(p *page) {
		switch {
		case a.dryRun:
			p.linef("Would restore %s into %s", contentsOf(contents), b.Store().Location())
		case result.Restored:
			p.linef("Restored %s into %s, %s", contentsOf(contents), b.Store().Location(), either(len(findings) == 0, "and verified it", "though it fails verification:"))
		default:
			p.linef("%s  the backup is of a store that was changed from outside; nothing was restored (--unverified keeps it)", p.paint(term.Bad, "FAILED"))
		}
		p.findings(findings)
	}))
}

func (a *app) opaCommand() *cobra.Command {
	return group("opa", "Feed Open Policy Agent", a.command("bundle", "Write the org as an OPA bundle, with no secrets", "rolebook opa bundle -o bundle.tar.gz",
		func([]string) error {
			return a.wrote("the bundle", a.read(func(r *book.Reader) error { return a.writeArchive(r.WriteBundle) }))
		}))
}
