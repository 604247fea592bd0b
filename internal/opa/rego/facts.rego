# Finds members and resources in the org's data. Everything is looked up by key, so an org's size costs nothing.
package rolebook.facts

import data.rolebook.org

member_id(name) := id if {
	id := org.members[name_key(name)].id
} else := org.names[name_key(name)]

# Space around a name is ignored, and so is letter case in whatever looks like an address.
name_key(name) := fold(trimmed(name)) if {
	contains(name, "@")
} else := trimmed(name)

trimmed(name) := trim_space(trim(trim_space(name), "\u200b\ufeff"))

member(name) := org.members[member_id(name)]

# Lower-cases an address, except for the Kelvin sign and the dotted capital I, which would turn into ASCII letters
# and so into someone else's address.
fold(address) := concat("\u212a", [fold_dotted(part) | some part in split(address, "\u212a")])

fold_dotted(address) := concat("\u0130", [lower(part) | some part in split(address, "\u0130")])

standing(name) := "allowed" if {
	member(name).status == "active"
} else := "invited" if {
	member(name).status == "invited"
} else := "inactive" if {
	member_id(name)
} else := "unknown_member"

type_of(ref) := split(ref, ":")[0]

id_of(ref) := substring(ref, indexof(ref, ":") + 1, -1)

valid_ref(ref) if {
	org.types[type_of(ref)]
	contains(ref, ":")
	id := id_of(ref)
	id != ""
	count(hex.encode(id)) <= 2 * 254
	not regex.match(`[\p{Cc}\x{061c}\x{200e}\x{200f}\x{2028}-\x{202e}\x{2066}-\x{2069}]`, id)
	not regex.match(`^[\p{Z}\x{200b}\x{feff}]|[\p{Z}\x{200b}\x{feff}]$`, id)
}

# A resource is {chain, owner}: itself and then its ancestors, and a member's id or "". It is null when none is named,
# and undefined when the facts are wrong.
resource("", "", "") := null

resource(ref, parent, owner) := found if {
	valid_ref(ref)
	fits(ref, parent)
	found := stored_or_supplied(ref, parent, owner)
}

fits(_, "")

fits(ref, parent) if {
	valid_ref(parent)
	org.types[type_of(ref)].parent == type_of(parent)
}

stored_or_supplied(ref, parent, owner) := found if {
	found := stored(ref)
	same_parent(found, parent)
	same_owner(found, owner)
}

stored_or_supplied(ref, parent, owner) := {"chain": chain, "owner": owner_id(owner)} if {
	not stored(ref)
	chain := array.concat([ref], chain_of(parent))
}

stored(ref) := {"chain": array.concat([ref], found.ancestors), "owner": found.owner} if {
	type_of(ref) != "member"
	found := org.resources[ref]
}

stored(ref) := member_resource(id_of(ref)) if type_of(ref) == "member"

member_resource(name) := {"chain": [concat(":", ["member", id])], "owner": id} if {
	id := member_id(name)
} else := {"chain": [concat(":", ["member", name])], "owner": ""}

same_parent(_, "")

same_parent(found, parent) if found.chain[1] == parent

same_owner(_, "")

same_owner(found, owner) if found.owner == member_id(owner)

owner_id(name) := id if {
	id := member_id(name)
} else := ""

chain_of(ref) := [] if {
	ref == ""
} else := found.chain if {
	found := stored(ref)
} else := [ref]
