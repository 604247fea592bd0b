package worldtest

import (
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/doc"
)

func (a *author) writeRoles() {
	a.linef("roles:\n  - name: top\n    level: 4\n    slot: tier\n    pages: all")
	a.maybe("    peers", 2, "true")
	a.maybe("    max_holders", 3, "1", "2")
	a.maybe("    assigned_with", 3, a.permissions...)
	a.linef(`    allow: {"*": yes%s}`, pick(a.t, "exception", []string{"", "", `, "bank:read": no`}))
	var standalone []string
	for i, name := range a.roles[1:] {
		a.linef("  - name: %s\n    level: %d", name, roll(a.t, "level", 4))
		if a.maybe("    requires", 6, standalone...) == "" {
			standalone = append(standalone, name)
			if a.maybe("    module", 4, a.modules...) == "" && !oneIn(a.t, "slotless", 3) {
				a.maybe("    slot", 1, "tier", "tier", "side")
			}
		}
		a.writeRole(a.roles[:i+1])
	}
	a.maybe("default_role", 5, standalone...)
}

// writeRole lets a role inherit only from earlier ones, which rules out cycles.
func (a *author) writeRole(earlier []string) {
	a.maybe("    assigned_with", 2, a.permissions...)
	a.maybe("    peers", 4, "true")
	a.maybe("    max_holders", 5, "1", "2", "3")
	parents := append(some(a.t, "inherits top", earlier[:1], 12), some(a.t, "inherits", earlier[1:], 3)...)
	a.linef("    inherits: %s\n    pages: %s", doc.FlowList(parents), doc.FlowList(some(a.t, "page", a.pages, 6)))
	var scopeTypes []string
	if oneIn(a.t, "has scope", 2) {
		first := roll(a.t, "scope type", len(a.types))
		scopeTypes = append(some(a.t, "further scope type", a.types[:first], 3), a.types[first])
		a.linef("    scope:\n      types: %s", doc.FlowList(scopeTypes))
		a.maybe("      mode", 1, "required", "optional")
		a.maybe("      max", 4, "1", "2")
		a.maybe("      managed_with", 3, a.permissions...)
	}
	a.writeAllow(scopeTypes, 3)
}

// writeAllow gives about one permission in n an entry, and settles with one whatever two patterns both match.
func (a *author) writeAllow(scopeTypes []string, n int) {
	patterns := some(a.t, "pattern", []string{"*", "docs:*", "bank:*", "*:read", "*:edit"}, 3*n)
	var entries []string
	for _, pattern := range patterns {
		entries = append(entries, doc.Quote(pattern)+": "+doc.Quote(a.cell(scopeTypes)))
	}
	for _, name := range a.permissions {
		matching := slices.DeleteFunc(slices.Clone(patterns), func(pattern string) bool { return !matches(pattern, name) })
		if len(matching) > 1 || oneIn(a.t, "has entry", n) {
			entries = append(entries, doc.Quote(name)+": "+doc.Quote(a.cell(scopeTypes)))
		}
	}
	a.linef("    allow: {%s}", strings.Join(entries, ", "))
}

func (a *author) cell(scopeTypes []string) string {
	shape := pick(a.t, "cell", []string{"yes", "yes", "yes", "no", "_", "_", "_", "_+_", "_+_", "_|_", "_+_|_", "_+quorum:2"})
	for strings.Contains(shape, "_") {
		shape = strings.Replace(shape, "_", a.condition(scopeTypes), 1)
	}
	return shape
}

func (a *author) condition(scopeTypes []string) string {
	choices := []string{"own", "with:" + pick(a.t, "with", a.roles[1:]), pick(a.t, "quorum", []string{"quorum:2", "quorum:2", "quorum:3"})}
	if len(a.pages) > 0 {
		choices = append(choices, "page:"+pick(a.t, "page", a.pages))
	}
	for _, typ := range scopeTypes {
		choices = append(choices, "scoped:"+typ, "scoped:"+typ)
	}
	return pick(a.t, "condition", choices)
}
