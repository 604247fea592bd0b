package grid

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const rolesComment = `
# A role may assign and remove the roles of lower levels, and invite members to them. The levels are a proposal: a
# role stands above another only if it holds all that the other does. To narrow who assigns a role, give it
# assigned_with: PERMISSION. A member holds one role for each slot; delete the slots to let roles add up.
`

func (d *draft) write(source string) []byte {
	if source == "-" {
		source = "standard input"
	}
	var out bytes.Buffer
	fmt.Fprintf(&out, "# Imported from %s. Check it, then run: rolebook init --super-admin EMAIL --policy FILE\n", comment(filepath.Base(source)))
	out.WriteString("version: 1\n\n# The top role administers Rolebook, and always has a holder. In decisions it has only its own cells.\n")
	fmt.Fprintf(&out, "top_role: %s\n", doc.Quote(d.top.name))
	if len(d.pages) > 0 {
		fmt.Fprintf(&out, "\n# The keys that page: cells ask for. Give one with: rolebook page grant MEMBER KEY\npages: %s\n", doc.FlowList(d.pages))
	}
	if len(d.types) > 0 {
		out.WriteString("\n# The types that scoped: cells name. Add the types beneath them, as in pool: {parent: fund}.\nresources:\n")
		for _, name := range d.types {
			fmt.Fprintf(&out, "  %s: {}\n", doc.Quote(name))
		}
	} else {
		out.WriteString("\n# To ask about a resource, as an own cell needs, declare its type:\n# resources: {document: {}}\n")
	}
	out.WriteString("\npermissions:\n")
	for _, p := range d.permissions {
		writePermission(&out, p)
	}
	out.WriteString(rolesComment + "roles:")
	for _, role := range slices.Concat(d.roles, d.addOns) {
		d.writeRole(&out, role)
	}
	if len(d.plans) > 0 {
		out.WriteString("\n# Lowest first. A new member starts on the first.\nplans:")
	}
	for _, plan := range d.plans {
		fmt.Fprintf(&out, "\n  - name: %s\n", doc.Quote(strings.TrimPrefix(plan.name, matrix.PlanPrefix)))
		d.writeAllow(&out, plan)
	}
	return out.Bytes()
}

// comment keeps a text on its line, in characters that YAML allows there.
func comment(s string) string { return strings.Trim(fmt.Sprintf("%q", s), `"`) }

func prose(s string) string { return doc.Quote(clipBytes(s, text.MaxProse)) }

func writePermission(out *bytes.Buffer, p *entry) {
	fmt.Fprintf(out, "  - {name: %s", doc.Quote(p.name))
	if p.section != "" {
		fmt.Fprintf(out, ", section: %s", prose(p.section))
	}
	description := p.description
	if p.label != p.name {
		description = strings.TrimSuffix(p.label+": "+description, ": ")
	}
	if description != "" {
		fmt.Fprintf(out, ", description: %s", prose(description))
	}
	out.WriteString("}\n")
}

func (d *draft) writeRole(out *bytes.Buffer, role *column) {
	if role.index < 0 {
		out.WriteString("\n  # An add-on: it holds nothing itself, and unlocks the with: cells that name it.")
	}
	fmt.Fprintf(out, "\n  - name: %s\n", doc.Quote(role.name))
	if title := cmp.Or(role.label, role.name); title != role.name {
		fmt.Fprintf(out, "    title: %s\n", prose(title))
	}
	if role.description != "" {
		fmt.Fprintf(out, "    description: %s\n", prose(role.description))
	}
	fmt.Fprintf(out, "    level: %d\n", role.level)
	if role.index < 0 {
		fmt.Fprintf(out, "    requires: %s\n", doc.FlowList(role.requires))
		return
	}
	if !role.combinable {
		out.WriteString("    slot: tier\n")
	}
	if len(role.scopeTypes) > 0 {
		fmt.Fprintf(out, "    scope: {types: %s, mode: required}\n", doc.FlowList(role.scopeTypes))
	}
	d.writeAllow(out, role)
}

// writeAllow names every permission, so that one added later goes to nobody by default.
func (d *draft) writeAllow(out *bytes.Buffer, c *column) {
	if c.held == 0 {
		out.WriteString("    allow: []\n")
		return
	}
	fmt.Fprintf(out, "    allow: # %d of %d\n", c.held, len(d.permissions))
	for _, p := range d.permissions {
		m := p.marks[c.index]
		if len(m.cell) == 0 {
			continue
		}
		cell := m.cell.String()
		if cell != "yes" {
			cell = doc.Quote(cell)
		}
		if m.footnote {
			cell += " # the table has a footnote here"
		}
		fmt.Fprintf(out, "      %s: %s\n", doc.Quote(p.name), cell)
	}
}
