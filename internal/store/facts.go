package store

import (
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// Member is everything that is stored of one person. Once loaded it is shared: change a Clone.
type Member struct {
	matrix.Member
	Name       string
	ExternalID string
	Attrs      map[string]string
	Invitation *Invitation
	Credential *Credential
}

// Clone returns a copy whose lists may be changed. What its maps and pointers lead to must be replaced, not changed.
func (m *Member) Clone() *Member {
	clone := *m
	clone.Assignments, clone.Pages = slices.Clone(m.Assignments), slices.Clone(m.Pages)
	return &clone
}

// NameKey returns the form in which an address, external id or id is looked up. Only addresses ignore letter case.
func NameKey(name string) string {
	if name = text.Trim(name); strings.Contains(name, "@") {
		return text.Lower(name)
	}
	return name
}

// Facts is the rows, all about one target, that an audit entry closes or opens.
type Facts struct {
	Member     *MemberRow      `json:"member,omitempty"`
	Roles      []AssignmentRow `json:"roles,omitempty"`
	Scope      []ScopeRow      `json:"scope,omitempty"`
	Pages      []PageRow       `json:"pages,omitempty"`
	Invitation *Invitation     `json:"invitation,omitempty"`
	Credential *Credential     `json:"sign_in,omitempty"`
	Resource   *Resource       `json:"resource,omitempty"`
	Key        *Key            `json:"key,omitempty"`
	Policy     *PolicyVersion  `json:"policy,omitempty"`
	Setting    *Setting        `json:"setting,omitempty"`
}

// Empty reports whether there is no row.
func (f *Facts) Empty() bool {
	return f.Member == nil && len(f.Roles)+len(f.Scope)+len(f.Pages) == 0 && f.Invitation == nil && f.Credential == nil &&
		f.Resource == nil && f.Key == nil && f.Policy == nil && f.Setting == nil
}

// rows calls a function with each row, and with its grant if it has one. Rows about a member are given that id first.
func (f *Facts) rows(memberID string, each func(row, *Grant)) {
	if r := f.Member; r != nil {
		r.id, r.externalKey = memberID, NameKey(r.ExternalID)
		each(r, nil)
	}
	for i := range f.Roles {
		f.Roles[i].memberID = memberID
		each(&f.Roles[i], &f.Roles[i].Granted)
	}
	for i := range f.Scope {
		f.Scope[i].memberID = memberID
		each(&f.Scope[i], &f.Scope[i].Granted)
	}
	for i := range f.Pages {
		f.Pages[i].memberID = memberID
		each(&f.Pages[i], &f.Pages[i].Granted)
	}
	if r := f.Invitation; r != nil {
		r.memberID = memberID
		each(r, &r.Sent)
	}
	if r := f.Credential; r != nil {
		r.memberID = memberID
		each(r, nil)
	}
	if f.Resource != nil {
		each(f.Resource, nil)
	}
	if f.Key != nil {
		each(f.Key, &f.Key.Created)
	}
	if f.Policy != nil {
		each(f.Policy, &f.Policy.Applied)
	}
	if f.Setting != nil {
		each(f.Setting, nil)
	}
}

// EachGrant calls a function with every grant in the rows.
func (f *Facts) EachGrant(each func(*Grant)) {
	f.rows("", func(_ row, g *Grant) {
		if g != nil {
			each(g)
		}
	})
}

// swap replaces one grant, and one time of joining, by another. The log leaves out those that repeat their entry's own.
func (f *Facts) swap(memberID string, from, to Grant) {
	f.rows(memberID, func(_ row, g *Grant) {
		if g != nil && g.At.Equal(from.At) && g.By == from.By && g.ByID == from.ByID && g.Reason == from.Reason {
			*g = to
		}
	})
	if f.Member != nil && f.Member.Since.Equal(from.At) {
		f.Member.Since = to.At
	}
}

func (m *Member) facts() Facts {
	if m == nil {
		return Facts{}
	}
	f := Facts{
		Member:     &MemberRow{Email: m.Email, Name: m.Name, ExternalID: m.ExternalID, Status: m.Status, Plan: m.Plan, Attrs: m.Attrs, Since: m.Since},
		Invitation: copyOf(m.Invitation),
		Credential: copyOf(m.Credential),
	}
	for _, a := range m.Assignments {
		f.Roles = append(f.Roles, AssignmentRow{Role: a.Role, Scoped: a.Scope != nil, Primary: a.Primary, Expires: a.Expires, Granted: Grant(a.Granted)})
		for _, entry := range a.Scope.Entries() {
			f.Scope = append(f.Scope, ScopeRow{Role: a.Role, Resource: entry.Ref, Granted: Grant(entry.Granted)})
		}
	}
	for _, page := range m.Pages {
		f.Pages = append(f.Pages, PageRow{Page: page.Page, Granted: Grant(page.Granted)})
	}
	return f
}

func copyOf[T any](original *T) *T {
	if original == nil {
		return nil
	}
	return new(*original)
}

// DiffMember returns the rows that differ between two states of a member, either of which may be nil.
func DiffMember(was, now *Member) (before, after Facts) {
	before, after = was.facts(), now.facts()
	if was == nil || now == nil {
		return before, after
	}
	before.rows(was.ID, func(row, *Grant) {})
	after.rows(was.ID, func(row, *Grant) {})
	before.Member, after.Member = Diff(before.Member, after.Member)
	before.Invitation, after.Invitation = Diff(before.Invitation, after.Invitation)
	before.Credential, after.Credential = Diff(before.Credential, after.Credential)
	before.Roles, after.Roles = without(before.Roles, after.Roles), without(after.Roles, before.Roles)
	before.Scope, after.Scope = without(before.Scope, after.Scope), without(after.Scope, before.Scope)
	before.Pages, after.Pages = without(before.Pages, after.Pages), without(after.Pages, before.Pages)
	return before, after
}

// Diff returns copies of two states of a row, either of which may be nil; or nils if they are the same.
func Diff[R any, P rowPointer[R]](was, now P) (before, after P) {
	if was != nil && now != nil && sameRow(was, now) {
		return nil, nil
	}
	return copyOf((*R)(was)), copyOf((*R)(now))
}

// without compares with ==, which holds for equal times because every time here has passed through Stamp.
func without[R comparable](rows, others []R) []R {
	known := make(map[R]bool, len(others))
	for _, other := range others {
		known[other] = true
	}
	var rest []R
	for _, r := range rows {
		if !known[r] {
			rest = append(rest, r)
		}
	}
	return rest
}

// Stamp returns a time as the store would give it back.
func Stamp(t time.Time) time.Time {
	if t.IsZero() {
		return time.Time{}
	}
	return time.UnixMicro(t.UnixMicro()).UTC()
}
