package policytest

import (
	"context"
	"fmt"
	"slices"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

// question expects an answer.
type question struct {
	book.Ask
	allowed bool
	reason  matrix.Reason // of a denial; "" for any
}

func (r *reader) question(n *doc.Node, verb string, words []string) question {
	q := question{allowed: verb == "allow"}
	keys := []string{verb, "name", "parent", "owner", "with", "any"}
	if !q.allowed {
		keys = append(keys, "reason")
		q.reason = doc.Choice(&r.Reader, n.Get("reason"), "reason",
			matrix.UnknownMember, matrix.Invited, matrix.Inactive, matrix.NoRole, matrix.Expired, matrix.ModuleDisabled, matrix.NotPermitted,
			matrix.PageRequired, matrix.RoleRequired, matrix.ResourceRequired, matrix.OutOfScope, matrix.NotOwner, matrix.QuorumRequired)
	}
	r.Keys(n, "a test", keys...)
	q.Parent, q.Owner = r.word(n.Get("parent"), "parent"), r.word(n.Get("owner"), "owner")
	q.With, q.Any = r.list(n.Get("with"), "with"), r.Bool(n.Get("any"), "any")
	switch len(words) {
	case 3:
		q.Resource = words[2]
		fallthrough
	case 2:
		q.Member, q.Permission = words[0], words[1]
	default:
		r.Failf(n, "%s takes two or three words; write %s: MEMBER PERMISSION [TYPE:ID]", verb, verb)
	}
	return q
}

func (q question) check(ctx context.Context, b *book.Book) (problem string, answer *book.Answer, err error) {
	err = b.Read(ctx, book.Caller{}, func(r *book.Reader) error {
		verdict, err := r.Decide(q.Ask)
		if err != nil {
			return err
		}
		if err := q.checkNames(r); err != nil {
			return err
		}
		if verdict.Allowed == q.allowed && (q.reason == "" || q.reason == verdict.Reason) {
			return nil
		}
		problem = fmt.Sprintf("expected %s, but it is %s", wordAnswer(q.allowed, q.reason), wordAnswer(verdict.Allowed, verdict.Reason))
		explained, err := r.Explain(q.Ask)
		answer = &explained
		return err
	})
	return problem, answer, err
}

func wordAnswer(allowed bool, reason matrix.Reason) string {
	switch {
	case allowed:
		return "allowed"
	case reason == "":
		return "denied"
	}
	return "denied (" + string(reason) + ")"
}

// checkNames catches the slips that can takes for a denial, which would pass a deny test whatever the policy says.
func (q question) checkNames(r *book.Reader) error {
	members := append(slices.Clone(q.With), q.Owner)
	if q.reason != matrix.UnknownMember {
		members = append(members, q.Member)
	}
	place := matrix.Ref(q.Resource)
	if q.Parent != "" {
		place = matrix.Ref(q.Parent)
	}
	if place.Type() == matrix.MemberType {
		members = append(members, place.ID())
	}
	for _, name := range members {
		if name == "" {
			continue
		}
		if _, err := r.Member(name); err != nil {
			return inSample(err, "member", name)
		}
	}
	if typ := r.Policy().Type(place.Type()); q.allowed || typ == nil || !typ.Registered || typ.Name == matrix.MemberType {
		return nil
	}
	stored, err := r.Refs(string(place), 1)
	if err == nil && !slices.Contains(stored, string(place)) {
		err = inSample(fault.New(fault.Unknown, "not stored"), "resource", string(place))
	}
	return err
}

// inSample rewords an unknown name, whose usual cure is a command on a store.
func inSample(err error, noun, name string) error {
	if !fault.Is(err, fault.Unknown) {
		return err
	}
	return fault.New(fault.Unknown, "the sample org has no %s %q", noun, name).Hintf("check the spelling, or add it under %ss:", noun)
}
