// Package guard is net/http middleware that lets a request through only if Rolebook allows it. The decisions come from
// a Rolebook server, from an OPA sidecar or from a policy in the same process.
package guard

import (
	"context"
	"errors"

	"github.com/rolebook/rolebook/matrix"
)

// A Decider answers questions. It returns an error only when it could not decide, and must be safe for concurrent use.
type Decider interface {
	Decide(ctx context.Context, q Question) (Answer, error)
}

// Subject is who asks: a member or an API key, never both. Its zero value is nobody.
type Subject struct {
	Member string // an address, external id or id
	Key    string // the secret that the caller presented
}

// Resource is what a question is about. Parent and Owner are needed only for a resource that Rolebook does not store.
type Resource struct {
	Ref    matrix.Ref
	Parent matrix.Ref
	Owner  string // an address, external id or id
}

// Question asks about exactly one of Permission, Role and Plan. A key holds no role and no plan.
type Question struct {
	Subject Subject

	Permission string
	Resource   Resource // zero when none is named
	Any        bool     // with no Resource: on at least one resource?
	With       []string // co-signers

	Role string // this role, or one above it
	Plan string // this plan, or a higher one
}

// Answer is a decision.
type Answer struct {
	Allowed     bool
	Reason      matrix.Reason
	CurrentPlan string // for a question on a role or a plan
}

// The reasons that a decider gives beside those of package matrix.
const (
	unknownPermission matrix.Reason = "unknown_permission"
	invalidRequest    matrix.Reason = "invalid_request"
)

// backend is what differs among the deciders.
type backend interface {
	permission(ctx context.Context, q Question) (Answer, error)
	rank(ctx context.Context, q Question) (Answer, error)
}

// screened settles what every decider must answer alike, before its backend is asked.
type screened struct{ backend }

func (s screened) Decide(ctx context.Context, q Question) (Answer, error) {
	switch {
	case filled(q.Permission, q.Role, q.Plan) != 1:
		return Answer{}, errors.New("guard: a question needs exactly one of a permission, a role and a plan")
	case filled(q.Subject.Member, q.Subject.Key) != 1:
		return Answer{}, errors.New("guard: a subject needs exactly one of a member and a key")
	case q.Permission != "" && !q.Resource.wellFormed():
		return Answer{Reason: invalidRequest}, nil
	case q.Permission != "":
		return s.permission(ctx, q)
	case q.Subject.Key != "":
		return Answer{Reason: matrix.KeyScopeMissing}, nil
	}
	return s.rank(ctx, q)
}

func filled(values ...string) int {
	count := 0
	for _, value := range values {
		if value != "" {
			count++
		}
	}
	return count
}

func (r Resource) wellFormed() bool {
	return r == Resource{} || isRef(r.Ref) && (r.Parent == "" || isRef(r.Parent))
}

func isRef(ref matrix.Ref) bool {
	_, err := matrix.ParseRef(string(ref))
	return err == nil
}
