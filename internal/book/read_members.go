package book

import (
	"iter"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// Member is a member as a reader sees them.
type Member struct {
	ID         string            `json:"id"`
	Email      string            `json:"email"`
	Name       string            `json:"name"`
	ExternalID string            `json:"external_id"`
	Status     matrix.Status     `json:"status"`
	Since      time.Time         `json:"since"` // when the status last changed
	Plan       string            `json:"plan"`
	Pages      []string          `json:"pages"` // granted to them, rather than come with a role
	Roles      []HeldRole        `json:"roles"`
	Attrs      map[string]string `json:"attrs"`
}

// HeldRole is an assignment as a reader sees it.
type HeldRole struct {
	Role      string       `json:"role"`
	Scope     []matrix.Ref `json:"scope"` // nil is no scope
	Primary   bool         `json:"primary"`
	Expires   *time.Time   `json:"expires_at"`
	InForce   bool         `json:"in_force"`
	GrantedBy string       `json:"granted_by"`
	GrantedAt time.Time    `json:"granted_at"`
	Reason    string       `json:"reason"`
}

func showMember(m *store.Member, policy *matrix.Policy, at time.Time, masked mask) Member {
	shown := Member{
		ID: m.ID, Email: m.Email, Name: m.Name, ExternalID: m.ExternalID, Status: m.Status, Since: m.Since, Plan: m.Plan, Attrs: m.Attrs,
		Pages: mapped(m.Pages, func(g matrix.PageGrant) string { return g.Page }),
	}
	if shown.Attrs == nil {
		shown.Attrs = map[string]string{}
	}
	shown.Roles = mapped(m.Assignments, func(a matrix.Assignment) HeldRole {
		return HeldRole{
			Role: a.Role, Scope: masked.refs(a.Scope.Refs()), Primary: a.Primary, Expires: optional(a.Expires), InForce: policy.Holds(&m.Member, a.Role, at),
			GrantedBy: a.Granted.By, GrantedAt: a.Granted.At, Reason: masked.prose(a.Granted.Reason, a.Granted.ByID),
		}
	})
	return shown
}

// Member returns one member.
func (r *Reader) Member(name string) (Member, error) {
	m, err := r.find(name)
	if err != nil {
		return Member{}, err
	}
	shown := showMember(m, r.then.policy, r.then.now, r.masked())
	return shown, r.checked(nil)
}

// MemberFilter narrows a list of members. Its zero value is all of them.
type MemberFilter struct {
	Roles  []string // holding any of these now
	Status string
	After  string // an address
	Page   int    // how many are needed, if few
}

func (r *Reader) storeFilter(filter MemberFilter) (store.MemberFilter, error) {
	narrowed := store.MemberFilter{After: filter.After, Page: filter.Page}
	for _, typed := range filter.Roles {
		role, err := FindRole(r.then.policy, typed)
		if err != nil {
			return narrowed, err
		}
		narrowed.Roles = append(narrowed.Roles, role.Name)
	}
	if filter.Status == "" {
		return narrowed, nil
	}
	status, err := resolve("status", filter.Status, []string{string(matrix.StatusActive), string(matrix.StatusInvited), string(matrix.StatusInactive)}, "member list --help")
	narrowed.Status = matrix.Status(status)
	return narrowed, err
}

// Members yields members by address.
func (r *Reader) Members(filter MemberFilter) iter.Seq2[Member, error] {
	return r.members(filter, r.mayReadAbout(nil))
}

func (r *Reader) members(filter MemberFilter, allowed error) iter.Seq2[Member, error] {
	narrowed, err := r.storeFilter(filter)
	v, masked := r.then, r.masked()
	return expand(r, firstError(err, allowed), v.tx.Members(v.ctx, narrowed), func(m *store.Member, emit func(Member)) {
		if narrowed.Roles == nil || slices.ContainsFunc(narrowed.Roles, func(role string) bool { return v.policy.Holds(&m.Member, role, v.now) }) {
			emit(showMember(m, v.policy, v.now, masked))
		}
	})
}

// Holders returns, by address, the members who have a resource in a scope. Someone who only manages the resource sees
// of each no more than that assignment.
func (r *Reader) Holders(typed string) ([]Member, error) {
	v := r.then
	ref, err := findRef(v, typed)
	if err != nil {
		return nil, err
	}
	denied := r.mayReadAbout(nil)
	manages := func(role string) bool {
		managedWith := orZero(r.view.policy.Role(role)).Scope.ManagedWith
		return managedWith != "" && r.allowed(managedWith, ref)
	}
	if denied != nil && !slices.ContainsFunc(RoleNames(v.policy), manages) {
		return nil, denied
	}
	if err := r.mayAskOn(ref); err != nil {
		return nil, err
	}
	v.need(store.Wants{Reaching: []matrix.Ref{ref}})
	holders := []Member{}
	for _, m := range v.draft(system, Caller{}).those(func(*store.Member) bool { return true }) {
		part := &store.Member{Member: matrix.Member{ID: m.ID, Email: m.Email, Status: m.Status, Since: m.Since}, Name: m.Name}
		for _, a := range m.Assignments {
			if entry := a.Scope.Entry(ref); entry != nil && (denied == nil || manages(a.Role)) {
				a.Scope, a.Granted.Reason = matrix.NewScope(*entry), ""
				part.Assignments = append(part.Assignments, a)
			}
		}
		if part.Assignments == nil {
			continue
		}
		if denied == nil {
			part = m
		}
		holders = append(holders, showMember(part, v.policy, v.now, r.masked()))
	}
	return holders, r.checked(nil)
}

// Addresses returns the first few addresses that start with a prefix.
func (r *Reader) Addresses(prefix string, limit int64) ([]string, error) {
	if err := r.mayReadAbout(nil); err != nil {
		return nil, err
	}
	return r.then.tx.Addresses(r.then.ctx, text.Lower(prefix), limit)
}

// PageState says whether a member has a page key.
type PageState struct {
	Page      string     `json:"page"`
	Held      bool       `json:"held"`
	Grantable bool       `json:"grantable"` // a role of theirs uses it
	Role      string     `json:"role"`      // that comes with it
	GrantedBy string     `json:"granted_by"`
	GrantedAt *time.Time `json:"granted_at"`
}

// Pages returns each of the policy's pages, and whether a member has it.
func (r *Reader) Pages(name string) ([]PageState, error) {
	m, err := r.find(name)
	if err != nil {
		return nil, err
	}
	return mapped(r.then.policy.Pages, func(page string) PageState { return r.then.pageState(m, page) }), nil
}

func (v *view) pageState(m *store.Member, page string) PageState {
	state := PageState{Page: page, Grantable: pageUsers(v.policy, m, page, &v.now) != nil}
	if g := m.Page(page); g != nil && state.Grantable {
		state.Held, state.GrantedBy, state.GrantedAt = true, g.Granted.By, &g.Granted.At
	}
	for _, role := range v.rolesInForce(m) {
		if slices.Contains(v.policy.Role(role).Pages, page) {
			state.Held, state.Role = true, role
		}
	}
	return state
}

// Profile is all that a front end needs to guard a route or hide a button.
type Profile struct {
	ID          string       `json:"id"`
	Email       string       `json:"email"`
	Name        string       `json:"name"`
	ExternalID  string       `json:"external_id"`
	Org         string       `json:"org"`
	Via         store.Via    `json:"via"`
	Key         string       `json:"key,omitempty"`
	Role        string       `json:"role"` // the one in the top role's slot, or else the highest
	Roles       []string     `json:"roles"`
	Panel       string       `json:"panel"`
	Pages       []string     `json:"pages"`
	Scope       []matrix.Ref `json:"scope"` // of all their roles; nil if none has one
	Plan        string       `json:"plan"`
	Permissions []string     `json:"permissions"` // held on at least one resource
}

// Profile returns the actor's own. A narrow key has its permissions, and none of its creator's roles.
func (r *Reader) Profile() (Profile, error) {
	if r.unlimited() {
		return Profile{}, fault.New(fault.Unidentified, "nobody is acting").Hintf("run rolebook login, add --as EMAIL, or put a key in ROLEBOOK_TOKEN")
	}
	v, m := r.view, r.member
	p := Profile{
		ID: m.ID, Email: m.Email, Name: m.Name, ExternalID: m.ExternalID, Org: v.org.Name, Via: r.via, Key: orZero(r.key).Name, Plan: m.Plan,
		Roles: []string{}, Pages: []string{}, Permissions: []string{},
	}
	for h := range v.policy.Holdings(r.rights.question("")) {
		p.Permissions = append(p.Permissions, h.Permission)
	}
	if p.Permissions = sortedSet(p.Permissions); r.narrow() {
		return p, nil
	}
	p.Roles, p.Panel = v.rolesInForce(m), v.panelOf(m)
	for _, role := range p.Roles {
		if p.Role == "" || store.IsGlobal(v.policy, v.policy.Role(role)) {
			p.Role = role
		}
		if scope := m.Assignment(role).Scope; scope != nil {
			p.Scope = append(scope.Refs(), p.Scope...)
		}
	}
	p.Scope = sortedSet(r.mask().refs(p.Scope))
	for _, page := range v.policy.Pages {
		if v.pageState(m, page).Held {
			p.Pages = append(p.Pages, page)
		}
	}
	return p, r.checked(nil)
}

// Assignable returns the roles that the actor has authority over.
func (r *Reader) Assignable() (roles []matrix.Role) {
	policy := r.view.policy
	for i := range policy.Roles {
		if role := &policy.Roles[i]; r.authority(role, nil) == nil && r.covers(role, policy) == nil {
			roles = append(roles, *role)
		}
	}
	return roles
}

// OpenInvitation is an invitation that was neither accepted nor revoked.
type OpenInvitation struct {
	Email     string    `json:"email"`
	Roles     []string  `json:"roles"`
	InvitedBy string    `json:"invited_by"`
	InvitedAt time.Time `json:"invited_at"`
	Expires   time.Time `json:"expires_at"`
	Lapsed    bool      `json:"lapsed"`
	Delivery  string    `json:"delivery"` // "not mailed", "sent" or "failed"
	Failure   string    `json:"delivery_error,omitempty"`
}

// Invitations yields the open invitations, by address.
func (r *Reader) Invitations() iter.Seq2[OpenInvitation, error] {
	return r.invitations(r.mayReadAbout(nil))
}

func (r *Reader) invitations(allowed error) iter.Seq2[OpenInvitation, error] {
	v := r.then
	deliveries, err := v.tx.Deliveries(v.ctx)
	invited := v.tx.Members(v.ctx, store.MemberFilter{Status: matrix.StatusInvited})
	return expand(r, firstError(err, allowed), invited, func(m *store.Member, emit func(OpenInvitation)) {
		open := orZero(m.Invitation)
		shown := OpenInvitation{
			Email: m.Email, Roles: v.rolesInForce(m), InvitedBy: open.Sent.By, InvitedAt: open.Sent.At, Expires: open.Expires, Lapsed: open.Lapsed(v.now), Delivery: "not mailed",
		}
		if delivery, tried := deliveries[open.Code]; tried {
			shown.Delivery, shown.Failure = either(delivery.Failure == "", "sent", "failed"), delivery.Failure
		}
		emit(shown)
	})
}
