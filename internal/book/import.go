package book

import (
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/roster"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// Import adds the people of a sheet, and updates those who are members already. It only adds roles and pages.
type Import struct {
	People      []roster.Person
	Roles       []string // for those whose row names none, and who hold none
	Invite      bool
	AllowDemote bool
	// Unreadable is what was wrong with the sheet's other rows. It is reported with what is wrong with these.
	Unreadable error
}

func (Import) about() store.Event { return orgEvent("member.import", "") }

func (c Import) wants(w *store.Wants) {
	for i := range c.People {
		row := &c.People[i]
		if wantMembers(w, row.Email); row.ExternalID != "" {
			wantMembers(w, row.ExternalID)
		}
		wantResources(w, row.Scope...)
	}
}

func (c Import) apply(d *draft) error {
	for _, role := range c.Roles {
		if _, err := FindRole(d.policy, role); err != nil {
			return fault.At("--role", err)
		}
	}
	d.beLenient()
	var failed problems
	failed.add("", c.Unreadable)
	for i := range c.People {
		row := &c.People[i]
		d.place = row.Place
		before := len(failed)
		spec := c.spec(d, row, func(field string, err error) {
			if err != nil && row.Columns[field] != "" {
				failed.add(row.Place+`, column "`+row.Columns[field]+`"`, err)
			} else {
				failed.add(row.Place, err)
			}
		})
		if len(failed) == before {
			failed.add(row.Place, d.declare(spec))
		}
	}
	return failed.err()
}

// spec checks each cell of a row by itself, so that a problem can be given its column.
func (c Import) spec(d *draft, row *roster.Person, fail func(field string, err error)) MemberSpec {
	spec := MemberSpec{Email: row.Email, Status: row.Status, Plan: row.Plan, Pages: row.Pages, keepOthers: true}
	existing := d.lookUp(row.Email)
	if row.Name != "" {
		spec.Name = &row.Name
	}
	if row.ExternalID != "" {
		spec.ExternalID = &row.ExternalID
		if other := d.lookUp(row.ExternalID); other != nil && other != existing {
			fail("external_id", d.claimName(&person{}, row.ExternalID))
		}
	}
	switch {
	case existing == nil && c.Invite && row.Status != matrix.StatusInactive:
		spec.Status = matrix.StatusInvited
	case existing != nil && existing.Status == matrix.StatusInvited && row.Status == matrix.StatusActive:
		spec.Status = "" // active in a directory is not accepted here
	case existing != nil && existing.Status == matrix.StatusInactive && row.Status == matrix.StatusActive:
		d.warnf("%s was deactivated, and is reactivated because %s says active", existing.Email, row.Place)
	}
	if row.Plan != "" {
		_, err := FindPlan(d.policy, row.Plan)
		fail("plan", err)
	}
	_, err := d.pageKeys(&person{now: &store.Member{}}, row.Pages)
	fail("pages", err)
	terms, ok := c.terms(d, row, existing, fail)
	if !ok {
		return spec
	}
	spec.Roles, err = terms.specs(d.policy)
	fail("scope", err)
	for _, s := range spec.Roles {
		if s.Scope != nil {
			refs, err := d.scopeRefs(d.role(s.Role), s.Scope)
			if err == nil && d.lenient {
				err = d.checkAdded(d.role(s.Role), nil, d.scopeOf(refs, nil))
			}
			fail("scope", err)
		}
	}
	return spec
}

func (c Import) terms(d *draft, row *roster.Person, existing *store.Member, fail func(string, error)) (_ Terms, ok bool) {
	terms := Terms{Roles: row.Roles, Scope: row.Scope}
	if row.NeverExpires || !row.Expires.IsZero() {
		terms.Expires = &row.Expires
	}
	switch {
	case len(row.Roles) > 0:
	case existing == nil || len(existing.Assignments) == 0:
		if terms.Roles = c.Roles; existing == nil {
			terms = terms.orDefault(d.policy)
		}
	case terms.Scope != nil || terms.Expires != nil:
		terms.Roles = mapped(existing.Assignments, func(a matrix.Assignment) string { return a.Role })
	default:
		if slices.ContainsFunc(c.Roles, func(typed string) bool {
			role, _ := FindRole(d.policy, typed)
			return existing.Assignment(role.Name) == nil
		}) && d.lenient {
			d.warnf("%s keeps %s: --role is only for those who hold none", existing.Email, existing.Assignments[0].Role)
		}
	}
	ok = true
	for _, typed := range terms.Roles {
		role, err := FindRole(d.policy, typed)
		if err == nil && existing != nil {
			err = c.checkDemotion(d, existing, role)
		}
		fail("role", err)
		ok = ok && err == nil
	}
	return terms, ok
}

func (c Import) checkDemotion(d *draft, m *store.Member, role *matrix.Role) error {
	held := d.inSlot(m, role)
	if held == nil || held.Role == role.Name || held.Expired(d.now) || d.role(held.Role).Level < role.Level {
		return nil
	}
	if err := d.mayTake(held); err != nil {
		return err
	}
	if !c.AllowDemote {
		return fault.New(fault.Conflict, "%s holds %s, and %s would take its place without being higher", m.Email, held.Role, role.Name).
			Hintf("correct the row, or pass --allow-demotion")
	}
	d.warnf("%s goes from %s to %s", m.Email, held.Role, role.Name)
	return nil
}
