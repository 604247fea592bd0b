package book

import (
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// MaxScope is the most resources that one assignment's scope holds.
const MaxScope = 100_000

func scopeTooLarge(size int) error {
	return fault.Inputf("a scope holds at most %d resources, not %d", MaxScope, size).Hintf("scope the role to their parents instead")
}

// scopeRefs checks that resources are of the types that a role is scoped to.
func (d *draft) scopeRefs(role *matrix.Role, typed []string) ([]matrix.Ref, error) {
	if role.Scope.Mode == "" {
		return nil, fault.Inputf("the role %s takes no scope", role.Name).Hintf("leave the scope out; rolebook role list shows which roles take one")
	}
	if len(typed) > MaxScope {
		return nil, scopeTooLarge(len(typed))
	}
	refs := make([]matrix.Ref, len(typed))
	for i := range typed {
		var err error
		if refs[i], err = findRef(d.state, typed[i]); err != nil {
			return nil, err
		}
		if !slices.Contains(role.Scope.Types, refs[i].Type()) {
			return nil, fault.Inputf("the scope of %s holds only %s, not %s", role.Name, text.Or(role.Scope.Types), typed[i]).Hintf("name one as %s:ID", role.Scope.Types[0])
		}
	}
	return refs, nil
}

// scopeOf returns a scope in which the entries that were there already keep their grants.
func (d *draft) scopeOf(refs []matrix.Ref, kept *matrix.Scope) *matrix.Scope {
	return matrix.NewScope(mapped(refs, func(ref matrix.Ref) matrix.ScopeEntry {
		if entry := kept.Entry(ref); entry != nil {
			return *entry
		}
		return matrix.ScopeEntry{Ref: ref, Granted: d.grant()}
	})...)
}

// missingFrom returns the refs that a scope lacks.
func missingFrom(scope *matrix.Scope, refs []matrix.Ref) []matrix.Ref {
	return slices.DeleteFunc(slices.Clone(refs), func(ref matrix.Ref) bool { return scope.Entry(ref) != nil })
}

// mayName keeps a scoped actor from guessing at a scope that is hidden from them, by giving it again.
func (d *draft) mayName(typed []string) error {
	if len(typed) == 0 || d.limits() == nil {
		return nil
	}
	masked, refs := d.mask(), mapped(typed, func(ref string) matrix.Ref { return matrix.Ref(ref) })
	return d.reaches(slices.DeleteFunc(refs, func(ref matrix.Ref) bool { return !masked.hides(ref) }), d.show)
}

// checkAdded checks that what a scope gains exists. It comes after the rules, so that it tells an outsider nothing.
func (d *draft) checkAdded(role *matrix.Role, held *matrix.Assignment, scope *matrix.Scope) error {
	if size := len(scope.Entries()); size > MaxScope {
		return scopeTooLarge(size)
	}
	for _, entry := range scope.Entries() {
		switch ref := entry.Ref; {
		case held != nil && held.Scope.Entry(ref) != nil:
		case ref.Type() == matrix.MemberType && d.lookUp(ref.ID()) == nil:
			return d.unknownMember(ref.ID())
		case ref.ID() == maskedID:
			return fault.Inputf("%s stands for a resource that was masked", ref).Hintf("name the resource itself")
		case d.policy.Type(ref.Type()).Registered && d.resource(ref) == nil:
			return fault.New(fault.Unknown, "unknown resource %s: a %s must be added before it is in the scope of %s", ref, ref.Type(), role.Name).
				Hintf("check it in rolebook resource list, or run: %s", command("resource", "add", string(ref)))
		}
	}
	return nil
}

// EditScope adds resources to the scope of a member's role, or removes them. The role may be left out where only one fits.
type EditScope struct {
	Member, Role string
	Resources    []string
	Remove       bool
}

func (c EditScope) about() store.Event {
	if c.Remove {
		return memberEvent("scope.remove", c.Member)
	}
	return memberEvent("scope.add", c.Member)
}

func (c EditScope) wants(w *store.Wants) {
	wantMembers(w, c.Member)
	wantResources(w, c.Resources...)
}

func (c EditScope) apply(d *draft) error {
	p, err := d.find(c.Member)
	if err != nil {
		return err
	}
	role, refs, err := d.scopedRole(p, c.Role, c.Resources)
	if err != nil {
		return err
	}
	return d.editScope(p, role, refs, c.Remove)
}

// scopedRole finds the role of a member's whose scope the resources are for.
func (d *draft) scopedRole(p *person, named string, typed []string) (*matrix.Role, []matrix.Ref, error) {
	var fitting, scoped []string
	for _, a := range p.now.Assignments {
		rule := d.role(a.Role).Scope
		if rule.Mode != "" {
			scoped = append(scoped, a.Role)
		}
		if rule.Mode != "" && !slices.ContainsFunc(typed, func(ref string) bool { return !slices.Contains(rule.Types, matrix.Ref(ref).Type()) }) {
			fitting = append(fitting, a.Role)
		}
	}
	switch email := p.now.Email; {
	case named != "":
	case len(fitting) == 1:
		named = fitting[0]
	case d.mayReadAbout(p.now) != nil && d.mayManage(p.now) != nil: // what follows would tell which roles they hold
		return nil, nil, d.mayManage(p.now)
	case len(fitting) > 1:
		return nil, nil, fault.Inputf("%s has more than one role with such a scope: %s", email, text.And(fitting)).Hintf("say which with --role")
	case scoped != nil:
		named = scoped[0] // to be told what its scope holds
	default:
		return nil, nil, fault.Inputf("%s holds no role that takes a scope", email).Hintf("assign one: %s ROLE --scope TYPE:ID", command("role", "assign", email))
	}
	role, err := FindRole(d.policy, named)
	if err != nil {
		return nil, nil, err
	}
	refs, err := d.scopeRefs(role, typed)
	return role, refs, err
}

func (d *draft) editScope(p *person, role *matrix.Role, refs []matrix.Ref, remove bool) error {
	held, email := p.now.Assignment(role.Name), p.now.Email
	if err := d.mayEditScope(p, role, refs, remove); err != nil {
		return err
	}
	switch {
	case held == nil:
		return fault.Inputf("%s does not hold %s", email, role.Name).Hintf("assign it: %s --scope TYPE:ID", command("role", "assign", email, role.Name))
	case held.Scope == nil:
		return fault.Inputf("%s holds %s unscoped, so it reaches everything", email, role.Name).Hintf("to limit it: %s --scope TYPE:ID", command("role", "assign", email, role.Name))
	}
	next := d.scopeOf(append(held.Scope.Refs(), refs...), held.Scope)
	if remove {
		next = d.scopeOf(missingFrom(d.scopeOf(refs, nil), held.Scope.Refs()), held.Scope)
	}
	// A slip in what is to be removed must not read as "unchanged".
	if err := d.checkAdded(role, held, d.scopeOf(refs, nil)); err != nil {
		return err
	}
	if size := len(next.Entries()); size > MaxScope {
		return scopeTooLarge(size)
	}
	held.Primary, held.Scope = staysPrimary(held, next), next
	return nil
}

// mayEditScope is rules 2 and 3 for scope entries.
func (d *draft) mayEditScope(p *person, role *matrix.Role, refs []matrix.Ref, remove bool) error {
	held := p.now.Assignment(role.Name)
	if d.is(p.now) && !remove {
		if held != nil && len(missingFrom(held.Scope, refs)) == 0 {
			return nil
		}
		return fault.Refusal(2, "nobody adds to their own scope")
	}
	err := firstError(d.mayChangeRoles(p), d.authority(role, refs))
	if managedWith := role.Scope.ManagedWith; err != nil && managedWith != "" && held != nil && !d.is(p.now) && len(refs) > 0 {
		switch i := slices.IndexFunc(refs, func(ref matrix.Ref) bool { return !d.allowed(managedWith, ref) }); {
		case i >= 0:
			err = lacking(3, managedWith, "%s, or else %s on %s", err.Error(), managedWith, d.show(refs[i]))
		case held.Primary:
			err = lacking(3, role.AssignedWith, "%s is a primary holder of %s, whose scope only someone with authority over the role may change", p.now.Email, role.Name)
		default:
			err = nil
		}
	}
	if err = firstError(err, d.reaches(refs, d.show)); err != nil || remove {
		return err
	}
	return d.coversWithin(role, d.scopeOf(refs, nil))
}

// MoveScope moves resources, or with none named all of them, from one member's scope to another's.
type MoveScope struct {
	From, To, Role string
	Resources      []string
}

func (c MoveScope) about() store.Event { return memberEvent("scope.move", c.From) }

func (c MoveScope) wants(w *store.Wants) {
	wantMembers(w, c.From, c.To)
	wantResources(w, c.Resources...)
}

func (c MoveScope) apply(d *draft) error {
	from, err := d.find(c.From)
	if err != nil {
		return err
	}
	to, err := d.find(c.To)
	if err != nil {
		return err
	}
	if from == to {
		return fault.Inputf("both names are %s", from.now.Email).Hintf("name the member who gives, then the one who takes")
	}
	role, refs, err := d.scopedRole(from, c.Role, c.Resources)
	if err != nil {
		return err
	}
	var had *matrix.Scope
	if held := from.now.Assignment(role.Name); held != nil {
		had = held.Scope
	}
	if len(refs) == 0 {
		refs = had.Refs()
	}
	if err := d.editScope(from, role, refs, true); err != nil {
		return err
	}
	if taker := to.now.Assignment(role.Name); taker != nil {
		if stray := missingFrom(taker.Scope, missingFrom(had, refs)); len(stray) > 0 {
			return fault.Inputf("%s is not in the scope of %s", stray[0], from.now.Email).Hintf("see: %s", command("scope", "list", from.now.Email))
		}
	}
	if to.now.Status != matrix.StatusActive {
		d.warnf("%s is %s, and can't use this scope yet", to.now.Email, to.now.Status)
	}
	return d.editScope(to, role, refs, false)
}
