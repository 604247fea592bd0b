package store

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/matrix"
)

// Wants says what to load. All of it comes by index, and unless the lists are long, in one round trip.
type Wants struct {
	Members   []string     // by NameKey
	Holders   []string     // everyone assigned one of these roles
	Samples   []string     // a few active holders of each of these roles
	Reaching  []matrix.Ref // everyone who has one of these in a scope
	Subject   string       // whoever is bound to this OIDC subject
	Code      Secret       // whoever has this invitation
	Token     Secret       // the key or session with this hash, and whose it is
	Resources []matrix.Ref // with their ancestors
	Children  []matrix.Ref
	Addresses []string // for each of these prefixes, the first addresses that start with it
	Keys      bool     // all of them
	Creators  bool     // with Keys, the members who made them
}

// AddressesLoaded is the most addresses that are loaded for one prefix.
const AddressesLoaded = 5000

// Loaded is what was found of what was wanted.
type Loaded struct {
	Members   []*Member
	Resources []*Resource
	Children  []*Resource
	Keys      []*Key
	Session   *Session
	Addresses [][]string
}

// selector returns SQL that selects members' ids.
type selector func(*query) string

// Load reads what is wanted.
func (tx *Tx) Load(ctx context.Context, w Wants) (*Loaded, error) {
	const long = 100
	loaded := &Loaded{Addresses: make([][]string, len(w.Addresses))}
	for i, prefix := range w.Addresses {
		tx.queue(tx.selectAddresses(prefix, AddressesLoaded, &loaded.Addresses[i]))
	}
	tx.queueResources(w, loaded)
	keep := func(k Key) { loaded.Keys = append(loaded.Keys, &k) }
	if q := tx.query(); w.Keys {
		tx.queue(selectRows(q, tx.current()+" ORDER BY id", keep))
	} else if w.Token != "" {
		tx.queue(selectRows(q, tx.currentByMember()+" AND secret_hash = "+q.arg(string(w.Token)), keep))
	}
	if q := tx.query(); w.Token != "" {
		tx.queue(selectRows(q, tx.inOrg()+" AND token_hash = "+q.arg(string(w.Token)), func(s Session) { loaded.Session = &s }))
	}
	chosen := func(q *query) string { return strings.Join(tx.memberSelectors(q, w), " UNION ALL ") }
	var err error
	switch {
	case len(w.Members) > long: // each of the queries for a member's rows would read the lists again
		q := tx.query()
		var ids []string
		if ids, err = tx.strings(ctx, q, chosen(q)); err == nil && ids != nil {
			loaded.Members, err = tx.members(ctx, func(q *query, column string) string { return in(q, column, ids) })
		}
	case chosen(tx.query()) != "":
		loaded.Members, err = tx.members(ctx, among(chosen))
	default:
		err = tx.run(ctx)
	}
	return loaded, err
}

func among(chosen selector) func(*query, string) string {
	return func(q *query, column string) string { return column + " IN (" + chosen(q) + ")" }
}

func (tx *Tx) memberSelectors(q *query, w Wants) (selects []string) {
	add := func(wanted bool, sql func() string) {
		if wanted {
			selects = append(selects, sql())
		}
	}
	only := func(keep func(string) bool) []string {
		return slices.DeleteFunc(slices.Clone(w.Members), func(name string) bool { return !keep(name) })
	}
	emails, ids := only(func(name string) bool { return strings.Contains(name, "@") }), only(IsID)
	inOrg, byMember := " WHERE "+tx.current()+" AND ", " WHERE "+tx.currentByMember()+" AND "
	add(len(emails) > 0, func() string { return "SELECT id FROM members" + inOrg + in(q, "email", emails) })
	add(len(ids) > 0, func() string { return "SELECT id FROM members" + byMember + in(q, "id", ids) })
	add(len(w.Members) > 0, func() string {
		return "SELECT id FROM members" + inOrg + "external_key <> '' AND " + in(q, "external_key", w.Members)
	})
	add(len(w.Holders) > 0, func() string { return "SELECT member_id FROM assignments" + inOrg + in(q, "role", w.Holders) })
	add(len(w.Reaching) > 0, func() string { return "SELECT member_id FROM scope_entries" + inOrg + in(q, "resource", w.Reaching) })
	add(w.Subject != "", func() string { return "SELECT member_id FROM credentials" + byMember + "subject = " + q.arg(w.Subject) })
	add(w.Code != "", func() string {
		return "SELECT member_id FROM invitations" + byMember + "code_hash = " + q.arg(string(w.Code))
	})
	add(w.Keys && w.Creators, func() string { return "SELECT granted_by_id FROM api_keys" + inOrg + "revoked_at = 0" })
	add(w.Token != "", func() string {
		token := q.arg(string(w.Token))
		return "SELECT granted_by_id FROM api_keys" + byMember + "secret_hash = " + token + " UNION ALL SELECT member_id FROM sessions WHERE token_hash = " + token
	})
	for _, role := range w.Samples {
		selects = append(selects, "SELECT member_id FROM (SELECT member_id FROM assignments a"+inOrg+"role = "+q.arg(role)+
			" AND (SELECT status FROM members m WHERE m.id = a.member_id AND "+tx.during("m.")+") = 'active' LIMIT 12) sample")
	}
	return selects
}

