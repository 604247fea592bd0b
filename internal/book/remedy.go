package book

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const (
	maxRemedies   = 3
	maxRolesTried = 24
	renewal       = 7 * 24 * time.Hour
)

// Remedy is a command that turns a denial into an allow, and some of those who may run it.
type Remedy struct {
	Command string   `json:"command"`
	By      []string `json:"by"`
	Note    string   `json:"note,omitempty"` // what else it does
}

// denial is a question that was denied. Remedies are guessed from its cells, and then each is tried through the gate's
// own checks, so that none is offered that would be refused or would not help.
type denial struct {
	*Reader
	ask    Ask
	q      matrix.Question
	who    asker
	reason matrix.Reason
	show   func(matrix.Ref) matrix.Ref
}

// proposal is a change, and the command that makes it.
type proposal struct {
	change      Change
	verb        string
	args, flags []string
	note        string
}

func (d *denial) advice() (remedies []Remedy, hints []string) {
	remedies = []Remedy{}
	if hints = d.hints(); hints != nil || d.historic {
		return remedies, hints
	}
	// That there is a remedy would tell that a hidden resource is stored.
	if on := d.q.Resource; on != nil && d.Policy().Type(on.Ref.Type()).Registered && d.masked().hides(on.Ref) {
		return remedies, nil
	}
	d.view.need(d.wants())
	for _, propose := range []func() []proposal{d.standing, d.pages, d.scopes, d.renewals, d.addOns, d.plans, d.roles} {
		for _, p := range propose() {
			if remedy, ok := d.verify(p); ok && !slices.ContainsFunc(remedies, func(r Remedy) bool { return r.Command == remedy.Command }) {
				if remedies = append(remedies, remedy); len(remedies) == maxRemedies {
					break
				}
			}
		}
		if len(remedies) > 0 {
			break
		}
	}
	if len(remedies) == 0 && d.reason == matrix.ResourceRequired {
		hints = []string{resourceHint}
	}
	return remedies, hints
}

// wants is what trying the remedies will probably read: who may run them, and who fills the roles with few places.
func (d *denial) wants() store.Wants {
	const fewPlaces = 12
	w, policy := d.view.administrators(), d.Policy()
	for i := range policy.Roles {
		if role := &policy.Roles[i]; role.MaxHolders > 0 && role.MaxHolders <= fewPlaces && len(policy.Cell(role.Name, d.q.Permission)) > 0 {
			w.Holders = append(w.Holders, role.Name)
		}
	}
	return w
}

const resourceHint = "name the resource as TYPE:ID, or ask about at least one with --any"

// hints are for the denials that are cured by asking differently, or by nobody but the member.
func (d *denial) hints() (hints []string) {
	switch d.reason {
	case matrix.UnknownMember:
		if near := d.nearMember(d.ask.Member, d.wants()); near != "" {
			hints = append(hints, "did you mean "+near+"?")
		}
	case matrix.Invited:
		hints = append(hints, "they must accept the invitation first; for a new link: "+command("invite", "resend", d.who.member.Email))
	case matrix.ResourceRequired:
		hints = append(hints, resourceHint)
	case matrix.QuorumRequired:
		hints = append(hints, "name co-signers with --with; to see who could: "+command(slices.DeleteFunc([]string{"who-can", d.q.Permission, d.ask.Resource}, isEmpty)...))
	}
	return hints
}

func isEmpty(s string) bool { return s == "" }

func (d *denial) verify(p proposal) (Remedy, bool) {
	trial := d.view.draft(system, Caller{})
	if trial.try(p.change) != nil {
		return Remedy{}, false
	}
	q := d.q
	if m := trial.lookUp(cmp.Or(orZero(d.who.member).ID, d.ask.Member)); m != nil {
		q.Member = &m.Member
	}
	if key := d.who.key; key != nil {
		q.Key = narrowing(cmp.Or(trial.keys[key.ID], key))
	}
	if !trial.policy.Decide(&q).Allowed {
		return Remedy{}, false
	}
	by := d.view.whoMay(p.change)
	if q.Resource != nil && d.masked().hides(q.Resource.Ref) { // to name someone who has a scope would tell what is in it
		by = slices.DeleteFunc(by, func(email string) bool { return d.view.rightsOf(actor{member: d.view.member(email)}).limits() != nil })
	}
	if d.view.several {
		p.flags = append(p.flags, "--org", d.view.org.Name)
	}
	words := slices.Concat(strings.Fields(p.verb), p.args, p.flags)
	if slices.ContainsFunc(p.args, func(arg string) bool { return strings.HasPrefix(arg, "-") }) {
		words = slices.Concat(strings.Fields(p.verb), p.flags, []string{"--"}, p.args)
	}
	return Remedy{command(words...), by, p.note}, len(by) > 0
}

func (d *denial) standing() []proposal {
	switch d.reason {
	case matrix.Inactive:
		email := d.who.member.Email
		return []proposal{{change: SetStatus{Member: email, Active: true}, verb: "member reactivate", args: []string{email}}}
	case matrix.ModuleDisabled:
		module := d.Policy().Permission(d.q.Permission).Module
		return []proposal{{change: SwitchModule{module, true}, verb: "module enable", args: []string{module}, note: "for everyone"}}
	case matrix.KeyScopeMissing:
		name := d.who.key.Name
		return []proposal{{change: EditKey{Name: name, Add: []string{d.q.Permission}}, verb: "key edit", args: []string{name}, flags: []string{"--add", d.q.Permission}}}
	}
	return nil
}

