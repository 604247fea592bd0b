package guard

import (
	"context"
	"net/http"

	"github.com/rolebook/rolebook/matrix"
)

// Server returns a decider that asks a Rolebook server, with a key that has the "decisions" scope. A nil client means
// one that gives up after five seconds. Redirects are never followed.
func Server(baseURL, key string, client *http.Client) Decider {
	return screened{server{newRemote(baseURL, key, client)}}
}

type server struct{ remote }

// noResource is the type by which an AuthZEN request names no resource.
const noResource = "org"

type evaluation struct {
	Subject entity `json:"subject"`
	Action  struct {
		Name string `json:"name"`
	} `json:"action"`
	Resource entity `json:"resource"`
	Context  struct {
		Any  bool     `json:"any,omitempty"`
		With []string `json:"with,omitempty"`
	} `json:"context,omitzero"`
}

type entity struct {
	Type       string     `json:"type"`
	ID         string     `json:"id"`
	Properties properties `json:"properties,omitzero"`
}

type properties struct {
	Parent matrix.Ref `json:"parent,omitempty"`
	Owner  string     `json:"owner,omitempty"`
}

type evaluated struct {
	Decision *bool `json:"decision"`
	Context  struct {
		Reason matrix.Reason `json:"reason"`
	} `json:"context"`
}

func (s server) permission(ctx context.Context, q Question) (Answer, error) {
	request := evaluation{Subject: entity{Type: "user", ID: q.Subject.Member}, Resource: entity{Type: noResource, ID: "-"}}
	if q.Subject.Key != "" {
		request.Subject = entity{Type: "key", ID: q.Subject.Key}
	}
	if r := q.Resource; r.Ref != "" {
		request.Resource = entity{r.Ref.Type(), r.Ref.ID(), properties{r.Parent, r.Owner}}
	}
	request.Action.Name, request.Context.With = q.Permission, q.With
	request.Context.Any = q.Any && q.Resource.Ref == ""
	response, err := post[evaluated](ctx, s.remote, "/access/v1/evaluation", request)
	return verdict{Allowed: response.Decision, Reason: response.Context.Reason}.answer(err)
}

func (s server) rank(ctx context.Context, q Question) (Answer, error) {
	response, err := post[verdict](ctx, s.remote, "/v1/rank", rankRequest{q.Subject.Member, q.Role, q.Plan})
	return response.answer(err)
}
