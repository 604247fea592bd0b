package book

import (
	"slices"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// settle makes what follows from a change: add-ons end with their base, pages with the roles that use them, and keys
// with their creator. None of it needs authority of its own, since it only takes away.
func (d *draft) settle() {
	left := map[string]bool{}
	for _, p := range d.people {
		if p.was != nil && p.was.Status == matrix.StatusActive && (p.now == nil || p.now.Status != matrix.StatusActive) {
			left[p.was.ID] = true
		}
		if p.now == nil {
			continue
		}
		if d.source != nil {
			d.fitToPolicy(p)
		}
		if p.was != nil {
			d.dropLapsed(p)
			d.dropOrphans(p)
			d.warnOfTopKeys(p)
		}
		if p.invited {
			// The code is made when the draft is written, since it names the org.
			p.now.Invitation = &store.Invitation{Expires: d.now.Add(invitationLife), Sent: d.author.Grant()}
		}
		p.now.Sort(d.policy)
	}
	if len(left) == 0 {
		return
	}
	for _, key := range d.liveKeys() {
		if left[key.Created.ByID] {
			key.Revoked, d.keys[key.ID] = d.now, key
		}
	}
}

// warnOfTopKeys names the keys that stop serving because their creator leaves the top role but stays a member.
func (d *draft) warnOfTopKeys(p *person) {
	was, top := d.view.policy, d.policy.TopRole
	if p.now.Status != matrix.StatusActive || !was.Holds(&p.was.Member, was.TopRole, d.now) || d.policy.Holds(&p.now.Member, top, d.now) {
		return
	}
	var names []string
	for _, key := range d.liveKeys() {
		if key.Created.ByID == p.now.ID && slices.ContainsFunc(key.Scopes, isBuiltIn) {
			names = append(names, key.Name)
		}
	}
	if names != nil {
		d.warnf("the scopes administer and decisions are for %s alone, so a holder of it must replace these keys of %s: %s", top, p.now.Email, text.And(names))
	}
}

// dropLapsed removes the add-ons and pages that had ended with an expired role, before anything can bring them back.
func (d *draft) dropLapsed(p *person) {
	was := d.view.policy
	revives := d.source != nil || p.now.Plan != p.was.Plan || slices.ContainsFunc(p.now.Assignments, func(a matrix.Assignment) bool {
		return d.policy.Holds(&p.now.Member, a.Role, d.now) && !was.Holds(&p.was.Member, a.Role, d.now)
	})
	if !revives {
		return
	}
	for _, a := range p.was.Assignments {
		if !a.Expired(d.now) && !was.Holds(&p.was.Member, a.Role, d.now) && !slices.Contains(p.named, a.Role) {
			p.drop(a.Role)
		}
	}
	for _, g := range p.was.Pages {
		if pageUsers(was, p.was, g.Page, &d.now) == nil && !slices.Contains(p.named, "page "+g.Page) {
			p.dropPage(g.Page)
		}
	}
}

func (d *draft) dropOrphans(p *person) {
	m := p.now
	for _, a := range slices.Clone(m.Assignments) {
		// One that is asked for now, or that a new policy strands, is for check to refuse.
		role := d.view.policy.Role(a.Role)
		if role != nil && lacksBase(role, m) && lacksBase(d.role(a.Role), m) && !slices.Contains(p.named, a.Role) {
			p.drop(a.Role)
		}
	}
	m.Pages = slices.DeleteFunc(m.Pages, func(g matrix.PageGrant) bool { return pageUsers(d.policy, m, g.Page, nil) == nil })
	if c := m.Credential; c != nil && c.Password != "" && signInOf(d.policy, m, nil) == matrix.SignInOIDC {
		m.Credential = withPassword(c, "")
	}
}

func lacksBase(role *matrix.Role, m *store.Member) bool {
	return role.Requires != nil && !slices.ContainsFunc(role.Requires, func(base string) bool { return m.Assignment(base) != nil })
}

// fitToPolicy makes the adjustments to a new policy that give nothing and lose nothing that is in force.
func (d *draft) fitToPolicy(p *person) {
	m := p.now
	m.Assignments = slices.DeleteFunc(m.Assignments, func(a matrix.Assignment) bool { return d.policy.Role(a.Role) == nil && a.Expired(d.now) })
	for i, a := range m.Assignments {
		if role := d.policy.Role(a.Role); role != nil && role.Scope.Mode == matrix.ScopeRequired && a.Scope == nil {
			m.Assignments[i].Scope = matrix.NewScope()
		}
	}
	switch {
	case len(d.policy.Plans) == 0:
		m.Plan = ""
	case m.Plan == "":
		m.Plan = d.policy.Plans[0].Name
	}
}