// held calls a function with each term of each of the member's roles, and of their plan, for the permission.
func (d *denial) held(each func(a *matrix.Assignment, term matrix.Term)) {
	m := d.who.member
	if m == nil {
		return
	}
	for i := range m.Assignments {
		for _, term := range d.Policy().Cell(m.Assignments[i].Role, d.q.Permission) {
			each(&m.Assignments[i], term)
		}
	}
	for _, term := range d.Policy().Cell(matrix.PlanPrefix+m.Plan, d.q.Permission) {
		each(nil, term)
	}
}

func (d *denial) missingPages(term matrix.Term) []string {
	return slices.DeleteFunc(matrix.Cell{term}.Names(matrix.Page), func(page string) bool {
		return d.q.Member != nil && d.Policy().HoldsPage(d.q.Member, page, d.q.At)
	})
}

func (d *denial) pages() (proposals []proposal) {
	d.held(func(_ *matrix.Assignment, term matrix.Term) {
		if pages, email := d.missingPages(term), d.who.member.Email; len(pages) > 0 {
			proposals = append(proposals, proposal{change: EditPages{Member: email, Grant: pages}, verb: "page grant", args: append([]string{email}, pages...)})
		}
	})
	return proposals
}

// entriesFor returns the smallest scope entries with which a role's term reaches the resource.
func (d *denial) entriesFor(role *matrix.Role, term matrix.Term) (entries []string) {
	if d.q.Resource == nil {
		return nil
	}
	chain := append([]matrix.Ref{d.q.Resource.Ref}, d.q.Resource.Ancestors...)
	first := func(types ...string) {
		if i := slices.IndexFunc(chain, func(ref matrix.Ref) bool { return slices.Contains(types, ref.Type()) }); i >= 0 {
			entries = append(entries, string(d.show(chain[i])))
		}
	}
	for _, typ := range (matrix.Cell{term}).Names(matrix.Scoped) {
		first(typ)
	}
	if entries == nil && role.Scope.Mode == matrix.ScopeOptional {
		first(role.Scope.Types...)
	}
	return entries
}

func (d *denial) scopes() (proposals []proposal) {
	d.held(func(a *matrix.Assignment, term matrix.Term) {
		if a == nil || a.Scope == nil {
			return
		}
		m, entries := d.who.member, d.entriesFor(d.Policy().Role(a.Role), term)
		if entries == nil {
			return
		}
		p := proposal{change: EditScope{Member: m.Email, Role: a.Role, Resources: entries}, verb: "scope add", args: append([]string{m.Email}, mapped(entries, text.ListItem)...)}
		if slices.ContainsFunc(m.Assignments, func(other matrix.Assignment) bool {
			return other.Role != a.Role && d.Policy().Role(other.Role).Scope.Mode != ""
		}) {
			p.flags = []string{"--role", a.Role}
		}
		proposals = append(proposals, p)
	})
	return proposals
}

// assigning proposes a role, with pages and a scope.
func (d *denial) assigning(role string, pages, scope []string) proposal {
	var p proposal
	if d.who.member == nil {
		p = proposal{change: Join{Email: d.ask.Member, Terms: Terms{Roles: []string{role}, Scope: scope}, Pages: pages}, verb: "member add", args: []string{d.ask.Member}, flags: []string{"--role", role}}
	} else {
		email, spec := d.who.member.Email, RoleSpec{Role: role, Scope: scope}
		p = proposal{verb: "role assign", args: []string{email, role}}
		if a := d.who.member.Assignment(role); a != nil && a.Expired(d.q.At) {
			spec.Expires, p.flags = new(d.q.At.Add(renewal)), []string{"--expires", "7d"}
		}
		p.change = AssignRole{Member: email, RoleSpec: spec, Pages: pages}
	}
	for _, ref := range scope {
		p.flags = append(p.flags, "--scope", text.ListItem(ref))
	}
	for _, page := range pages {
		p.flags = append(p.flags, "--page", page)
	}
	return p
}

// renewals bring back an expired role, or the expired base of an add-on.
func (d *denial) renewals() (proposals []proposal) {
	d.held(func(a *matrix.Assignment, term matrix.Term) {
		if a != nil && a.Expired(d.q.At) {
			proposals = append(proposals, d.assigning(a.Role, matrix.Cell{term}.Names(matrix.Page), nil))
		}
	})
	return proposals
}

func (d *denial) addOns() (proposals []proposal) {
	d.held(func(_ *matrix.Assignment, term matrix.Term) {
		for _, role := range (matrix.Cell{term}).Names(matrix.With) {
			proposals = append(proposals, d.assigning(role, d.missingPages(term), nil))
		}
	})
	return proposals
}

// plans proposes the lowest plan above the member's own that would do.
func (d *denial) plans() []proposal {
	m := d.who.member
	for _, plan := range d.Policy().Plans {
		if m == nil || d.Policy().PlanAtLeast(m.Plan, plan.Name) {
			continue
		}
		q, upgraded := d.q, m.Member
		if upgraded.Plan, q.Member = plan.Name, &upgraded; d.Policy().Decide(&q).Allowed {
			return []proposal{{change: SetPlan{m.Email, plan.Name}, verb: "plan set", args: []string{m.Email, plan.Name}}}
		}
	}
	return nil
}
