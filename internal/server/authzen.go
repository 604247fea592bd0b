package server

import (
	"cmp"
	"context"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/matrix"
)

const (
	userType   = "user"
	keyType    = "key"
	noResource = "org"
)

type subject struct {
	Type string `json:"type"`
	ID   string `json:"id,omitempty"` // of a key, its secret
}

type action struct {
	Name string `json:"name"`
}

type resource struct {
	Type       string `json:"type"`
	ID         string `json:"id,omitempty"`
	Properties struct {
		Parent     string `json:"parent,omitempty"`
		Owner      string `json:"owner,omitempty"`
		OwnerCamel string `json:"ownerID,omitempty"`
		OwnerSnake string `json:"owner_id,omitempty"`
	} `json:"properties,omitzero"`
}

type circumstances struct {
	With []string `json:"with,omitempty"`
	Any  bool     `json:"any,omitempty"`
}

// question is an AuthZEN request. A search leaves out the part that it looks for.
type question struct {
	Subject  *subject       `json:"subject,omitempty"`
	Action   *action        `json:"action,omitempty"`
	Resource *resource      `json:"resource,omitempty"`
	Context  *circumstances `json:"context,omitempty"`
}

type part uint8

const (
	noPart part = iota
	subjectID
	resourceID
	actionName
)

// complete reports what is missing, beside the part that is sought.
func (q question) complete(sought part) error {
	var missing string
	switch {
	case q.Subject == nil || q.Subject.Type == "":
		missing = "subject.type"
	case sought != subjectID && q.Subject.ID == "":
		missing = "subject.id"
	case sought != actionName && (q.Action == nil || q.Action.Name == ""):
		missing = "action.name"
	case q.Resource == nil || q.Resource.Type == "":
		missing = "resource.type"
	case sought != resourceID && q.Resource.ID == "":
		missing = "resource.id"
	default:
		return nil
	}
	return fault.Inputf("%s is required", missing)
}

// ask translates a complete question, or gives the reason to deny one that has no translation.
func (q question) ask(sought part) (ask book.Ask, denied matrix.Reason) {
	ask.Exact = true
	switch {
	case q.Subject.Type != userType && (q.Subject.Type != keyType || sought == subjectID):
		return ask, matrix.UnknownMember
	case sought == subjectID:
	case q.Subject.Type == keyType:
		ask.Secret = q.Subject.ID
	default:
		ask.Member = q.Subject.ID
	}
	if sought != actionName {
		ask.Permission = q.Action.Name
	}
	if q.Context != nil {
		ask.With, ask.Any = q.Context.With, q.Context.Any && q.Resource.Type == noResource
	}
	if sought == resourceID || q.Resource.Type == noResource {
		return ask, ""
	}
	facts := q.Resource.Properties
	ask.Resource, ask.Parent, ask.Owner = q.Resource.Type+":"+q.Resource.ID, facts.Parent, cmp.Or(facts.Owner, facts.OwnerCamel, facts.OwnerSnake)
	if strings.Contains(q.Resource.Type, ":") || cmp.Or(facts.OwnerCamel, ask.Owner) != ask.Owner || cmp.Or(facts.OwnerSnake, ask.Owner) != ask.Owner {
		return ask, opa.InvalidRequest
	}
	return ask, ""
}

type decision struct {
	Decision bool `json:"decision"`
	Context  struct {
		Reason matrix.Reason `json:"reason"`
		Role   string        `json:"role,omitempty"`
		Error  *itemError    `json:"error,omitempty"`
	} `json:"context"`
}

// deciding makes an endpoint for a key that may ask about anyone. A bad body is reported only to such a key.
func deciding[In, Out any](s *Server, from source, answer func(*book.Reader, In) (Out, error)) endpoint {
	e := endpoint{in: reflect.TypeFor[In](), out: reflect.TypeFor[Out](), quiet: true, timeout: from.timeout}
	e.handle = func(w http.ResponseWriter, r *http.Request) error {
		caller, err := s.caller(r)
		if err != nil {
			return err
		}
		in, malformed := readLeniently[In](r)
		var out Out
		err = from.read(r.Context(), caller, func(reader *book.Reader) (err error) {
			if err = cmp.Or(reader.MayDecide(), malformed); err == nil {
				out, err = answer(reader, in)
			}
			return err
		})
		if err == nil {
			writeJSON(w, http.StatusOK, out)
		}
		return err
	}
	return e
}

// source is where an endpoint reads: memory, or the store.
type source struct {
	read    func(context.Context, book.Caller, func(*book.Reader) error) error
	timeout time.Duration
}

func (s *Server) evaluate(reader *book.Reader, q question) (d decision, err error) {
	if err := q.complete(noPart); err != nil {
		return d, err
	}
	ask, denied := q.ask(noPart)
	if d.Context.Reason = denied; denied != "" {
		s.counts.denied.Add(1)
		return d, nil
	}
	verdict, err := s.judge(reader, ask, "authzen")
	if d.Decision, d.Context.Reason = verdict.Allowed, verdict.Reason; verdict.Allowed {
		d.Context.Role = verdict.Role
	}
	return d, err
}

// judge decides, counts and logs.
func (s *Server) judge(reader *book.Reader, ask book.Ask, source string) (book.Verdict, error) {
	verdict, err := reader.Judge(ask)
	switch {
	case err != nil:
		return book.Verdict{}, err
	case verdict.Allowed:
		s.counts.allowed.Add(1)
	default:
		s.counts.denied.Add(1)
	}
	if s.decisions.keeps(verdict.Allowed) {
		s.decisions.add(source, reader.Logged(ask, verdict))
	}
	return verdict, nil
}

type metadata struct {
	Identifier     string `json:"policy_decision_point"`
	Evaluation     string `json:"access_evaluation_endpoint"`
	Evaluations    string `json:"access_evaluations_endpoint"`
	SearchSubject  string `json:"search_subject_endpoint"`
	SearchResource string `json:"search_resource_endpoint"`
	SearchAction   string `json:"search_action_endpoint"`
}

func (s *Server) metadata(w http.ResponseWriter, _ *http.Request) error {
	base := s.public.String()
	api := base + "/access/v1/"
	writeJSON(w, http.StatusOK, metadata{base, api + "evaluation", api + "evaluations", api + "search/subject", api + "search/resource", api + "search/action"})
	return nil
}
