package cli

import (
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/policytest"
	"github.com/rolebook/rolebook/internal/term"
)

func (a *app) policyTestCommand() *cobra.Command {
	return a.command("test FILE", "Run expected answers and refusals against a sample org, in memory\n\nFor CI, --format junit or -o FILE.xml writes JUnit.",
		"rolebook policy test fixtures/funds.test.yaml", func(args []string) error {
			f, err := a.format(asTable, asJSON, asCSV, asJUnit)
			if err != nil {
				return err
			}
			data, err := a.readInput(args[0])
			if err != nil {
				return err
			}
			name := fileName(args[0])
			results, err := policytest.Run(a.ctx, name, data, a.beside(args[0]))
			if err != nil {
				return err
			}
			failed := slices.DeleteFunc(slices.Clone(results), func(r policytest.Result) bool { return r.Passed })
			return noUnless(len(failed) == 0, a.write(f, forAnyone, func(w io.Writer) error {
				switch f {
				case asJUnit:
					return policytest.WriteJUnit(w, name, results)
				case asTable:
					return a.writePage(w, func(p *page) { p.testResults(name, failed, len(results)) })
				}
				return listing[policytest.Result]{header: "name line passed problem", row: func(r policytest.Result) []string {
					return []string{r.Name, number(r.Line), truth(r.Passed), r.Problem}
				}}.write(a, w, f, listOf(results))
			}))
		})
}

func (p *page) testResults(file string, failed []policytest.Result, total int) {
	for _, r := range failed {
		p.linef("%s  %s line %d: %s\n  %s", p.paint(term.Bad, "FAILED"), file, r.Line, r.Name, r.Problem)
		if r.Answer != nil {
			p.steps(r.Answer.Steps, "    ")
		}
		p.linef("")
	}
	p.linef("%s %d passed, %d failed", p.mark(len(failed) == 0), total-len(failed), len(failed))
}
