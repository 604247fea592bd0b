package cli

import (
	"cmp"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/lint"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

const exportedPolicy = "rolebook policy export > policy.yaml\n"

func (a *app) policyCommand() *cobra.Command {
	return group("policy", "Export, change, lint and test the policy",
		a.policyExportCommand(), a.policyApplyCommand(), a.policyDiffCommand(), a.policyLintCommand(), a.policyTestCommand(),
		a.command("history", "List the org's policies, oldest first", "rolebook policy history", a.listPolicies))
}

func (a *app) policyExportCommand() *cobra.Command {
	var source policySource
	cmd := a.pastCommand("export", "Print the policy as it was written", exportedPolicy+"rolebook policy export --preset campus", func([]string) error {
		return source.withPolicy(a, func(_ *matrix.Policy, read func() ([]byte, error)) error {
			file, err := read()
			if err != nil {
				return err
			}
			return a.printPolicy(file)
		})
	})
	source.flags(cmd)
	return cmd
}

func (a *app) printPolicy(source []byte) error {
	f, err := a.format(asYAML, asJSON, asTable)
	if err != nil {
		return err
	}
	return a.write(asYAML, forAnyone, func(w io.Writer) error {
		if f != asJSON {
			_, err := w.Write(source)
			return err
		}
		root, problem := doc.Parse(source, matrix.MaxPolicyBytes)
		if problem != nil {
			return fault.Inputf("the policy can't be written as JSON: %s", problem.Message)
		}
		return writeJSON(w, document{root})
	})
}

// candidate reads the policy that an argument or --preset names.
func (a *app) candidate(source policySource, args []string) (*book.SetPolicy, error) {
	if source.file = operand(args, 0); !source.named() {
		return nil, a.missing("FILE")
	}
	return source.read(a)
}

func (a *app) policyApplyCommand() *cobra.Command {
	var source policySource
	cmd := a.changeCommand("apply [FILE]", "Put a policy in force, keeping the org's custom roles\n\nIt is refused if it would strand an assignment, an invitation or a key.",
		exportedPolicy+"rolebook policy apply policy.yaml --as root@example.com", func(args []string) error {
			policy, err := a.candidate(source, args)
			if err != nil {
				return err
			}
			return a.change(policy)
		})
	source.presetFlag(cmd)
	return cmd
}

func (a *app) policyDiffCommand() *cobra.Command {
	var source policySource
	var exitCode bool
	cmd := a.command("diff [FILE]", "Show what a policy would change, and which members gain and lose what",
		"rolebook policy export | sed 's/yield:retry: page:yield/yield:retry: yes/' > policy.yaml\nrolebook policy diff policy.yaml", func(args []string) error {
			policy, err := a.candidate(source, args)
			if err != nil {
				return err
			}
			outcome, err := a.commit(func(b *book.Book, caller book.Caller) (*book.Outcome, error) {
				caller.Preview = true
				return b.Change(a.ctx, caller, policy)
			})
			return noUnless(err != nil || !exitCode || len(outcome.Changes) == 0, err)
		})
	source.presetFlag(cmd)
	cmd.Flags().BoolVar(&exitCode, "exit-code", false, "exit 1 if it differs")
	return cmd
}

func (a *app) policyLintCommand() *cobra.Command {
	var source policySource
	cmd := a.command("lint [FILE]", "Find what is valid in a policy but probably not meant, and exit 1 if anything is", "rolebook policy lint", func(args []string) error {
		source.file = operand(args, 0)
		return source.withPolicy(a, func(_ *matrix.Policy, read func() ([]byte, error)) error {
			file, err := read()
			if err != nil {
				return err
			}
			findings, err := lint.Check(file)
			return noUnless(len(findings) == 0, listing[lint.Finding]{
				header: "line name message", row: func(f lint.Finding) []string { return []string{number(f.Line), f.Name, f.Message} },
				empty: "No findings in " + cmp.Or(fileName(source.file), source.preset, "the org's policy") + ".",
			}.print(a, listOr(findings, err)))
		})
	})
	source.presetFlag(cmd)
	return cmd
}

func (a *app) listPolicies([]string) error {
	type version struct {
		Version   int64     `json:"version"`
		Name      string    `json:"name"`
		AppliedBy string    `json:"applied_by"`
		AppliedAt time.Time `json:"applied_at"`
		Reason    string    `json:"reason"`
		Hash      string    `json:"hash"`
	}
	return a.read(func(r *book.Reader) error {
		versions, err := r.PolicyHistory()
		return listing[version]{
			header: "version name applied_by applied_at reason hash",
			row: func(v version) []string {
				return []string{number(v.Version), v.Name, v.AppliedBy, stamp(v.AppliedAt), v.Reason, v.Hash}
			},
			brief: "version name applied_by applied reason",
			briefRow: func(v version) []string {
				return []string{number(v.Version), v.Name, v.AppliedBy, book.Minute(v.AppliedAt), v.Reason}
			},
		}.print(a, listOr(mapped(versions, func(v store.PolicyVersion) version {
			return version{v.Version, v.Name, v.Applied.By, v.Applied.At, v.Applied.Reason, v.Hash}
		}), err))
	})
}
