# data.rolebook.rank: does a member hold a role or one above it, or is their plan high enough?
#
# input:  {member, role} or {member, plan}
# result: {allowed, reason, current_plan}, always defined
package rolebook

import data.rolebook.cells
import data.rolebook.facts
import data.rolebook.org

default rank := {"allowed": false, "reason": "invalid_request", "current_plan": ""}

rank := {"allowed": rank_reason == "allowed", "reason": rank_reason, "current_plan": current_plan} if {
	is_string(input.member)
	asked := [text(key) | some key in ["role", "plan"]; mentioned(key)]
	count(asked) == 1
	is_string(asked[0])
}

default current_plan := ""

current_plan := facts.member(input.member).plan

rank_reason := standing if {
	standing := facts.standing(input.member)
	standing != "allowed"
} else := role_reason(facts.member(input.member), input.role) if {
	mentioned("role")
} else := "allowed" if {
	org.plans[current_plan].rank >= org.plans[input.plan].rank
} else := "not_permitted"

role_reason(m, wanted) := "module_disabled" if {
	cells.disabled(org.roles[wanted].module)
} else := "allowed" if {
	set() in lapses_at_least(m, wanted)
} else := "expired" if {
	{"expired"} in lapses_at_least(m, wanted)
} else := "role_required"

lapses_at_least(m, name) := {cells.lapse(m, held) |
	wanted := org.roles[name]
	some held in cells.assignments(m)
	not cells.disabled(held.module)
	stands_for(held, wanted)
}

stands_for(held, wanted) if {
	held.column in {wanted.column, org.top_role}
} else := false if {
	wanted.column == org.top_role
} else := held.level > wanted.level if {
	held.slot != ""
	held.slot == wanted.slot
	held.level != wanted.level
} else if {
	org.ancestors[held.column][wanted.column]
}
