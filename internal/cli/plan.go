package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/matrix"
)

func (a *app) planCommand() *cobra.Command {
	const onPro = "# with the trading preset\nrolebook plan set root@example.com pro --as root@example.com"
	var atLeast string
	check := a.pastCommand("check MEMBER [LIMIT=VALUE...]", "Check a request against a member's plan\n\nA failed check names every limit that is broken, and the lowest plan that would do.",
		onPro+"\nrolebook plan check root@example.com --at-least basic positions=12 channel=slack", func(args []string) error {
			return a.read(func(r *book.Reader) error {
				result, err := r.CheckPlan(args[0], atLeast, args[1:])
				if err != nil {
					return err
				}
				broken := mapped(result.Broken, func(b book.BrokenLimit) string { return b.Limit })
				return noUnless(result.Allowed, show(a, result, [][]string{
					{"member", "allowed", "current_plan", "required_plan", "broken"}, {result.Member, truth(result.Allowed), result.CurrentPlan, result.RequiredPlan, joined(broken)},
				}, func(p *page) { p.planCheck(result) }))
			})
		})
	check.Flags().StringVar(&atLeast, "at-least", "", "the lowest `plan` that will do")
	return group("plan", "Set subscription plans, and check their limits",
		a.changeCommand("set MEMBER PLAN", "Move a member to a plan", onPro, func(args []string) error { return a.change(book.SetPlan{Member: args[0], Plan: args[1]}) }),
		a.pastCommand("show [PLAN]", "Show the plans' limits, or one plan with its permissions", "# with the trading preset\nrolebook plan show", a.showPlans),
		check)
}

func (p *page) verdict(allowed bool) painted {
	if allowed {
		return p.paint(term.Good, "ALLOWED")
	}
	return p.paint(term.Bad, "DENIED")
}

func (p *page) planCheck(c book.PlanCheck) {
	p.linef("%s  %s is on the plan %s", p.verdict(c.Allowed), c.Member, c.CurrentPlan)
	if c.Allowed {
		return
	}
	p.linef("")
	if c.Status != matrix.StatusActive {
		p.linef("  %s the member is %s", p.mark(false), c.Status)
	}
	for _, b := range c.Broken {
		p.linef("  %s %s is %s, and must be %s", p.mark(false), b.Limit, b.Value, b.Allows)
	}
	if len(c.Broken) > 0 {
		p.linef("\n%s", either(c.RequiredPlan == "", "No plan allows this.", "The lowest plan that allows it is "+c.RequiredPlan+"."))
	}
}

type planSummary struct {
	Name        string     `json:"name"`
	Title       string     `json:"title"`
	Description string     `json:"description"`
	Limits      object     `json:"limits"`
	Permissions []heldCell `json:"permissions"`
}

func (a *app) showPlans(args []string) error {
	return a.read(func(r *book.Reader) error {
		policy, limits := r.Policy(), book.LimitNames(r.Policy())
		summarise := func(plan matrix.Plan) planSummary {
			values := mapped(limits, func(name string) string {
				if limit := plan.Limit(name); limit != nil {
					return limit.String()
				}
				return ""
			})
			return planSummary{plan.Name, plan.Title, plan.Description, object{limits, values}, columnOf(policy, plan.Column)}
		}
		header := append([]string{"plan"}, limits...)
		row := func(s planSummary) []string { return append([]string{s.Name}, s.Limits.values...) }
		if len(args) == 0 {
			return listing[planSummary]{header: strings.Join(header, " "), row: row, empty: "This org's policy has no plans."}.print(a, listOf(mapped(policy.Plans, summarise)))
		}
		plan, err := book.FindPlan(policy, args[0])
		if err != nil {
			return err
		}
		s := summarise(*plan)
		return show(a, s, [][]string{header, row(s)}, func(p *page) {
			p.linef("%s%s", p.paint(term.Bold, s.Name), either(s.Description == "", "", ": "+s.Description))
			for i, name := range limits {
				p.field(name, s.Limits.values[i])
			}
			p.column(s.Permissions)
		})
	})
}
