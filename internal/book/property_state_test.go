package book_test

import (
	"cmp"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
)

// orgState is an org as its listings show it, in the terms of the reference evaluator.
type orgState struct {
	policy    *matrix.Policy
	at        time.Time
	head      int64
	members   []*matrix.Member
	lapsed    map[string]bool
	resources map[matrix.Ref]*book.Resource
	keys      []book.Key
	text      string
}

func stateOf(r *book.Reader) (orgState, error) {
	members, err1 := book.Collect(allMembers(r))
	resources, err2 := book.Collect(r.Resources(""))
	invitations, err3 := book.Collect(r.Invitations())
	keys, err4 := r.Keys()
	s := orgState{
		policy: r.Policy(), at: r.Time(), head: r.Org().HeadSeq, lapsed: map[string]bool{}, resources: map[matrix.Ref]*book.Resource{}, keys: keys,
		text: jsonOf([]any{members, resources, invitations, keys, r.PolicyVersion(), r.Policy().Modules}),
	}
	for _, shown := range members {
		s.members = append(s.members, plainMember(shown))
	}
	for _, resource := range resources {
		s.resources[resource.ID] = &resource
	}
	for _, invitation := range invitations {
		s.lapsed[invitation.Email] = invitation.Lapsed
	}
	return s, cmp.Or(err1, err2, err3, err4)
}

func plainMember(shown book.Member) *matrix.Member {
	m := &matrix.Member{ID: shown.ID, Email: shown.Email, Status: shown.Status, Plan: shown.Plan}
	for _, page := range shown.Pages {
		m.Pages = append(m.Pages, matrix.PageGrant{Page: page})
	}
	for _, held := range shown.Roles {
		a := matrix.Assignment{Role: held.Role, Primary: held.Primary, Expires: *cmp.Or(held.Expires, &time.Time{})}
		var entries []matrix.ScopeEntry
		for _, ref := range held.Scope {
			entries = append(entries, matrix.ScopeEntry{Ref: ref})
		}
		if held.Scope != nil {
			a.Scope = matrix.NewScope(entries...)
		}
		m.Assignments = append(m.Assignments, a)
	}
	return m
}

func (s orgState) typeNames() (names []string) {
	for _, typ := range s.policy.Types {
		names = append(names, typ.Name)
	}
	return names
}

func (s orgState) member(name string) *matrix.Member {
	for _, m := range s.members {
		if m.Email == name || m.ID == name {
			return m
		}
	}
	return nil
}

// allowed is the reference's answer.
func (s orgState) allowed(m *matrix.Member, ask book.Ask) bool {
	q := matrix.Question{Member: m, Permission: ask.Permission, Any: ask.Any, At: s.at}
	for _, name := range ask.With {
		q.With = append(q.With, s.member(name))
	}
	if ask.Resource != "" {
		facts := cmp.Or(s.resources[matrix.Ref(ask.Resource)], &book.Resource{Parent: matrix.Ref(ask.Parent), Owner: ask.Owner})
		owner, isMember := strings.CutPrefix(ask.Resource, "member:")
		if !isMember {
			owner = facts.Owner
		}
		q.Resource = &matrix.Resource{Ref: matrix.Ref(ask.Resource), Owner: cmp.Or(s.member(owner), &matrix.Member{}).ID}
		for ; facts != nil && facts.Parent != ""; facts = s.resources[facts.Parent] {
			q.Resource.Ancestors = append(q.Resource.Ancestors, facts.Parent)
		}
	}
	return worldtest.Allowed(s.policy, &q)
}
