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

// ResourceSpec asks for a stored resource. What is nil is kept, and "" clears.
type ResourceSpec struct {
	Place                            string
	ID                               string
	Parent, Owner, Name, Description *string
	Attrs                            map[string]string
}

func (s ResourceSpec) wants(w *store.Wants) {
	if wantResources(w, s.ID); s.Parent != nil {
		wantResources(w, *s.Parent)
	}
	if s.Owner != nil {
		wantMembers(w, *s.Owner)
	}
}

// PutResource stores a new resource, or with Update changes one. Attrs are merged, and an empty value removes.
type PutResource struct {
	ResourceSpec
	Update bool
}

func (c PutResource) about() store.Event {
	event := store.Event{Action: "resource.add", Kind: store.KindResource, Target: c.ID}
	if c.Update {
		event.Action = "resource.update"
	}
	return event
}

func (c PutResource) apply(d *draft) error {
	was, next, err := d.nextResource(c.ResourceSpec)
	if err != nil {
		return err
	}
	if err := d.mayPutResource(was, next); err != nil {
		return err
	}
	switch before, _ := store.Diff(was, next); {
	case c.Update && was == nil:
		return unknownResource(next.Ref)
	case !c.Update && before != nil:
		return fault.New(fault.Conflict, "%s is already stored, with other facts", next.Ref).Hintf("change it: %s …", command("resource", "update", string(next.Ref)))
	}
	d.resources[next.Ref] = next
	return d.checkParent(was, next)
}

func unknownResource(ref matrix.Ref) error {
	return fault.New(fault.Unknown, "unknown resource %s", ref).Hintf("rolebook resource list shows those that are stored")
}

func (d *draft) storableRef(typed string) (matrix.Ref, error) {
	ref, err := findRef(d.state, typed)
	if err == nil && ref.Type() == matrix.MemberType {
		err = fault.Inputf("a member is a resource already, and is not stored as one").Hintf("use rolebook member")
	}
	return ref, err
}

func (d *draft) nextResource(spec ResourceSpec) (was, next *store.Resource, err error) {
	ref, err := d.storableRef(spec.ID)
	if err != nil {
		return nil, nil, err
	}
	was = d.resource(ref)
	next = new(*cmp.Or(was, &store.Resource{Ref: ref}))
	if spec.Parent != nil {
		if next.Parent = ""; *spec.Parent != "" {
			if next.Parent, err = findParent(d.state, ref, *spec.Parent); err != nil {
				return nil, nil, err
			}
		}
	}
	if spec.Owner != nil {
		if next.Owner = ""; *spec.Owner != "" {
			owner := d.lookUp(*spec.Owner)
			if owner == nil {
				return nil, nil, fault.At("the owner", d.unknownMember(*spec.Owner))
			}
			next.Owner = owner.ID
		}
	}
	if spec.Name != nil {
		next.Name = text.Trim(*spec.Name)
	}
	if spec.Description != nil {
		next.Description = text.Trim(*spec.Description)
	}
	next.Attrs, err = mergeAttrs(next.Attrs, spec.Attrs)
	return was, next, firstError(err, checkText("the name", next.Name, text.MaxName), checkText("the description", next.Description, text.MaxProse))
}

func findParent(s state, child matrix.Ref, typed string) (matrix.Ref, error) {
	parent, err := findRef(s, typed)
	switch want := s.rules().Type(child.Type()).Parent; {
	case err != nil:
		return "", fault.At("the parent", err)
	case want == "":
		return "", fault.Inputf("a %s has no parent", child.Type()).Hintf("leave the parent out")
	case parent.Type() != want:
		return "", fault.Inputf("the parent of a %s is a %s, not %s", child.Type(), want, typed).Hintf("name it as %s:ID", want)
	}
	return parent, nil
}

// mayPutResource is rule 9.
func (d *draft) mayPutResource(was, next *store.Resource) error {
	if was != nil && (was.Parent != next.Parent || was.Owner != next.Owner) {
		return d.mustBeTop(9, "change the parent or owner of a stored resource")
	}
	typ := d.policy.Type(next.Ref.Type())
	err := d.mayOnResource("store a "+typ.Name, typ.CreatedWith, next.Parent)
	if err == nil && was != nil && d.mask().hides(was.Ref) {
		return d.mustBeTop(9, "change a private resource that they do not see")
	}
	return err
}

func (d *draft) mayOnResource(purpose, permission string, on matrix.Ref) error {
	switch {
	case permission == "":
		return d.mustBeTop(9, purpose)
	case d.allowed(permission, on):
		return nil
	case on == "":
		return lacking(9, permission, "%s may not %s: that needs the permission %s", d.name(), purpose, permission)
	}
	return lacking(9, permission, "%s may not %s: that needs the permission %s on %s", d.name(), purpose, permission, d.show(on))
}

