package matrix

import "time"

// HoldsAtLeast reports whether DecideRole allows.
func (p *Policy) HoldsAtLeast(m *Member, role string, at time.Time) bool {
	return p.DecideRole(m, role, at).Allowed
}

// DecideRole allows an active member who holds a role in force, or one above it: the top role, a strictly higher level
// in the same slot, or an heir of the role that their shared slot does not put lower. Levels are never compared across
// slots. A role of a disabled module is held by nobody and stands in for nothing. Scopes play no part, so guard a
// resource with a permission instead.
func (p *Policy) DecideRole(m *Member, role string, at time.Time) Decision {
	if reason := standing(&Question{Member: m}); reason != Allowed {
		return Decision{Reason: reason}
	}
	wanted, denial := p.Role(role), Decision{Reason: RoleRequired}
	if wanted == nil {
		return denial
	}
	if p.switchedOff(wanted) {
		return Decision{Reason: ModuleDisabled}
	}
	for i := range m.Assignments {
		s, known := p.sourceAt(m, i)
		if !known || p.switchedOff(s.role) || !p.standsFor(s.role, wanted) {
			continue
		}
		switch p.lapse(m, s, at) {
		case 0:
			return Decision{Allowed: true, Reason: Allowed, Role: s.role.Name}
		case gapExpired:
			denial = Decision{Reason: Expired, Role: s.role.Name}
		}
	}
	return denial
}

// DecidePlan allows an active member who is on a plan or a higher one.
func (p *Policy) DecidePlan(m *Member, plan string) Decision {
	if reason := standing(&Question{Member: m}); reason != Allowed {
		return Decision{Reason: reason}
	}
	if !p.PlanAtLeast(m.Plan, plan) {
		return Decision{Reason: NotPermitted}
	}
	return Decision{Allowed: true, Reason: Allowed, Role: PlanPrefix + m.Plan}
}

func (p *Policy) switchedOff(role *Role) bool {
	module := p.Module(role.Module)
	return module != nil && !module.Enabled
}

func (p *Policy) standsFor(held, wanted *Role) bool {
	switch {
	case held == wanted || held.Name == p.TopRole:
		return true
	case wanted.Name == p.TopRole: // inheriting its cells gives none of its standing
		return false
	case held.Slot != "" && held.Slot == wanted.Slot && held.Level != wanted.Level:
		return held.Level > wanted.Level
	}
	return p.inherits(held, wanted.Name, map[string]bool{})
}

func (p *Policy) inherits(heir *Role, ancestor string, seen map[string]bool) bool {
	for _, parent := range heir.Inherits {
		if seen[parent] {
			continue
		}
		if seen[parent] = true; parent == ancestor || p.inherits(p.Role(parent), ancestor, seen) {
			return true
		}
	}
	return false
}
