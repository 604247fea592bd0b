package policytest

import (
	"context"
	"fmt"
	"slices"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
)

const lastRule = 9

// change expects the gate to accept or refuse something.
type change struct {
	book.Change
	actor    string
	accepted bool
	rule     int // that refuses; 0 for any
}

func (r *reader) change(n *doc.Node, verb string, words []string) change {
	c := change{accepted: verb == "accept", actor: r.word(r.Required(n, "a test of a change", "as"), "as")}
	keys := []string{verb, "name", "as"}
	if rule := n.Get("rule"); !c.accepted {
		keys = append(keys, "rule")
		before := r.Count()
		if c.rule = r.Int(rule, "rule"); rule != nil && r.Count() == before && (c.rule < 1 || c.rule > lastRule) {
			r.Failf(rule, "there is no rule %d; they go from 1 to %d", c.rule, lastRule)
		}
	}
	if form, args := r.form(n, words); form != nil {
		r.Keys(n, "a test", append(keys, form.keys...)...)
		c.Change = form.build(args, r.terms(n))
	}
	return c
}

func (c change) check(ctx context.Context, b *book.Book) (string, *book.Answer, error) {
	if err := c.checkNames(ctx, b); err != nil {
		return "", nil, err
	}
	outcome, err := b.Change(ctx, book.Caller{As: c.actor, DryRun: true}, c.Change)
	switch {
	case err == nil && len(outcome.Changes) == 0:
		return "", nil, fault.Inputf("the change already holds, so no rule is tried").Hintf("ask for something that the sample org lacks")
	case err == nil && c.accepted:
		return "", nil, nil
	case err == nil:
		return "expected a refusal, but the change is accepted", nil, nil
	case !fault.Is(err, fault.Refused):
		return "", nil, err
	}
	refusal := fault.Of(err)
	switch {
	case c.accepted:
		return "expected it to be accepted, but " + wordRefusal(refusal), nil, nil
	case c.rule != 0 && !slices.ContainsFunc(fault.Parts(err), func(part *fault.Error) bool { return part.Rule == c.rule }):
		return fmt.Sprintf("expected rule %d to refuse it, but %s", c.rule, wordRefusal(refusal)), nil, nil
	}
	return "", nil, nil
}

func wordRefusal(refusal *fault.Error) string {
	if refusal.Rule == 0 {
		return "it is refused: " + refusal.Message
	}
	return fmt.Sprintf("rule %d refuses it: %s", refusal.Rule, refusal.Message)
}

// checkNames previews the change with no actor. The gate refuses an outsider before it looks at what they named, so a
// slip would otherwise pass for a refusal.
func (c change) checkNames(ctx context.Context, b *book.Book) error {
	err := b.Read(ctx, book.Caller{}, func(r *book.Reader) error {
		_, err := r.Member(c.actor)
		return inSample(err, "member", c.actor)
	})
	if err != nil {
		return err
	}
	if _, err := b.Change(ctx, book.Caller{Preview: true}, c.Change); !fault.Is(err, fault.Refused) {
		return err
	}
	return nil
}
