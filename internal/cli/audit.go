package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

func (a *app) auditCommand() *cobra.Command {
	return group("audit", "Read and verify the log of every change and refusal",
		a.auditListCommand(false, "list", "List audit entries, oldest first", "rolebook audit list --target noor@example.com"),
		a.auditListCommand(true, "export", "Export audit entries", "rolebook audit export --since 2026-10-01 -o audit.csv"),
		a.auditVerifyCommand(),
		a.pastCommand("checkpoint", "Print the last entry's SEQ:HASH, to keep elsewhere", "rolebook audit checkpoint", a.printCheckpoint),
		a.auditReplayCommand())
}

func periodFlags(cmd *cobra.Command) {
	cmd.Flags().String("since", "", "from `WHEN`: a date (its start) or a time")
	cmd.Flags().String("until", "", "to `WHEN`: a date (its end) or a time")
}

func (a *app) period() (since, until when.Moment, err error) {
	since, badSince := a.moment("since", when.Start)
	until, badUntil := a.moment("until", when.Past)
	return since, until, cmp.Or(badSince, badUntil)
}

func (a *app) auditListCommand(export bool, use, help, example string) *cobra.Command {
	var filter book.AuditFilter
	entries := listing[book.AuditEntry]{
		export: export, header: "seq at actor actor_id actor_roles via origin action target outcome detail before after reason hash",
		row: func(e book.AuditEntry) []string {
			return []string{
				number(e.Seq), stamp(e.At), e.Actor, e.ActorID, joined(e.ActorRoles), string(e.Via), e.Origin, e.Action, e.Target, string(e.Outcome), e.Detail,
				string(e.Before), string(e.After), e.Reason, e.Hash,
			}
		},
		brief: "seq at actor action target detail",
		briefRow: func(e book.AuditEntry) []string {
			detail := slices.DeleteFunc([]string{either(e.Outcome == store.OK, "", "refused: ") + e.Detail, either(e.Reason == "", "", "why: "+e.Reason)}, func(s string) bool { return s == "" })
			return []string{number(e.Seq), e.At.Format("2006-01-02 15:04"), e.Actor, e.Action, e.Target, joined(detail)}
		},
		empty: "No audit entry fits.",
	}
	cmd := a.command(use, help+"\n\n--since and --until also take seq:N.", example, func([]string) error {
		f, err := a.format(entries.formats()...)
		if err == nil {
			filter.Since, filter.Until, err = a.period()
		}
		if err != nil {
			return err
		}
		filter.Export = export || a.output != "" || f != asTable && f != asJSON
		return a.read(func(r *book.Reader) error {
			found := 0
			err := entries.print(a, counted(r.Audit(filter), &found))
			if err == nil && found == 0 {
				a.warnOfSlips(r, filter)
			}
			return err
		})
	})
	periodFlags(cmd)
	cmd.Flags().StringVar(&filter.Actor, "actor", "", "only what a `member` did")
	cmd.Flags().StringVar(&filter.Target, "target", "", "only what was done to a `member`, resource or key")
	cmd.Flags().StringVar(&filter.Action, "action", "", "only an `action`, such as role.assign, or its kind, such as role")
	cmd.Flags().StringVar(&filter.Outcome, "outcome", "", "only one `outcome`: ok or refused")
	return cmd
}

// warnOfSlips keeps a misspelt filter from reading as "nothing happened". It is no error, since the log outlives members.
func (a *app) warnOfSlips(r *book.Reader, filter book.AuditFilter) {
	occurs := func(alone book.AuditFilter) bool {
		alone.Export = filter.Export
		for _, err := range r.Audit(alone) {
			return err == nil
		}
		return false
	}
	for _, alone := range []book.AuditFilter{{Actor: filter.Actor}, {Target: filter.Target}, {Action: filter.Action}} {
		if name := alone.Actor + alone.Target + alone.Action; name != "" && !occurs(alone) {
			hint := "check its spelling"
			if _, err := r.Member(name); err == nil {
				continue
			} else if strings.HasPrefix(fault.Of(err).Hint, "did you mean") {
				hint = fault.Of(err).Hint
			}
			a.warn(name + " is nowhere in the audit log; " + hint)
		}
	}
}

