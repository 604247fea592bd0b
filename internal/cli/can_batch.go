package cli

import (
	"slices"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/roster"
	"github.com/rolebook/rolebook/matrix"
)

const batchHeader = "member permission resource allowed reason"

type batchAnswer struct {
	Member     string        `json:"member"`
	Permission string        `json:"permission"`
	Resource   string        `json:"resource"`
	Allowed    bool          `json:"allowed"`
	Reason     matrix.Reason `json:"reason"`
}

// askBatch prints nothing unless every row is a sound question, so that no row's answer is taken for another's.
func (a *app) askBatch(path string, shared book.Ask) error {
	if len(a.args) > 0 || slices.ContainsFunc([]string{"parent", "owner", "with", "quiet"}, a.given) {
		return fault.Inputf("--batch takes its questions from the file alone").Hintf("give it columns named member, permission, resource, parent, owner and with")
	}
	data, err := a.readInput(path)
	if err != nil {
		return err
	}
	questions, warnings, err := roster.ReadQuestions(fileName(path), data)
	if a.warn(warnings...); err != nil {
		return err
	}
	asks := mapped(questions, func(q roster.Question) book.Ask {
		return book.Ask{Subject: book.Subject{Member: q.Member}, Permission: q.Permission, Resource: q.Resource, Parent: q.Parent, Owner: q.Owner, With: q.With, Any: shared.Any}
	})
	answers := make([]batchAnswer, len(asks))
	err = a.read(func(r *book.Reader) error {
		r.Expect(asks)
		var failed []*fault.Error
		for i, ask := range asks {
			verdict, err := r.Decide(ask)
			if fault.Is(err, fault.Outage) {
				return err
			} else if err != nil {
				failed = append(failed, fault.At(questions[i].Place, err))
			}
			answers[i] = batchAnswer{ask.Member, ask.Permission, ask.Resource, verdict.Allowed, verdict.Reason}
		}
		return fault.Join(failed)
	})
	return listing[batchAnswer]{header: batchHeader, row: func(r batchAnswer) []string {
		return []string{r.Member, r.Permission, r.Resource, truth(r.Allowed), string(r.Reason)}
	}}.print(a, listOr(answers, err))
}
