package cli

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/grid"
	"github.com/rolebook/rolebook/internal/report"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

func (a *app) matrixCommand() *cobra.Command {
	return group("matrix", "Show the role-by-permission table, or turn yours into a policy",
		a.matrixOutCommand("show", "Show the matrix", "rolebook matrix show\nrolebook matrix show --preset advisory", asTable, asCSV),
		a.matrixOutCommand("export", "Export the matrix as csv, json, md, xlsx or html", "rolebook matrix export -o matrix.xlsx", asCSV, asTable),
		a.matrixImportCommand(), a.matrixDiffCommand())
}

func (a *app) matrixOutCommand(use, help, example string, formats ...format) *cobra.Command {
	var source policySource
	cmd := a.pastCommand(use, help, example, func([]string) error {
		f, err := a.format(append(formats, asJSON, asMarkdown, asXLSX, asHTML)...)
		if err != nil {
			return err
		}
		return source.withPolicy(a, func(policy *matrix.Policy, _ func() ([]byte, error)) error {
			return a.write(f, forAnyone, func(w io.Writer) error { return a.writeMatrix(w, f, policy) })
		})
	})
	source.flags(cmd)
	return cmd
}

func (a *app) writeMatrix(w io.Writer, f format, policy *matrix.Policy) error {
	header, rows := grid.Header(policy), grid.Rows(policy)
	switch f {
	case asTable:
		return a.io.Matrix(w, header, rows)
	case asHTML:
		return report.MatrixHTML(w, policy)
	case asXLSX:
		return report.MatrixXLSX(w, policy)
	case asJSON:
		for i, name := range header {
			if slices.Index(header, name) < i { // a role named like one of the first columns
				header[i] = "role:" + name
			}
		}
		return listing[object]{}.write(a, w, f, func(yield func(object, error) bool) {
			rows(func(row []string) bool { return yield(object{header, row}, nil) })
		})
	}
	return a.writeRows(w, f, header, withoutErrors(rows))
}

// tableReading says how a team's own table is read.
type tableReading struct {
	grid.Options
	marks []string
}

func (t *tableReading) flags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&t.Table, "table", 0, "read the `N`th table of the file")
	flags.BoolVar(&t.Transpose, "transpose", false, "the roles are the rows")
	flags.StringArrayVar(&t.marks, "mark", nil, "what a mark means, as `TEXT=CELL`")
	flags.StringVar(&t.TopRole, "top-role", "", "the `name` of the top role, if not the fullest")
}

// read runs a reader of tables, and on a terminal asks what any unknown marks mean and runs it again.
func (t *tableReading) read(a *app, path string, run func(data []byte) (notes []string, err error)) error {
	data, err := a.readInput(path)
	for err == nil {
		t.Marks = map[string]string{}
		for _, mark := range t.marks {
			at := strings.LastIndex(mark, "=")
			if at < 0 {
				return fault.Inputf("--mark %q is not TEXT=CELL", text.Clip(mark)).Hintf("write it as --mark 'partly=no'")
			}
			t.Marks[mark[:at]] = mark[at+1:]
		}
		notes, failed := run(data)
		unknown, ok := errors.AsType[*grid.UnknownMarks](failed)
		if !ok || !a.io.CanPrompt() || a.prompted {
			for _, note := range notes {
				a.notef("%s", text.Printable(note))
			}
			return failed
		}
		err = a.askMarks(unknown.Marks)
	}
	return err
}

func (a *app) askMarks(marks []string) error {
	for _, mark := range marks {
		cell, err := a.io.Select(a.ctx, "What does \""+mark+"\" mean?", []term.Choice{
			{Value: "no", About: "never allowed"}, {Value: "yes", About: "always allowed"},
			{Value: "own", About: "allowed on what the member owns"}, {Value: "other", About: "a cell that you type, such as scoped:project"},
		})
		if cell == "other" {
			cell, err = a.io.Input(a.ctx, "The cell (such as scoped:TYPE, page:KEY, with:ROLE or quorum:N)", func(typed string) error {
				_, err := matrix.ParseCell(typed)
				return err
			})
		}
		if err == nil {
			err = a.answered("mark", mark+"="+cell)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

const exportedMatrix = "rolebook matrix export -o roles.md\n"

func (a *app) matrixImportCommand() *cobra.Command {
	var reading tableReading
	cmd := a.command("import FILE", "Turn a table in CSV, XLSX or Markdown into a policy file\n\nA mark that it does not know is never guessed: say what it means with --mark.",
		exportedMatrix+"rolebook matrix import roles.md > policy.yaml", func(args []string) error {
			var policy []byte
			err := reading.read(a, args[0], func(data []byte) (notes []string, err error) {
				policy, notes, err = grid.Import(fileName(args[0]), data, reading.Options)
				return notes, err
			})
			if err != nil {
				return err
			}
			return a.printPolicy(policy)
		})
	reading.flags(cmd)
	return cmd
}

func (a *app) matrixDiffCommand() *cobra.Command {
	var reading tableReading
	var source policySource
	cmd := a.pastCommand("diff FILE", "List the cells in which a table differs from the policy, and exit 1 if any do",
		exportedMatrix+"rolebook matrix diff roles.md", func(args []string) error {
			var policy *matrix.Policy
			var differences []grid.Difference
			err := source.withPolicy(a, func(found *matrix.Policy, _ func() ([]byte, error)) error {
				policy = found
				return nil
			})
			if err == nil {
				err = reading.read(a, args[0], func(data []byte) (notes []string, err error) {
					differences, notes, err = grid.Diff(policy, fileName(args[0]), data, reading.Options)
					return notes, err
				})
			}
			return noUnless(len(differences) == 0, listing[grid.Difference]{
				header: "permission role table policy", row: func(d grid.Difference) []string { return []string{d.Permission, d.Role, d.Table, d.Policy} },
				empty: "The table and the policy agree.",
			}.print(a, listOr(differences, err)))
		})
	reading.flags(cmd)
	source.flags(cmd)
	return cmd
}