// checkParent checks a resource's place, once the draft has every resource of the change.
func (d *draft) checkParent(was, next *store.Resource) error {
	if next.Parent == "" || was != nil && was.Parent == next.Parent {
		return nil
	}
	if d.policy.Type(next.Parent.Type()).Registered && d.resource(next.Parent) == nil {
		return fault.At("the parent", unknownResource(next.Parent))
	}
	ancestors := locate(d.state, next.Ref).Ancestors
	if slices.Contains(ancestors, next.Ref) {
		return fault.Inputf("%s would lie beneath itself", next.Ref).Hintf("give it another parent")
	}
	depth := 1 + len(ancestors)
	// What is stored beneath it moves with it, but only types that nest, or very many, can pass the limit so.
	if typ := next.Ref.Type(); d.policy.Beneath(typ, typ) || len(d.policy.Types) > matrix.MaxResourceDepth {
		for level := d.storedChildren(next.Ref); level != nil && depth <= matrix.MaxResourceDepth; level = d.storedChildren(level...) {
			depth++
		}
	}
	if depth > matrix.MaxResourceDepth {
		return fault.Inputf("resources would be nested more than %d deep at %s", matrix.MaxResourceDepth, next.Ref).Hintf("flatten them")
	}
	return nil
}

// storedChildren returns the children that were stored before the change, and that it has not moved or removed.
func (d *draft) storedChildren(parents ...matrix.Ref) (children []matrix.Ref) {
	d.view.need(store.Wants{Children: parents})
	for _, parent := range parents {
		for _, ref := range d.view.children[parent] {
			if r := d.resource(ref); r != nil && r.Parent == parent {
				children = append(children, ref)
			}
		}
	}
	return children
}

// declareResources puts every resource in the draft before it checks any, so that their order does not matter.
func (d *draft) declareResources(specs []ResourceSpec, failed *problems) {
	type put struct {
		place     string
		was, next *store.Resource
	}
	var puts []put
	first := map[string]string{}
	for _, spec := range specs {
		if place, twice := first[spec.ID]; twice {
			failed.add(spec.Place, fault.Inputf("%s is listed twice, first at %s", spec.ID, place).Hintf("merge the two entries"))
			continue
		}
		first[spec.ID] = spec.Place
		if stored := d.resource(matrix.Ref(spec.ID)); stored != nil && spec.Attrs != nil {
			spec.Attrs = wholeAttrs(stored.Attrs, spec.Attrs)
		}
		was, next, err := d.nextResource(spec)
		if failed.add(spec.Place, err); err == nil {
			puts = append(puts, put{spec.Place, was, next})
		}
	}
	for _, p := range puts {
		d.resources[p.next.Ref] = p.next
	}
	for _, p := range puts {
		if _, after := store.Diff(p.was, p.next); after != nil || !d.lenient {
			failed.add(p.place, firstError(d.mayPutResource(p.was, p.next), d.checkParent(p.was, p.next)))
		}
	}
}

// RemoveResource removes a resource, and takes it out of every scope.
type RemoveResource struct{ ID string }

func (c RemoveResource) about() store.Event {
	return store.Event{Action: "resource.remove", Kind: store.KindResource, Target: c.ID}
}

func (c RemoveResource) wants(w *store.Wants) {
	refs := []matrix.Ref{matrix.Ref(c.ID)}
	w.Resources, w.Children, w.Reaching = refs, refs, refs
}

func (c RemoveResource) apply(d *draft) error {
	ref, err := d.storableRef(c.ID)
	if err != nil {
		return err
	}
	if err := d.mayRemoveResource(ref); err != nil {
		return err
	}
	if children := d.storedChildren(ref); children != nil {
		slices.Sort(children)
		return fault.Refusal(9, "%s still has %s beneath it", ref, text.Some(d.mask().refs(children), 5)).Hintf("remove or move them first")
	}
	stored := d.resource(ref) != nil
	if d.resources[ref] = nil; !d.dropFromScopes(ref) && !stored {
		return unknownResource(ref)
	}
	return nil
}

func (d *draft) mayRemoveResource(ref matrix.Ref) error {
	on := ref
	if stored := d.resource(ref); stored != nil && stored.Parent != "" {
		on = stored.Parent
	}
	return d.mayOnResource("remove a "+ref.Type(), d.policy.Type(ref.Type()).RemovedWith, on)
}

// dropFromScopes reports whether any scope had one of the resources.
func (d *draft) dropFromScopes(refs ...matrix.Ref) bool {
	d.view.need(store.Wants{Reaching: refs})
	gone := d.scopeOf(refs, nil)
	affected := func(a matrix.Assignment) bool {
		return slices.ContainsFunc(a.Scope.Entries(), func(e matrix.ScopeEntry) bool { return gone.Entry(e.Ref) != nil })
	}
	members := d.those(func(m *store.Member) bool { return slices.ContainsFunc(m.Assignments, affected) })
	for _, m := range members {
		assignments := d.open(m).now.Assignments
		for i := range assignments {
			if a := &assignments[i]; affected(*a) {
				rest := d.scopeOf(missingFrom(gone, a.Scope.Refs()), a.Scope)
				a.Primary, a.Scope = staysPrimary(a, rest), rest
			}
		}
	}
	return members != nil
}

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }
