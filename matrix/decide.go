package matrix

import (
	"math/bits"
	"slices"
	"time"
)

// Question asks whether a member may use a permission.
type Question struct {
	Member     *Member // nil for someone unknown
	Key        *Key    // set when an API key asks; Member is then its creator
	Permission string
	Resource   *Resource // nil when none is named
	Any        bool      // with no Resource: on at least one resource?
	With       []*Member // co-signers
	At         time.Time // when zero, everything that has an expiry counts as expired
}

// Decision is the answer to a question.
type Decision struct {
	Allowed bool
	Reason  Reason
	Role    string // the role or "plan:NAME" that allows it, or that comes nearest to
}

// Reason says why a question was allowed or denied.
type Reason string

// The reasons.
const (
	Allowed          Reason = "allowed"
	UnknownMember    Reason = "unknown_member"
	Invited          Reason = "invited"
	Inactive         Reason = "inactive"
	NoRole           Reason = "no_role"
	Expired          Reason = "expired"
	ModuleDisabled   Reason = "module_disabled"
	NotPermitted     Reason = "not_permitted"
	PageRequired     Reason = "page_required"
	RoleRequired     Reason = "role_required"
	ResourceRequired Reason = "resource_required"
	OutOfScope       Reason = "out_of_scope"
	NotOwner         Reason = "not_owner"
	QuorumRequired   Reason = "quorum_required"
	KeyInvalid       Reason = "key_invalid"
	KeyScopeMissing  Reason = "key_scope"
)

// gaps is the set of things that one path lacks, from the farthest from success to the nearest.
type gaps uint8

const (
	gapExpired gaps = 1 << iota
	gapPage
	gapRole
	gapResource
	gapScope
	gapOwner
	gapQuorum
)

var gapReasons = [...]Reason{Expired, PageRequired, RoleRequired, ResourceRequired, OutOfScope, NotOwner, QuorumRequired}

func (g gaps) reason() Reason { return gapReasons[bits.TrailingZeros8(uint8(g))] }

// distance orders failed paths: fewer gaps are nearer to success, and then a nearer first gap.
func (g gaps) distance() int { return bits.OnesCount8(uint8(g))*8 - bits.TrailingZeros8(uint8(g)) }

// source is one way in which a member may have permissions: an assignment, or their plan.
type source struct {
	column     int32
	role       *Role       // nil for a plan
	assignment *Assignment // nil for a plan
}

// sourceAt returns a member's i-th assignment, or their plan when i is one past the last. It reports false for a name
// that the policy lacks, which therefore gives nothing.
func (p *Policy) sourceAt(m *Member, i int) (source, bool) {
	if i == len(m.Assignments) {
		if m.Plan == "" {
			return source{}, false
		}
		plan, known := p.table.plans[m.Plan]
		return source{column: int32(len(p.Roles)) + plan}, known
	}
	column, known := p.table.roles[m.Assignments[i].Role]
	if !known {
		return source{}, false
	}
	return source{column, &p.Roles[column], &m.Assignments[i]}, true
}

func (p *Policy) nameOf(s source) string {
	if s.role != nil {
		return s.role.Name
	}
	return p.Plans[int(s.column)-len(p.Roles)].Column
}

// limited reports whether the assignment's scope limits every cell.
func (s source) limited() bool {
	return s.role != nil && s.assignment.Scope != nil && s.role.Scope.Mode != ScopeRequired
}

// Decide answers a question. It denies unless the member is active and a cell of an assignment in force, or of their
// plan, holds. Once a role has been asked about, deciding on it allocates nothing.
func (p *Policy) Decide(q *Question) Decision {
	row, reason := p.admit(q)
	if reason != Allowed {
		return Decision{Reason: reason}
	}
	m := q.Member
	denial, nearest := Decision{Reason: NoRole}, gaps(0)
	for i := 0; i <= len(m.Assignments); i++ {
		s, known := p.sourceAt(m, i)
		if !known {
			continue
		}
		lapse := p.lapse(m, s, q.At)
		if nearest == 0 && s.role != nil && denial.Reason != NotPermitted {
			denial.Reason = NotPermitted
			if lapse == gapExpired {
				denial.Reason = Expired
			}
		}
		if row < 0 {
			continue
		}
		for _, term := range p.cellAt(s.column, row) {
			lacks := lapse | p.termGaps(q, row, s, term)
			if lacks == 0 {
				return Decision{Allowed: true, Reason: Allowed, Role: p.nameOf(s)}
			}
			if nearest == 0 || lacks.distance() < nearest.distance() {
				denial, nearest = Decision{Reason: lacks.reason(), Role: p.nameOf(s)}, lacks
			}
		}
	}
	return denial
}

// admit makes the checks that come before any cell. The row is -1 for a permission that the policy lacks.
func (p *Policy) admit(q *Question) (row int32, reason Reason) {
	if reason := standing(q); reason != Allowed {
		return -1, reason
	}
	row, known := p.table.permissions[q.Permission]
	if !known {
		return -1, Allowed
	}
	return row, p.admitRow(q, row)
}

func standing(q *Question) Reason {
	switch m := q.Member; {
	case q.Key != nil && (!q.Key.Valid(q.At) || m == nil || m.Status != StatusActive):
		return KeyInvalid
	case m == nil:
		return UnknownMember
	case m.Status == StatusActive:
		return Allowed
	case m.Status == StatusInvited:
		return Invited
	}
	return Inactive
}

func (p *Policy) admitRow(q *Question, row int32) Reason {
	if len(p.Modules) > 0 {
		if module := p.Module(p.Permissions[row].Module); module != nil && !module.Enabled {
			return ModuleDisabled
		}
	}
	if q.Key != nil && !q.Key.Unlimited && !slices.Contains(q.Key.Permissions, p.Permissions[row].Name) {
		return KeyScopeMissing
	}
	return Allowed
}

// lapse says why an assignment is not in force: it has expired, or it is an add-on whose base role has gone.
func (p *Policy) lapse(m *Member, s source, at time.Time) gaps {
	switch {
	case s.role == nil:
		return 0
	case s.assignment.Expired(at):
		return gapExpired
	case len(s.role.Requires) == 0:
		return 0
	}
	lacks := gapRole
	for _, name := range s.role.Requires {
		if base := m.Assignment(name); base != nil {
			if !base.Expired(at) {
				return 0
			}
			lacks = gapExpired
		}
	}
	return lacks
}

// Holds reports whether the member's assignment of a role is in force at a moment, whatever the member's status.
func (p *Policy) Holds(m *Member, role string, at time.Time) bool {
	column, known := p.table.roles[role]
	assignment := m.Assignment(role)
	return known && assignment != nil && p.lapse(m, source{column, &p.Roles[column], assignment}, at) == 0
}

// HoldsPage reports whether the member has a page key at a moment: by a grant, or with a role that comes with it.
func (p *Policy) HoldsPage(m *Member, page string, at time.Time) bool {
	return m.Page(page) != nil || p.roleWithPage(m, page, at) != nil
}

func (p *Policy) roleWithPage(m *Member, page string, at time.Time) *Role {
	for i := range m.Assignments {
		if s, known := p.sourceAt(m, i); known && slices.Contains(s.role.Pages, page) && p.lapse(m, s, at) == 0 {
			return s.role
		}
	}
	return nil
}

func (p *Policy) termGaps(q *Question, row int32, s source, term Term) gaps {
	if len(term) == 0 && !s.limited() {
		return 0
	}
	lacks := p.ownGaps(q, q.Member, s, term)
	if needed := term.quorum(); needed > 0 && !p.hasQuorum(q, row, s, term, needed) {
		lacks |= gapQuorum
	}
	return lacks
}

// ownGaps is what a member lacks of a term, its quorum aside.
func (p *Policy) ownGaps(q *Question, m *Member, s source, term Term) gaps {
	var lacks gaps
	if s.limited() {
		lacks = scopeGap(q, s, "")
	}
	for i := range term {
		lacks |= p.conditionGap(q, m, s, &term[i])
	}
	return lacks
}

func (p *Policy) conditionGap(q *Question, m *Member, s source, c *Condition) gaps {
	switch c.Kind {
	case Page:
		return unless(p.HoldsPage(m, c.Name, q.At), gapPage)
	case With:
		return unless(p.Holds(m, c.Name, q.At), gapRole)
	case Scoped:
		return scopeGap(q, s, c.Name)
	case Own:
		if q.Resource == nil {
			return unless(q.Any, gapResource)
		}
		return unless(m.ID != "" && q.Resource.Owner == m.ID, gapOwner)
	}
	return 0
}

func scopeGap(q *Question, s source, typ string) gaps {
	switch {
	case q.Resource == nil && !q.Any:
		return gapResource
	case s.role == nil:
		return gapScope
	case s.assignment.Scope == nil:
		return unless(s.role.Scope.Mode == ScopeOptional, gapScope)
	case q.Resource == nil:
		return unless(s.assignment.Scope.hasType(typ), gapScope)
	}
	return unless(s.assignment.Scope.Reaching(q.Resource, typ) != nil, gapScope)
}

func unless(met bool, gap gaps) gaps {
	if met {
		return 0
	}
	return gap
}