func findingRows(findings []store.Finding) [][]string {
	rows := mapped(findings, func(f store.Finding) []string {
		return []string{f.Kind, either(f.Seq == 0, "", number(f.Seq)), f.Target, f.Problem}
	})
	return append([][]string{{"kind", "seq", "target", "problem"}}, rows...)
}

func (p *page) findings(findings []store.Finding) {
	for _, f := range findings {
		p.linef("  %s %s", p.mark(false), f.Problem)
	}
}

func (a *app) auditVerifyCommand() *cobra.Command {
	var checkpoint string
	cmd := a.command("verify", `Check the hash chain, and that the tables are what the log says

With a checkpoint that was kept elsewhere, it also catches a log that was cut
short or rewritten whole.`, `rolebook audit verify --checkpoint "$(rolebook audit checkpoint)"`, func([]string) error {
		if a.given("checkpoint") && text.Trim(checkpoint) == "" {
			return fault.Inputf("--checkpoint is empty; is a variable unset?").Hintf("give the SEQ:HASH that rolebook audit checkpoint printed")
		}
		return a.read(func(r *book.Reader) error {
			v, err := r.Verify(checkpoint)
			if err != nil {
				return err
			}
			return noUnless(v.OK, show(a, v, findingRows(v.Findings), func(p *page) {
				if v.OK {
					p.linef("%s  %s, unbroken%s, and the tables are what they say", p.paint(term.Good, "VERIFIED"), text.Count(v.Entries, "audit entry"), either(checkpoint == "", "", " through the checkpoint"))
					return
				}
				p.linef("%s  the store was changed from outside\n", p.paint(term.Bad, "FAILED"))
				p.findings(v.Findings)
			}))
		})
	})
	cmd.Flags().StringVar(&checkpoint, "checkpoint", "", "a `SEQ:HASH` that the log must still hold")
	return cmd
}

func (a *app) printCheckpoint([]string) error {
	return a.read(func(r *book.Reader) error {
		if err := r.May(matrix.OpReadAudit); err != nil {
			return err
		}
		c := struct {
			Checkpoint string `json:"checkpoint"`
			Seq        int64  `json:"seq"`
			Hash       string `json:"hash"`
		}{r.Checkpoint(), r.Org().HeadSeq, r.Org().HeadHash}
		return show(a, c, [][]string{{"checkpoint", "seq", "hash"}, {c.Checkpoint, number(c.Seq), c.Hash}}, func(p *page) { p.linef("%s", c.Checkpoint) })
	})
}

func (a *app) auditReplayCommand() *cobra.Command {
	var source policySource
	cmd := a.command("replay", "Decide logged decisions again, and exit 1 if any now differs\n\nIt uses today's facts, under the org's policy or a candidate.",
		exportedPolicy+"rolebook audit replay --policy policy.yaml", func([]string) error {
			since, until, err := a.period()
			if since.Seq+until.Seq != 0 {
				return fault.Inputf("decisions have times, not numbers").Hintf("give --since and --until as dates or times")
			}
			var candidate *book.SetPolicy
			if err == nil && source.named() {
				candidate, err = source.read(a)
			}
			if err != nil {
				return err
			}
			return a.read(func(r *book.Reader) error {
				read, differing := 0, 0
				err := replayListing().print(a, counted(r.Replay(since.Time, until.Time, candidate, &read), &differing))
				if err == nil {
					a.notef("%d of %s would now be answered differently.", differing, text.Count(read, "logged decision"))
				}
				return noUnless(differing == 0, err)
			})
		})
	periodFlags(cmd)
	source.flags(cmd)
	return cmd
}

func replayListing() listing[book.Replayed] {
	return listing[book.Replayed]{
		header: "at source member roles permission resource was_allowed was_reason allowed reason",
		row: func(d book.Replayed) []string {
			return []string{stamp(d.At), d.Source, d.Member, joined(d.Roles), d.Permission, string(d.Resource), truth(d.WasAllowed), d.WasReason, truth(d.Allowed), string(d.Reason)}
		},
		brief: "at member permission resource was now",
		briefRow: func(d book.Replayed) []string {
			return []string{book.Minute(d.At), d.Member, d.Permission, string(d.Resource), d.WasReason, string(d.Reason)}
		},
		empty: "No decision differs.",
	}
}
