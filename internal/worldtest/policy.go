package worldtest

import (
	"fmt"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/matrix"
)

// author writes one policy. It settles every name first, so that anything may refer to anything.
type author struct {
	t   *rapid.T
	out strings.Builder

	permissions, pages, types, modules, roles []string
}

// Policy draws a small valid policy in YAML. Its top role is called "top", and comes first.
func Policy(t *rapid.T) (source []byte, p *matrix.Policy) {
	a := &author{t: t, roles: []string{"top"}}
	a.permissions = append([]string{"docs:read", "docs:edit", "bank:read", "team:manage"},
		some(t, "permission", []string{"docs:read_own", "docs:read:deep", "bank:pay", "bank:vault:edit", "read", "größe:read"}, 2)...)
	a.pages = []string{"home", "files", "money"}[:roll(t, "pages", 4)]
	a.types = []string{"fund", "pool", "note", "slice"}[:1+roll(t, "types", 4)]
	a.modules = some(t, "module", []string{"bank", "docs"}, 3)
	for i := range 2 + roll(t, "roles", 5) {
		a.roles = append(a.roles, fmt.Sprintf("role%d", i+1))
	}
	a.linef("version: 1\nname: random\ntop_role: top\npages: %s", doc.FlowList(a.pages))
	a.writeTypes()
	a.writePermissions()
	a.writeModules()
	a.writeRoles()
	a.writePlans()
	a.writeSeparations()
	a.writeAdministration()
	source = []byte(a.out.String())
	p, err := matrix.Parse(source)
	if err != nil {
		t.Fatalf("a generated policy is refused: %v\n%s", err, source)
	}
	t.Logf("policy:\n%s", source)
	return source, p
}

func (a *author) linef(format string, args ...any) { fmt.Fprintf(&a.out, format+"\n", args...) }

// maybe writes a key about once in n times, with one of the values.
func (a *author) maybe(key string, n int, values ...string) string {
	label := strings.TrimSpace(key)
	if len(values) == 0 || !oneIn(a.t, "has "+label, n) {
		return ""
	}
	value := pick(a.t, label, values)
	a.linef("%s: %s", key, doc.Quote(value))
	return value
}

func (a *author) writeTypes() {
	parents := map[string][]string{"pool": {"fund"}, "note": {"note", "fund"}, "slice": {"pool"}}
	a.linef("resources:")
	for _, name := range a.types {
		a.linef("  - name: %s", name)
		if choices := parents[name]; choices != nil && !oneIn(a.t, "orphan", 4) {
			a.linef("    parent: %s", pick(a.t, "parent", choices))
		}
		a.maybe("    registered", 3, "true")
		a.maybe("    private", 5, "true")
		a.maybe("    created_with", 2, a.permissions...)
		a.maybe("    removed_with", 2, a.permissions...)
	}
}

func (a *author) writePermissions() {
	a.linef("permissions:")
	for _, name := range a.permissions {
		a.linef("  - name: %s", doc.Quote(name))
		if oneIn(a.t, "has when", 7) {
			a.linef("    when: %s", doc.Quote(a.condition(a.types[:1])))
		}
	}
}

func (a *author) writeModules() {
	if a.modules != nil {
		a.linef("modules:")
	}
	for _, name := range a.modules {
		a.linef("  - {name: %s, enabled: %t}", name, !oneIn(a.t, "disabled", 4))
	}
}

func (a *author) writePlans() {
	if !oneIn(a.t, "has plans", 3) {
		return
	}
	a.linef("plans:")
	for i, name := range []string{"free", "plus", "pro"}[:1+roll(a.t, "plans", 3)] {
		a.linef("  - name: %s\n    limits: {seats: {at_most: %d}}", name, 1+i)
		a.writeAllow(nil, 5)
	}
}

func (a *author) writeSeparations() {
	switch roll(a.t, "separation", 5) {
	case 3:
		a.linef("separate: [{roles: %s}]", doc.FlowList(a.two(a.roles[1:])))
	case 4:
		a.linef("separate: [{permissions: %s}]", doc.FlowList(a.two(a.permissions)))
	}
}

func (a *author) two(names []string) []string {
	first := roll(a.t, "first", len(names))
	return []string{names[first], pick(a.t, "second", slices.Delete(slices.Clone(names), first, first+1))}
}

func (a *author) writeAdministration() {
	a.maybe("key_ceiling", 3, a.roles[1:]...)
	if oneIn(a.t, "has key scopes", 2) {
		a.linef(`key_scopes: {readonly: ["*:read"], documents: ["docs:*"]}`)
	}
	mapped := some(a.t, "operation", []matrix.Operation{
		matrix.OpInvite, matrix.OpChangeRole, matrix.OpEdit, matrix.OpDeactivate, matrix.OpRemove, matrix.OpReadMembers,
		matrix.OpReadAudit, matrix.OpExportAudit, matrix.OpExport, matrix.OpReplay, matrix.OpSetPlan, matrix.OpEditPolicy,
		matrix.OpListKeys, matrix.OpCreateKeys, matrix.OpEditKeys, matrix.OpRevokeKeys, matrix.OpCustomRoles,
	}, 3)
	if mapped != nil {
		a.linef("administration:")
	}
	for _, op := range mapped {
		a.maybe("  "+string(op), 1, a.permissions...)
	}
}
