# Weighs a member's cells. It follows Policy.Decide in package matrix step for step, and is tested against it.
#
# A question is {permission, resource, any, with}. A source is an assignment or a plan: {column, mode, requires, pages,
# expires, scope}. A term is a list of conditions {kind, name, count}.
package rolebook.cells

import data.rolebook.facts
import data.rolebook.org

# What a path may lack, from the farthest from success to the nearest.
gap_order := {
	"expired": 0,
	"page_required": 1,
	"role_required": 2,
	"resource_required": 3,
	"out_of_scope": 4,
	"not_owner": 5,
	"quorum_required": 6,
}

# The reason for an active member, with the column that allows it or comes nearest to.
verdict(q, m) := {"reason": "module_disabled"} if {
	disabled(org.permissions[q.permission].module)
} else := nearest if {
	paths := [path(gaps(q, m, s, term), i, s) | some i, s in sources(m); some term in terms(s, q.permission)]
	nearest := min(paths)[3]
} else := {"reason": "not_permitted"} if {
	some s in assignments(m)
	not "expired" in lapse(m, s)
} else := {"reason": "expired"} if {
	count(assignments(m)) > 0
} else := {"reason": "no_role"}

# Paths sort by nearness to success: fewer gaps, then a nearer first gap, then the earlier source.
path(lacks, i, s) := [0, 0, i, {"reason": "allowed", "column": s.column}] if {
	count(lacks) == 0
} else := [count(lacks), 0 - first[0], i, {"reason": first[1], "column": s.column}] if {
	first := min({[gap_order[gap], gap] | some gap in lacks})
}

disabled(module) if org.modules[module].enabled == false

assignments(m) := [object.union(org.roles[a.column], a) | some a in m.assignments]

sources(m) := array.concat(assignments(m), [{"column": org.plans[m.plan].column, "mode": "", "requires": []} | true])

terms(s, permission) := org.cells[org.columns[s.column][permission]]

expired(assignment) if time.now_ns() >= assignment.expires

# Why an assignment is not in force: it has expired, or it is an add-on whose base role has gone.
lapse(m, s) := {"expired"} if {
	expired(s)
} else := set() if {
	count(s.requires) == 0
} else := set() if {
	some base in m.assignments
	base.column in s.requires
	not expired(base)
} else := {"expired"} if {
	some base in m.assignments
	base.column in s.requires
} else := {"role_required"}

in_force(m) := [s | some s in assignments(m); count(lapse(m, s)) == 0]

gaps(q, m, s, term) := (lapse(m, s) | own_gaps(q, m, s, term)) | {"quorum_required" |
	some c in term
	c.kind == "quorum"
	not quorate(q, m, s, term, c.count)
}

# What a member lacks of a term, its quorum aside.
own_gaps(q, m, s, term) := {gap | some c in array.concat(limit(s), term); gap := condition_gap(q, m, s, c); gap != ""}

# A scope that the role does not require limits every cell, by entries of whatever type.
limit(s) := [{"kind": "scoped", "name": ""} | s.scope; s.mode != "required"]

# Each branch must prove that its condition is met: anything undefined falls through to a gap.
condition_gap(q, m, s, c) := "" if {
	met(q, m, s, c)
} else := "resource_required" if {
	c.kind in {"own", "scoped"}
	q.resource == null
	not q.any
} else := gap if {
	gap := {"page": "page_required", "with": "role_required", "own": "not_owner", "scoped": "out_of_scope"}[c.kind]
} else := "not_permitted"

met(_, _, _, c) if c.kind == "quorum"

met(_, m, _, c) if {
	c.kind == "page"
	c.name in m.pages
}

met(_, m, _, c) if {
	c.kind == "page"
	some held in in_force(m)
	c.name in held.pages
}

met(_, m, _, c) if {
	c.kind == "with"
	some held in in_force(m)
	held.column == c.name
}

met(q, _, _, c) if {
	c.kind == "own"
	on_any(q)
}

met(q, m, _, c) if {
	c.kind == "own"
	m.id != ""
	q.resource.owner == m.id
}

met(q, _, s, c) if {
	c.kind == "scoped"
	reaches(q, s, c.name)
}

on_any(q) if [q.resource, q.any] == [null, true]

reaches(q, s, _) if {
	not s.scope
	s.mode == "optional"
	[q.resource, q.any] != [null, false]
}

reaches(q, s, wanted) if {
	on_any(q)
	some held in s.scope.types
	wanted in {"", held}
}

reaches(q, s, wanted) if {
	some ref in q.resource.chain
	wanted in {"", facts.type_of(ref)}
	in_scope(s, ref)
}

# Stored scopes lie apart from their holders, so that reading a member does not read a long scope.
in_scope(s, ref) if org.scopes[s.scope.holder][s.column][ref]

in_scope(s, ref) if ref in s.scope.refs

quorate(q, m, _, term, needed) if {
	not on_any(q)
	signers(q, m, term) >= needed
}

# "Any" must not be met by members who each reach a different resource, so try the ones that they do reach.
quorate(q, m, s, term, needed) if {
	on_any(q)
	count(q["with"]) + 1 >= needed
	some ref in ({""} | {entry | some signer in (q["with"] | {m}); org.scopes[signer.id][_][entry]})
	there := object.union(q, {"resource": {"chain": [ref], "owner": ""}})
	count(own_gaps(there, m, s, term)) == 0
	signers(there, m, term) >= needed
}

signers(q, m, term) := count({m.id} | {other.id | some other in q["with"]; cosigns(q, other, term)})

# A co-signer meets the asker's term through a source that gives them the permission too.
cosigns(q, m, term) if {
	m.status == "active"
	some s in sources(m)
	count(lapse(m, s) | own_gaps(q, m, s, term)) == 0
	some own in terms(s, q.permission)
	count(own_gaps(q, m, s, own)) == 0
}
