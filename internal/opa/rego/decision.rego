# data.rolebook.decision: may a member use a permission?
#
# input:  {member, permission, resource, parent, owner, with, any}; all but the first two are optional
# result: {allowed, reason}, always defined
package rolebook

import data.rolebook.cells
import data.rolebook.facts
import data.rolebook.org

default decision := {"allowed": false, "reason": "invalid_request"}

decision := {"allowed": reason == "allowed", "reason": reason} if {
	well_formed
	reason := reason_about(target)
}

# Null and the empty string say no more than a key that is left out.
mentioned(key) if not object.get(input, key, null) in {null, ""}

field(key, otherwise) := input[key] if {
	mentioned(key)
} else := otherwise

text(key) := field(key, "")

cosigners := field("with", [])

on_any := field("any", false)

well_formed if {
	is_string(input.member)
	is_string(input.permission)
	every key in ["resource", "parent", "owner"] { is_string(text(key)) }
	is_boolean(on_any)
	is_array(cosigners)
	every name in cosigners { is_string(name) }
}

# Null when no resource is named, and undefined when the input is wrong.
target := facts.resource(text("resource"), text("parent"), text("owner"))

reason_about(resource) := "unknown_permission" if {
	not org.permissions[input.permission]
} else := standing if {
	standing := facts.standing(input.member)
	standing != "allowed"
} else := cells.verdict(question, facts.member(input.member)).reason if {
	question := {
		"permission": input.permission,
		"resource": resource,
		"any": on_any,
		"with": {facts.member(name) | some name in cosigners},
	}
}
