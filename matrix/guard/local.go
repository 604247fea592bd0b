package guard

import (
	"context"
	"errors"
	"time"

	"github.com/rolebook/rolebook/matrix"
)

// Lookup finds the facts for decisions made in-process. Each function returns nil for what does not exist, and an error
// only when it can't tell.
type Lookup struct {
	// Member finds a member by whatever name subjects, owners and co-signers go by. Every member needs an ID of their own.
	Member func(ctx context.Context, name string) (*matrix.Member, error)

	// Resource finds a stored resource. It may be nil, and then none is stored.
	Resource func(ctx context.Context, ref matrix.Ref) (*matrix.Resource, error)

	// Key finds an API key by its secret, and the member who made it. It may be nil, and then every key is invalid.
	Key func(ctx context.Context, secret string) (*matrix.Key, *matrix.Member, error)
}

// Local returns a decider that works in-process, on a policy and the facts that lookup finds.
func Local(policy *matrix.Policy, lookup Lookup) Decider { return screened{local{policy, lookup}} }

type local struct {
	policy *matrix.Policy
	Lookup
}

var errWrongFacts = errors.New("the question's facts are wrong")

func (l local) permission(ctx context.Context, q Question) (Answer, error) {
	resource, err := l.resource(ctx, q.Resource)
	switch {
	case errors.Is(err, errWrongFacts):
		return Answer{Reason: invalidRequest}, nil
	case err != nil:
		return Answer{}, err
	case l.policy.Permission(q.Permission) == nil:
		return Answer{Reason: unknownPermission}, nil
	}
	question := matrix.Question{Permission: q.Permission, Resource: resource, Any: q.Any}
	if question.Key, question.Member, err = l.subject(ctx, q.Subject); err != nil {
		return Answer{}, err
	}
	for _, name := range q.With {
		cosigner, err := l.Member(ctx, name)
		if err != nil {
			return Answer{}, err
		}
		question.With = append(question.With, cosigner)
	}
	question.At = time.Now()
	decision := l.policy.Decide(&question)
	return Answer{Allowed: decision.Allowed, Reason: decision.Reason}, nil
}

func (l local) rank(ctx context.Context, q Question) (Answer, error) {
	m, err := l.Member(ctx, q.Subject.Member)
	if err != nil || m == nil {
		return Answer{Reason: matrix.UnknownMember}, err
	}
	decision := l.policy.DecidePlan(m, q.Plan)
	if q.Role != "" {
		decision = l.policy.DecideRole(m, q.Role, time.Now())
	}
	return Answer{decision.Allowed, decision.Reason, m.Plan}, nil
}

func (l local) subject(ctx context.Context, s Subject) (key *matrix.Key, m *matrix.Member, err error) {
	if s.Key == "" {
		m, err = l.Member(ctx, s.Member)
		return nil, m, err
	}
	if l.Key != nil {
		key, m, err = l.Key(ctx, s.Key)
	}
	if key == nil {
		key = &matrix.Key{Revoked: true}
	}
	return key, m, err
}

// resource completes what a question says of a resource. For a stored one the stored facts hold.
func (l local) resource(ctx context.Context, asked Resource) (*matrix.Resource, error) {
	if asked.Ref == "" {
		return nil, nil
	}
	if typ := l.policy.Type(asked.Ref.Type()); typ == nil || asked.Parent != "" && asked.Parent.Type() != typ.Parent {
		return nil, errWrongFacts
	}
	owner, err := l.memberID(ctx, asked.Owner)
	if err != nil {
		return nil, err
	}
	switch stored, err := l.stored(ctx, asked.Ref); {
	case err != nil:
		return nil, err
	case stored == nil:
		ancestors, err := l.chain(ctx, asked.Parent)
		return &matrix.Resource{Ref: asked.Ref, Owner: owner, Ancestors: ancestors}, err
	case asked.Owner != "" && (owner == "" || owner != stored.Owner),
		asked.Parent != "" && (len(stored.Ancestors) == 0 || asked.Parent != stored.Ancestors[0]):
		return nil, errWrongFacts
	default:
		return stored, nil
	}
}

func (l local) stored(ctx context.Context, ref matrix.Ref) (*matrix.Resource, error) {
	if ref.Type() == matrix.MemberType {
		id, err := l.memberID(ctx, ref.ID())
		if id != "" {
			ref = matrix.Ref(matrix.MemberType + ":" + id)
		}
		return &matrix.Resource{Ref: ref, Owner: id}, err
	}
	if l.Resource == nil {
		return nil, nil
	}
	return l.Resource(ctx, ref)
}

// chain returns a resource and its stored ancestors.
func (l local) chain(ctx context.Context, ref matrix.Ref) ([]matrix.Ref, error) {
	if ref == "" {
		return nil, nil
	}
	stored, err := l.stored(ctx, ref)
	if stored == nil {
		return []matrix.Ref{ref}, err
	}
	return append([]matrix.Ref{ref}, stored.Ancestors...), err
}

func (l local) memberID(ctx context.Context, name string) (string, error) {
	if name == "" {
		return "", nil
	}
	m, err := l.Member(ctx, name)
	if m == nil {
		return "", err
	}
	return m.ID, err
}
