package book

import (
	"cmp"
	"maps"
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// MemberSpec is a member as a file says they should be. What is nil or empty text is left alone; a list or map that
// is given is the whole truth.
type MemberSpec struct {
	Place  string
	Email  string
	Status matrix.Status
	Plan   string
	Details
	Roles []RoleSpec
	Pages []string

	keepOthers bool // Roles, Pages and Attrs only add
}

// Declare brings an org to what a file says, whatever the order of its entries.
type Declare struct {
	Policy     *SetPolicy
	SuperAdmin string
	Modules    map[string]bool
	Resources  []ResourceSpec
	Members    []MemberSpec
	Prune      bool
}

func (Declare) about() store.Event { return orgEvent("apply", "") }

func (c Declare) wants(w *store.Wants) {
	wantMembers(w, c.SuperAdmin)
	for _, r := range c.Resources {
		r.wants(w)
	}
	for _, m := range c.Members {
		if wantMembers(w, m.Email); m.ExternalID != nil {
			wantMembers(w, *m.ExternalID)
		}
		for _, role := range m.Roles {
			wantResources(w, role.Scope...)
		}
	}
}

func (d *draft) beLenient() {
	d.lenient = d.may(matrix.OpReadMembers) == nil && d.mask().open()
}

func (c Declare) apply(d *draft) error {
	if c.Policy != nil {
		if err := c.Policy.applyIfChanged(d); err != nil {
			return err
		}
	}
	d.beLenient()
	d.showsEffects = true
	var failed problems
	for _, name := range slices.Sorted(maps.Keys(c.Modules)) {
		failed.add("modules", SwitchModule{name, c.Modules[name]}.applyIfChanged(d))
	}
	// People first, since a resource may name its owner; their roles last, since a scope names resources.
	people := make([]*person, len(c.Members))
	first := map[*person]string{}
	for i, spec := range c.Members {
		var err error
		d.place = spec.Place
		people[i], err = d.admit(spec)
		if place, twice := first[people[i]]; twice && err == nil {
			err = fault.Inputf("%s is listed twice, first at %s", people[i].now.Email, place).Hintf("merge the two entries")
		}
		if failed.add(spec.Place, err); err != nil {
			people[i] = nil
			continue
		}
		first[people[i]] = cmp.Or(spec.Place, "an earlier entry")
	}
	forEachMember := func(step func(*person, MemberSpec) error) {
		for i, spec := range c.Members {
			if d.place = spec.Place; people[i] != nil {
				failed.add(spec.Place, d.asFounderOf(spec, func() error { return step(people[i], spec) }))
			}
		}
	}
	forEachMember(d.describe)
	d.declareResources(c.Resources, &failed)
	forEachMember(d.equip)
	if d.place = ""; c.Prune && failed == nil {
		c.prune(d, first, &failed)
	}
	if c.SuperAdmin != "" {
		if m := d.lookUp(c.SuperAdmin); m == nil || m.Assignment(d.policy.TopRole) == nil {
			d.warnf("super_admin names %s, who does not hold %s; that key only seeds an empty store", text.Clip(c.SuperAdmin), d.policy.TopRole)
		}
	}
	return failed.err()
}

// asFounderOf lets the file that founds an org say everything about the holders of its top role, as whoever holds the
// store could. Otherwise no dump would apply to an empty store.
func (d *draft) asFounderOf(spec MemberSpec, step func() error) error {
	if !d.founding {
		return step()
	}
	holdsTop := slices.ContainsFunc(spec.Roles, func(s RoleSpec) bool {
		role, _ := FindRole(d.policy, s.Role)
		return role != nil && role.Name == d.policy.TopRole
	})
	if holdsTop || d.is(d.lookUp(spec.Email)) {
		return d.asSystem(step)
	}
	return step()
}

// declare brings one member to a spec.
func (d *draft) declare(spec MemberSpec) error {
	p, err := d.admit(spec)
	if err != nil {
		return err
	}
	return firstError(d.describe(p, spec), d.equip(p, spec))
}

// admit finds or adds the member.
func (d *draft) admit(spec MemberSpec) (*person, error) {
	address, m, err := d.byAddress(spec.Email)
	switch {
	case err != nil:
		return nil, err
	case m == nil:
		return d.newcomer(address, cmp.Or(spec.Status, matrix.StatusActive)), d.may(matrix.OpInvite)
	}
	p := d.open(m)
	if spec.ExternalID != nil && text.Trim(*spec.ExternalID) != m.ExternalID {
		p.now.ExternalID = "" // so that another entry may take it; describe checks the right to change it
	}
	return p, nil
}

func (d *draft) describe(p *person, spec MemberSpec) error {
	if spec.Name == nil && spec.ExternalID == nil && spec.Attrs == nil {
		return nil
	}
	if spec.Attrs != nil && !spec.keepOthers {
		spec.Attrs = wholeAttrs(p.now.Attrs, spec.Attrs)
	}
	return d.setDetails(p, spec.Details)
}

// wholeAttrs turns the whole truth into changes.
func wholeAttrs(have, want map[string]string) map[string]string {
	changes := maps.Clone(want)
	for name := range have {
		changes[name] = want[name]
	}
	return changes
}

func (d *draft) equip(p *person, spec MemberSpec) error {
	if p.was == nil && spec.Roles == nil && d.policy.DefaultRole != "" {
		spec.Roles = []RoleSpec{{Role: d.policy.DefaultRole}}
	}
	if spec.Plan != "" {
		if err := d.setPlan(p, spec.Plan); err != nil {
			return err
		}
	}
	if err := d.declareRoles(p, spec); err != nil {
		return err
	}
	if err := d.declarePages(p, spec); err != nil {
		return err
	}
	switch {
	case p.was == nil && len(p.now.Assignments) == 0:
		return d.authorityOverSome()
	case p.was == nil || p.invited:
	case spec.Status == matrix.StatusActive || spec.Status == matrix.StatusInactive:
		return d.setStatus(p, spec.Status)
	case !d.passes(p, true):
		return d.mayManage(p.now)
	case p.now.Status == matrix.StatusInactive:
		d.warnf("%s is deactivated and stays so; only the status active brings them back", p.now.Email)
	case p.now.Invitation != nil && p.now.Invitation.Lapsed(d.now):
		d.warnf("the invitation of %s has lapsed; to send another: %s", p.now.Email, command("invite", "resend", p.now.Email))
	}
	return nil
}

func (d *draft) declareRoles(p *person, spec MemberSpec) error {
	var wanted []*matrix.Role
	for _, s := range spec.Roles {
		role, err := FindRole(d.policy, s.Role)
		if err != nil {
			return err
		}
		for _, other := range wanted {
			if other == role {
				return fault.Inputf("the role %s is given twice", role.Name).Hintf("keep one")
			} else if role.Slot != "" && other.Slot == role.Slot {
				return fault.Inputf("%s and %s share a slot, so nobody holds both", other.Name, role.Name).Hintf("keep one")
			}
		}
		wanted = append(wanted, role)
	}
	for _, s := range spec.Roles {
		if err := d.assign(p, s); err != nil {
			return err
		}
	}
	if spec.Roles == nil || spec.keepOthers {
		return nil
	}
	for _, a := range slices.Clone(p.now.Assignments) {
		if !slices.Contains(wanted, d.policy.Role(a.Role)) {
			if err := d.unassign(p, a.Role); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *draft) declarePages(p *person, spec MemberSpec) error {
	pages, err := d.pageKeys(p, spec.Pages)
	for i := 0; i < len(pages) && err == nil; i++ {
		err = d.grantPage(p, pages[i])
	}
	if spec.Pages == nil || spec.keepOthers {
		return err
	}
	for _, held := range slices.Clone(p.now.Pages) {
		// A key that no role of theirs uses any more ends by itself.
		if err == nil && !slices.Contains(pages, held.Page) && pageUsers(d.policy, p.now, held.Page, nil) != nil {
			err = d.revokePage(p, held.Page)
		}
	}
	return err
}

func (c Declare) prune(d *draft, listed map[*person]string, failed *problems) {
	if failed.add("--prune", d.may(matrix.OpReadMembers)); *failed != nil {
		return
	}
	d.view.needMembers()
	for _, m := range d.those(func(m *store.Member) bool { return m.Status != matrix.StatusInactive && listed[d.names[m.ID]] == "" }) {
		switch {
		case m.Email == store.NameKey(c.SuperAdmin):
		case d.is(m):
			d.warnf("%s is not in the file, and stays active as the actor", m.Email)
		case d.anchors(m) && len(d.those(d.anchors)) == 1:
			d.warnf("%s is not in the file, and stays active as the last holder of %s", m.Email, d.policy.TopRole)
		default:
			failed.add("--prune of "+m.Email, d.setStatus(d.open(m), matrix.StatusInactive))
		}
	}
	if c.Resources != nil {
		c.pruneResources(d, failed)
	}
}

// pruneResources removes, children first, the resources that the file nowhere names.
func (c Declare) pruneResources(d *draft, failed *problems) {
	var named store.Wants
	c.wants(&named)
	d.view.needResources()
	kept := map[matrix.Ref]bool{}
	for _, ref := range named.Resources {
		for _, above := range append(locate(d.state, ref).Ancestors, ref) {
			kept[above] = true
		}
	}
	var gone []matrix.Ref
	for ref := range d.view.resources {
		if !kept[ref] {
			gone = append(gone, ref)
		}
	}
	slices.Sort(gone)
	for _, ref := range gone {
		failed.add("--prune of "+string(d.show(ref)), d.mayRemoveResource(ref))
	}
	for _, ref := range gone {
		d.resources[ref] = nil
	}
	d.dropFromScopes(gone...)
}
