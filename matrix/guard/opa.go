package guard

import (
	"context"
	"net/http"

	"github.com/rolebook/rolebook/matrix"
)

// OPA returns a decider that asks an OPA server which has loaded an org's bundle. A bundle holds no keys, so every key
// is invalid here. A nil client means one that gives up after five seconds. Redirects are never followed.
func OPA(baseURL string, client *http.Client) Decider {
	return screened{sidecar{newRemote(baseURL, "", client)}}
}

type sidecar struct{ remote }

type query[T any] struct {
	Input T `json:"input"`
}

type queried struct {
	Result verdict `json:"result"`
}

type decisionInput struct {
	Member     string     `json:"member"`
	Permission string     `json:"permission"`
	Resource   matrix.Ref `json:"resource,omitempty"`
	Parent     matrix.Ref `json:"parent,omitempty"`
	Owner      string     `json:"owner,omitempty"`
	With       []string   `json:"with,omitempty"`
	Any        bool       `json:"any,omitempty"`
}

func (s sidecar) permission(ctx context.Context, q Question) (Answer, error) {
	if q.Subject.Key != "" { // sending it would put a secret in OPA's decision log
		return Answer{Reason: matrix.KeyInvalid}, nil
	}
	input := decisionInput{q.Subject.Member, q.Permission, q.Resource.Ref, q.Resource.Parent, q.Resource.Owner, q.With, q.Any}
	response, err := post[queried](ctx, s.remote, "/v1/data/rolebook/decision", query[decisionInput]{input})
	return response.Result.answer(err)
}

func (s sidecar) rank(ctx context.Context, q Question) (Answer, error) {
	response, err := post[queried](ctx, s.remote, "/v1/data/rolebook/rank", query[rankRequest]{rankRequest{q.Subject.Member, q.Role, q.Plan}})
	return response.Result.answer(err)
}
