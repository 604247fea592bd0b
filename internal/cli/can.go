package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
)

// factFlags supply what is not stored of a question's resource.
func factFlags(cmd *cobra.Command, ask *book.Ask) {
	cmd.Flags().StringVar(&ask.Parent, "parent", "", "the parent, as `TYPE:ID`, of a resource that is not stored")
	cmd.Flags().StringVar(&ask.Owner, "owner", "", "the `member` who owns a resource that is not stored")
	listFlag(cmd, &ask.With, "with", "a `member` who co-signs")
}

func (a *app) canCommand() *cobra.Command {
	var ask book.Ask
	var quiet bool
	var batch string
	cmd := a.pastCommand("can [MEMBER] [PERMISSION] [TYPE:ID]", `Say whether a member may do something, why, and what would allow it

Exit 0 is allowed, and 1 is denied. key:NAME asks about a key.`,
		"rolebook can kai@example.com yield:record pool:alpha-1\nrolebook can kai@example.com deposits:approve --any -q\n"+
			"echo noor@example.com,yield:record,pool:alpha-1 | rolebook can --batch -",
		func(args []string) error {
			if a.given("batch") {
				return a.askBatch(batch, ask)
			}
			if len(args) < 2 {
				return a.missing(either(len(args) == 0, "MEMBER", "PERMISSION"))
			}
			ask.Member, ask.Permission, ask.Resource = args[0], args[1], operand(args, 2)
			b, caller, err := a.enter()
			if err != nil {
				return err
			}
			answer, err := b.Can(a.ctx, caller, ask, quiet)
			if err != nil || quiet {
				return noUnless(answer.Allowed, err)
			}
			rows := [][]string{strings.Fields(batchHeader), {answer.Member, answer.Permission, answer.Resource, truth(answer.Allowed), string(answer.Reason)}}
			return noUnless(answer.Allowed, show(a, answer, rows, func(p *page) { p.answer(answer, ask.Any) }))
		})
	factFlags(cmd, &ask)
	cmd.Flags().BoolVar(&ask.Any, "any", false, "ask about at least one resource")
	cmd.Flags().BoolVarP(&quiet, "quiet", "q", false, "print nothing; the exit code is the answer")
	cmd.Flags().StringVar(&batch, "batch", "", "answer a `file` of member,permission,resource rows")
	return cmd
}

func (p *page) answer(answer book.Answer, onAny bool) {
	on := either(answer.Resource != "", " on "+answer.Resource, either(onAny, either(answer.Allowed, " on at least one resource", " on any resource"), ""))
	var asOf string
	if p.app.given("at") {
		asOf = ", as of " + p.app.at
	}
	p.linef("%s  %s %s %s%s%s\n", p.verdict(answer.Allowed), answer.Member, either(answer.Allowed, "can", "cannot"), answer.Action, on, asOf)
	p.steps(answer.Steps, "  ")
	for i, remedy := range answer.Remedies {
		if i == 0 || !slices.Equal(remedy.By, answer.Remedies[i-1].By) {
			p.linef("\n%s %s can run:", either(i == 0, "To allow it,", "Or"), text.Or(remedy.By))
		} else {
			p.linef("or:")
		}
		if p.linef("  %s", p.paint(term.Bold, remedy.Command)); remedy.Note != "" {
			p.linef("  %s", p.paint(term.Dim, "# "+remedy.Note))
		}
	}
	for _, hint := range answer.Hints {
		p.linef("\n%s", capitalised(hint))
	}
}

func capitalised(words string) string { return strings.ToUpper(words[:1]) + words[1:] }

func (p *page) steps(steps []book.Step, margin string) {
	for _, step := range steps {
		p.linef("%s%s %s", margin, p.mark(step.OK), step.Detail)
		p.steps(step.Steps, margin+"    ")
	}
}

