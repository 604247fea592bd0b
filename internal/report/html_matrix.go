package report

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/grid"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const (
	firstRoleColumn = 3 // of grid.Header
	widestBand      = 10
	firstMatrixRows = 300
)

// MatrixHTML writes the matrix as one file that needs no network.
func MatrixHTML(w io.Writer, policy *matrix.Policy) error {
	name := cmp.Or(policy.Name, "Policy")
	p := startPage(w, "Permission matrix of "+name, []link{{"matrix", "Matrix"}})
	size := joined(", ", text.Count(len(policy.Roles), "role"), onlyIf(len(policy.Plans) > 0, text.Count(len(policy.Plans), "plan")), text.Count(len(policy.Permissions), "permission"))
	p.heading(name, "Permission matrix", joined(" · ", policy.Description, size))
	p.matrix(policy)
	return p.end()
}

func (p *page) matrix(policy *matrix.Policy) {
	p.put(`<section id="matrix"><h2>Matrix</h2><p class="intro">What each role may do. A member has what any of their roles gives.</p>` + "\n")
	columns := grid.Header(policy)[firstRoleColumn:]
	p.legend(policy, columns)
	bands := max(1, (len(columns)+widestBand-1)/widestBand)
	for band := range slices.Chunk(columns, max(1, (len(columns)+bands-1)/bands)) {
		p.band(policy, band)
	}
	p.put("</section>\n")
}

// legend explains only the kinds of condition that the matrix has.
func (p *page) legend(policy *matrix.Policy, columns []string) {
	used := map[matrix.ConditionKind]bool{}
	for _, column := range columns {
		for _, cell := range policy.Column(column) {
			for _, term := range cell {
				for _, condition := range term {
					used[condition.Kind] = true
				}
			}
		}
	}
	p.put(`<ul class="legend"><li><span class="y">✓ yes</span> always</li><li><span class="n">–</span> not through this role</li>`)
	for _, entry := range []struct {
		kind          matrix.ConditionKind
		form, meaning string
	}{
		{matrix.Own, "own", "only on what the member owns"},
		{matrix.Scoped, "scoped:T", "only within a T in the member's scope"},
		{matrix.Page, "page:K", "only with page key K"},
		{matrix.With, "with:R", "only while also holding role R"},
		{matrix.Quorum, "quorum:N", "only when N such members act together"},
	} {
		if used[entry.kind] {
			p.put(`<li><span class="c">%</span> %</li>`, entry.form, entry.meaning)
		}
	}
	p.put("</ul>\n")
}

func (p *page) band(policy *matrix.Policy, columns []string) {
	p.put(`<div class="list" data-step="%"><table class="matrix" aria-label="Matrix"><thead><tr><th scope="col">Permission</th>`, digits(firstMatrixRows))
	for _, column := range columns {
		p.put(`<th scope="col">`)
		p.breakable(column)
		p.put(`<small>%</small></th>`, columnNote(policy, column))
	}
	p.put("</tr></thead><tbody>\n")
	section := ""
	for i := 0; i < len(policy.Permissions) && p.failed == nil; i++ {
		permission, folded := &policy.Permissions[i], i >= firstMatrixRows
		if permission.Section != section {
			section = permission.Section
			p.put(`<tr class="group%"><th colspan="%">%</th></tr>`+"\n", onlyIf(folded, " over"), digits(len(columns)+1), cmp.Or(section, "Other"))
		}
		module := policy.Module(permission.Module)
		note := joined(" ", permission.Description, onlyIf(module != nil && !module.Enabled, "(its module is disabled: denied to all)"))
		p.startRow(folded)
		p.put(`<th scope="row">%<small>%</small></th>`, permission.Name, note)
		for _, column := range columns {
			p.matrixCell(policy.Cell(column, permission.Name))
		}
		p.put(endRow)
	}
	p.put("</tbody></table></div>\n")
}

// breakable lets a name wrap between its parts, rather than in the middle of one.
func (p *page) breakable(name string) {
	for i := strings.IndexAny(name, "._:/"); i >= 0; i = strings.IndexAny(name, "._:/") {
		p.put("%<wbr>", name[:i+1])
		name = name[i+1:]
	}
	p.text(name)
}

func columnNote(policy *matrix.Policy, column string) string {
	if role := policy.Role(column); role != nil {
		return "level " + digits(role.Level) + onlyIf(column == policy.TopRole, ", top role")
	}
	return "plan"
}

func (p *page) matrixCell(cell matrix.Cell) {
	switch words := cell.String(); words {
	case "yes":
		p.put(`<td class="y">✓ yes</td>`)
	case "no":
		p.put(`<td class="n" aria-label="no">–</td>`)
	default:
		p.put(`<td class="c">%</td>`, strings.ReplaceAll(strings.ReplaceAll(words, "+", " and "), "|", ", or "))
	}
}
