package server

import (
	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

type user struct {
	book.Member
	GlobalRole  *string      `json:"global_role"`
	ModuleRoles []assignment `json:"module_roles"`
}

func showUser(policy *matrix.Policy, m book.Member) user {
	shown := user{Member: m, ModuleRoles: []assignment{}}
	for _, held := range m.Roles {
		switch role := policy.Role(held.Role); {
		case role == nil || !held.InForce:
		case role.Module != "":
			shown.ModuleRoles = append(shown.ModuleRoles, showAssignment(role, m.ID, held))
		case store.IsGlobal(policy, role):
			shown.GlobalRole = &role.Name
		}
	}
	return shown
}

type userPage struct {
	Users []user `json:"users"`
	Next  string `json:"next,omitempty"`
}

func listUsers(c *call, reader *book.Reader) (userPage, error) {
	limit, err := c.limit()
	if err != nil {
		return userPage{}, err
	}
	filter := book.MemberFilter{Roles: c.query["role"], Status: c.query.Get("status"), After: c.query.Get("after"), Page: limit + 1}
	members, next, err := pageOf(reader.Members(filter), func(m book.Member) string { return m.Email }, "", limit)
	return userPage{mapped(members, func(m book.Member) user { return showUser(c.policy, m) }), next}, inBody(err)
}

func mapped[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func getUser(c *call, reader *book.Reader) (user, error) {
	m, err := reader.Member(c.user())
	return showUser(c.policy, m), err
}

type details struct {
	Name       *string           `json:"name,omitempty"`
	ExternalID *string           `json:"external_id,omitempty"`
	Attrs      map[string]string `json:"attrs,omitempty"`
}

// newcomer is someone to add or invite.
type newcomer struct {
	Email string   `json:"email"`
	Role  string   `json:"role,omitempty"`
	Roles []string `json:"roles,omitempty"`
	Plan  string   `json:"plan,omitempty"`
	terms
	details
}

func (n newcomer) join(c *call, invite bool) (book.Change, error) {
	spec, err := n.spec(c, "")
	if n.Role != "" {
		n.Roles = append(n.Roles, n.Role)
	}
	return book.Join{
		Email: n.Email, Invite: invite, Pages: n.Pages, Plan: n.Plan, Details: book.Details(n.details),
		Terms: book.Terms{Roles: n.Roles, Scope: spec.Scope, Primary: n.Primary != nil && *n.Primary, Expires: spec.Expires},
	}, err
}

func addUser(c *call, in newcomer) (book.Change, error) { return in.join(c, false) }

type addedUser struct {
	UserID string `json:"user_id"`
	changed
}

func showAdded(c *call, in newcomer, outcome *book.Outcome) addedUser {
	added := addedUser{changed: showChanges(c, in, outcome)}
	if m := outcome.Member(in.Email); m != nil {
		added.UserID = m.ID
	}
	return added
}

type userEdit struct {
	Email string `json:"email,omitempty"`
	details
}

func editUser(c *call, in userEdit) (book.Change, error) {
	return book.UpdateMember{Member: c.user(), Email: in.Email, Details: book.Details(in.details)}, nil
}

func removeUser(c *call, _ none) (book.Change, error) {
	return book.RemoveMember{Member: c.user()}, nil
}

type statusEdit struct {
	Status matrix.Status `json:"status"`
}

func setStatus(c *call, in statusEdit) (book.Change, error) {
	if in.Status != matrix.StatusActive && in.Status != matrix.StatusInactive {
		return nil, fault.Inputf("status is active or inactive")
	}
	return book.SetStatus{Member: c.user(), Active: in.Status == matrix.StatusActive}, nil
}

type planEdit struct {
	Plan string `json:"plan"`
}

func setPlan(c *call, in planEdit) (book.Change, error) {
	return book.SetPlan{Member: c.user(), Plan: in.Plan}, nil
}

func listPages(c *call, reader *book.Reader) ([]book.PageState, error) { return reader.Pages(c.user()) }

func grantPage(c *call, _ none) (book.Change, error) {
	return book.EditPages{Member: c.user(), Grant: []string{c.PathValue("page")}}, nil
}

func revokePage(c *call, _ none) (book.Change, error) {
	return book.EditPages{Member: c.user(), Revoke: []string{c.PathValue("page")}}, nil
}