func (a *app) whoCanCommand() *cobra.Command {
	var ask book.Ask
	cmd := a.pastCommand("who-can PERMISSION [TYPE:ID]", `List who has a permission

With a resource: those who are allowed, and those who lack only co-signers.
Without: everyone who has it anywhere, with the condition.`,
		"rolebook who-can yield:record pool:alpha-1", func(args []string) error {
			ask.Permission, ask.Resource = args[0], operand(args, 1)
			return a.read(func(r *book.Reader) error {
				return listing[book.Holder]{
					header: "email role condition scope", row: func(h book.Holder) []string { return []string{h.Email, h.Role, h.Condition, joined(h.Scope)} },
					brief: "email role condition scope", briefRow: func(h book.Holder) []string { return []string{h.Email, h.Role, h.Condition, briefScope(h.Scope)} },
					empty: "Nobody can.",
				}.print(a, r.WhoCan(ask, ""))
			})
		})
	factFlags(cmd, &ask)
	return cmd
}

func (a *app) whatCanCommand() *cobra.Command {
	var ask book.Ask
	cmd := a.pastCommand("what-can MEMBER [TYPE:ID]", "List the permissions that a member has, anywhere or on one resource", "rolebook what-can kai@example.com",
		func(args []string) error {
			ask.Member, ask.Resource = args[0], operand(args, 1)
			return a.read(func(r *book.Reader) error {
				return listing[book.Ability]{
					header: "permission role condition scope", row: func(h book.Ability) []string { return []string{h.Permission, h.Role, h.Condition, joined(h.Scope)} },
					brief: "permission role condition scope", briefRow: func(h book.Ability) []string { return []string{h.Permission, h.Role, h.Condition, briefScope(h.Scope)} },
					empty: args[0] + " has no permission" + either(ask.Resource == "", ".", " on "+ask.Resource+"."),
				}.print(a, listOr(r.WhatCan(ask)))
			})
		})
	factFlags(cmd, &ask)
	return cmd
}

func (a *app) filterCommand() *cobra.Command {
	var ask book.Ask
	var columns book.Columns
	cmd := a.pastCommand("filter MEMBER PERMISSION TYPE", `Say on which resources of a type a member has a permission

With --sql it prints a condition for SQLite and Postgres, which is false when
nothing matches.`,
		"rolebook filter kai@example.com yield:record pool --sql pools.id --parent-column pools.fund_id", func(args []string) error {
			if !a.given("sql") && cmp.Or(columns.Owner, columns.Parent) != "" {
				return a.missing("--sql")
			}
			ask.Member, ask.Permission = args[0], args[1]
			return a.read(func(r *book.Reader) error {
				filter, err := r.Filter(ask, args[2])
				if err != nil {
					return err
				}
				return a.showFilter(filter, args[2], columns)
			})
		})
	cmd.Flags().StringVar(&columns.ID, "sql", "", "print a condition on the `column` of ids")
	cmd.Flags().StringVar(&columns.Owner, "owner-column", "", "the `column` with the owner's address, external id or id")
	cmd.Flags().StringVar(&columns.Parent, "parent-column", "", "the `column` with the parent's id")
	listFlag(cmd, &ask.With, "with", "a `member` who co-signs")
	return cmd
}

func (a *app) showFilter(f *book.Filter, typ string, columns book.Columns) (err error) {
	shown := struct {
		*book.Filter
		SQL string `json:"sql,omitempty"`
	}{Filter: f}
	if a.given("sql") {
		var warnings []string
		if shown.SQL, warnings, err = f.SQL(columns); err != nil {
			return err
		}
		a.warn(warnings...)
	}
	rows := [][]string{{"match", "ids", "within", "owner", "sql"}, {string(f.Match), joined(f.IDs), joined(f.Within), truth(f.Owner), shown.SQL}}
	return show(a, shown, rows, func(p *page) {
		if shown.SQL != "" {
			p.linef("%s", shown.SQL)
			return
		}
		p.field("Match", string(f.Match))
		p.field("Ids", commas(f.IDs))
		p.field("Within", commas(f.Within))
		p.field("Owned", either(f.Owner, "every "+typ+" that they own", ""))
		p.field("If owned", commas(f.OwnedIDs))
		p.field("If owned, in", commas(f.OwnedParents))
	})
}
