# data.rbac.access.decision: for callers that bring a user's roles along. It goes by those roles alone, so it knows
# nothing of a member's status or of expiry.
#
# input:  {user: {id, global_role, module_roles: [{module, role, resource_scope}]}, module, action, resource: {TYPE_id}}
# result: {allowed: true, role} or {allowed: false, reason}, always defined
package rbac.access

import data.rolebook.cells
import data.rolebook.facts
import data.rolebook.org

default decision := {"allowed": false, "reason": "no matching policy"}

decision := answer if {
	is_string(input.module)
	is_string(input.action)
}

permission := concat(":", [input.module, input.action])

answer := {"allowed": false, "reason": sprintf("no role assigned for module '%s'", [input.module])} if {
	not has_role
} else := {"allowed": false, "reason": sprintf("role does not permit action '%s'", [input.action])} if {
	not has_cell
} else := {"allowed": true, "role": role} if {
	every resource in resources { verdict(resource).reason == "allowed" }
	role := [a.given | some a in user.assignments; a.column == verdict(resources[0]).column][0]
}

has_role if {
	some a in user.assignments
	input.module in org.roles[a.column].modules
}

has_cell if {
	some a in user.assignments
	cells.terms(a, permission)
}

verdict(resource) := cells.verdict({"permission": permission, "resource": resource, "any": false, "with": set()}, user)

user := {"id": user_id, "plan": "", "pages": [], "assignments": array.concat(global_roles, module_roles)}

user_id := id if {
	id := facts.member_id(input.user.id)
} else := ""

# A role that takes a scope has none to bring here, so it gets an empty one rather than everything.
global_roles := [object.union({"column": name, "given": name}, global_scope(role)) |
	name := input.user.global_role
	role := org.roles[name]
	role.module == ""
	role.slot == org.roles[org.top_role].slot
]

global_scope(role) := {} if {
	role.mode == ""
} else := {"scope": {"refs": set()}}

module_roles := [object.union({"column": module_role(brought), "given": brought.role}, scope(brought)) |
	some brought in input.user.module_roles
	org.modules[brought.module]
]

module_role(brought) := name if {
	name := concat(".", [brought.module, brought.role])
	org.roles[name].module == brought.module
} else := brought.role if {
	org.roles[brought.role].module == brought.module
}

# Only an absent or null scope is no scope. Anything else reaches just the ids that it lists.
scope(brought) := {} if {
	object.get(brought, "resource_scope", null) == null
} else := {"scope": {"refs": refs}} if {
	refs := {concat(":", [trim_suffix(key, "_ids"), id]) |
		some key, ids in brought.resource_scope
		endswith(key, "_ids")
		is_array(ids)
		some id in ids
	}
}

named := {key: id |
	some key, id in input.resource
	endswith(key, "_id")
	org.types[trim_suffix(key, "_id")]
	not id in {null, ""}
}

# The action must be allowed on each resource that is named. One that is malformed leaves this undefined.
resources := [null] if {
	count(named) == 0
} else := found if {
	found := [facts.resource(concat(":", [trim_suffix(key, "_id"), id]), "", "") | some key, id in named]
	count(found) == count(named)
}