// IsID reports whether a name has the form of the ids that Rolebook gives out.
func IsID(name string) bool {
	return len(name) == 36 && strings.Trim(name, "0123456789abcdef-") == "" && strings.Count(name, "-") == 4
}

// compactMember keeps what a decision reads close together, since in a large org most of its time is spent waiting
// for memory.
type compactMember struct {
	first [1]matrix.Assignment
	Member
}

func (m *compactMember) assign(a matrix.Assignment, policy *matrix.Policy) {
	if role := policy.Role(a.Role); role != nil {
		a.Role = role.Name // one copy for all its holders
	}
	if m.Assignments == nil {
		m.Assignments = m.first[:0]
	}
	m.Assignments = append(m.Assignments, a)
}

// members loads, by address, the members whose id meets a condition.
func (tx *Tx) members(ctx context.Context, condition func(q *query, column string) string) ([]*Member, error) {
	var members []*Member
	byID := map[string]*compactMember{}
	type scopeKey struct{ member, role string }
	scopes := map[scopeKey][]matrix.ScopeEntry{}
	var stray compactMember // takes rows that belong to no member
	of := func(id string) *compactMember { return cmp.Or(byID[id], &stray) }
	where := func(column string) (*query, string) {
		q := tx.query()
		return q, tx.currentByMember() + " AND " + condition(q, column)
	}
	q, sql := where("id")
	tx.queue(selectRows(q, sql, func(r MemberRow) {
		m := &compactMember{Member: Member{Name: r.Name, ExternalID: r.ExternalID, Attrs: r.Attrs}}
		m.ID, m.Email, m.Status, m.Plan, m.Since = r.id, r.Email, r.Status, r.Plan, r.Since
		members, byID[m.ID] = append(members, &m.Member), m
	}))
	q, sql = where("member_id")
	err := tx.run(ctx,
		selectRows(q, sql, func(r ScopeRow) {
			key := scopeKey{r.memberID, r.Role}
			scopes[key] = append(scopes[key], matrix.ScopeEntry{Ref: r.Resource, Granted: matrix.Grant(r.Granted)})
		}),
		selectRows(q, sql, func(r AssignmentRow) {
			a := matrix.Assignment{Role: r.Role, Primary: r.Primary, Expires: r.Expires, Granted: matrix.Grant(r.Granted)}
			if r.Scoped {
				a.Scope = matrix.NewScope(scopes[scopeKey{r.memberID, r.Role}]...)
			}
			of(r.memberID).assign(a, tx.Policy)
		}),
		selectRows(q, sql, func(r PageRow) {
			m := of(r.memberID)
			m.Pages = append(m.Pages, matrix.PageGrant{Page: r.Page, Granted: matrix.Grant(r.Granted)})
		}),
		selectRows(q, sql, func(r Invitation) { of(r.memberID).Invitation = &r }),
		selectRows(q, sql, func(r Credential) { of(r.memberID).Credential = &r }),
	)
	if err != nil {
		return nil, err // they may lack some of their rows
	}
	slices.SortFunc(members, func(a, b *Member) int { return cmp.Compare(a.Email, b.Email) })
	for _, m := range members {
		m.Sort(tx.Policy)
	}
	return members, nil
}

// Sort puts the member's roles, highest first, and pages in an order that does not depend on the database.
func (m *Member) Sort(policy *matrix.Policy) {
	rank := func(a matrix.Assignment) int {
		role := policy.Role(a.Role)
		switch {
		case role == nil:
			return -1
		case role.Requires != nil:
			return 2 * role.Level
		}
		return 2*role.Level + 1
	}
	slices.SortFunc(m.Assignments, func(a, b matrix.Assignment) int {
		return cmp.Or(cmp.Compare(rank(b), rank(a)), cmp.Compare(a.Role, b.Role))
	})
	slices.SortFunc(m.Pages, func(a, b matrix.PageGrant) int {
		return cmp.Or(cmp.Compare(slices.Index(policy.Pages, a.Page), slices.Index(policy.Pages, b.Page)), cmp.Compare(a.Page, b.Page))
	})
}

func (tx *Tx) queueResources(w Wants, loaded *Loaded) {
	keep := func(r Resource) { loaded.Resources = append(loaded.Resources, &r) }
	if q := tx.query(); len(w.Resources) > 0 {
		// UNION drops repeats, so even a cycle made by hand ends.
		chain := "WITH RECURSIVE chain (ref, above) AS (" +
			"SELECT resource, parent FROM resources WHERE " + tx.current() + " AND " + in(q, "resource", w.Resources) +
			" UNION SELECT resource, parent FROM chain CROSS JOIN resources WHERE " + tx.current() + " AND resource = above" +
			") SELECT ref FROM chain"
		tx.queue(selectRows(q, tx.current()+" AND resource IN ("+chain+")", keep))
	}
	if q := tx.query(); len(w.Children) > 0 {
		tx.queue(selectRows(q, tx.current()+" AND parent <> '' AND "+in(q, "parent", w.Children), func(r Resource) {
			loaded.Children = append(loaded.Children, &r)
		}))
	}
}
