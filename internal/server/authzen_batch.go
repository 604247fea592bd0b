package server

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/opa"
)

const maxBatch = 1000

type batch struct {
	question
	Evaluations []batchItem `json:"evaluations,omitempty"`
	Options     struct {
		Semantic string `json:"evaluations_semantic,omitempty"`
	} `json:"options,omitzero"`
}

// batchItem keeps its own error, since one bad item must not fail the others.
type batchItem struct {
	question
	malformed error
}

func (item *batchItem) UnmarshalJSON(data []byte) error {
	item.malformed = wordJSONError(json.Unmarshal(data, &item.question))
	// A null must not fall back to the default, which would answer for someone or something else.
	var parts map[string]json.RawMessage
	if bytes.Contains(data, []byte("null")) && json.Unmarshal(data, &parts) == nil {
		if parts == nil || slices.ContainsFunc([]string{"subject", "action", "resource"}, func(key string) bool { return string(parts[key]) == "null" }) {
			item.malformed = fault.Inputf("an item, or its subject, action or resource, is null")
		}
	}
	return nil
}

type itemError struct {
	Status  int    `json:"status"`
	Message string `json:"message"`
}

// batchAnswer is a single decision if the batch had no items.
type batchAnswer struct {
	*decision
	Evaluations []decision `json:"evaluations,omitempty"`
}

func (q question) over(defaults question) question {
	return question{cmp.Or(q.Subject, defaults.Subject), cmp.Or(q.Action, defaults.Action), cmp.Or(q.Resource, defaults.Resource), cmp.Or(q.Context, defaults.Context)}
}

func (s *Server) evaluateAll(reader *book.Reader, in batch) (batchAnswer, error) {
	stopsAtDenial, stopsAtPermit := in.Options.Semantic == "deny_on_first_deny", in.Options.Semantic == "permit_on_first_permit"
	switch {
	case !stopsAtDenial && !stopsAtPermit && cmp.Or(in.Options.Semantic, "execute_all") != "execute_all":
		return batchAnswer{}, fault.Inputf("evaluations_semantic is execute_all, deny_on_first_deny or permit_on_first_permit")
	case len(in.Evaluations) > maxBatch:
		return batchAnswer{}, tooLarge("a batch holds at most %d questions, not %d", maxBatch, len(in.Evaluations))
	case len(in.Evaluations) == 0:
		d, err := s.evaluate(reader, in.question)
		return batchAnswer{decision: &d}, err
	}
	answers := make([]decision, 0, len(in.Evaluations))
	for _, item := range in.Evaluations {
		d, err := decision{}, item.malformed
		if err == nil {
			d, err = s.evaluate(reader, item.over(in.question))
		}
		if fault.IsInput(err) {
			d.Context.Reason, d.Context.Error = opa.InvalidRequest, &itemError{http.StatusBadRequest, err.Error()}
		} else if err != nil {
			return batchAnswer{}, err
		}
		if answers = append(answers, d); d.Decision && stopsAtPermit || !d.Decision && stopsAtDenial {
			break
		}
	}
	return batchAnswer{Evaluations: answers}, nil
}
