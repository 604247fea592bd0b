package book

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// draft is an org as a change would leave it, laid over a view of the org as it is. Nothing is written until the
// whole draft has passed the rules, so one can also be made just to see what would happen.
type draft struct {
	rights
	author  store.Author
	now     time.Time
	preview bool
	// lenient lets an entry of a file that already holds pass without authority over it.
	lenient      bool
	founding     bool
	showsEffects bool // who gains and loses what will be asked for

	written  *matrix.Policy
	policy   *matrix.Policy
	source   []byte // set if the policy changes
	event    store.Event
	settings map[string]string

	people    []*person
	names     map[string]*person
	resources map[matrix.Ref]*store.Resource // nil for one that is removed
	moves     moves
	keys      map[string]*store.Key
	newKey    *NewKey
	session   sessionChange

	place       string // of the entry of a file that is being applied
	warnings    []string
	privateNote string // why a sign-in was refused, for the audit log alone
	wrote       bool
}

// person is a member whom the draft has opened for change.
type person struct {
	was, now *store.Member // nil before being added, and after being removed
	place    string
	named    []string // the roles, and as "page KEY" the pages, that the change asked for
	invited  bool     // a new code is to be made
	accepted bool
}

func (v *view) draft(a actor, caller Caller) *draft {
	d := &draft{
		author: v.author(a, caller), now: v.now, preview: caller.Preview, showsEffects: caller.DryRun, written: v.written, policy: v.policy,
		settings: maps.Clone(v.settings), names: map[string]*person{},
		resources: map[matrix.Ref]*store.Resource{}, keys: map[string]*store.Key{},
	}
	d.rights = rights{a, v, draftState{d}}
	return d
}

func (d *draft) rules() *matrix.Policy { return d.policy }

func (d *draft) grant() matrix.Grant { return matrix.Grant(d.author.Grant()) }

func (d *draft) warnf(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

func (d *draft) show(ref matrix.Ref) matrix.Ref { return d.mask().ref(ref) }

// lookUp returns the member who answers to a name in the draft, or nil.
func (d *draft) lookUp(name string) *store.Member {
	name = store.NameKey(name)
	p, opened := d.names[name]
	if !opened {
		return d.view.member(name)
	}
	if m := p.now; m != nil && (name == m.Email || name == m.ID || name == store.NameKey(m.ExternalID)) {
		return m
	}
	return nil
}

// draftState is a draft as a state. A draft's own member is its actor.
type draftState struct{ *draft }

func (s draftState) member(name string) *store.Member { return s.lookUp(name) }

func (d *draft) resource(ref matrix.Ref) *store.Resource {
	if r, changed := d.resources[ref]; changed {
		return r
	}
	return d.view.resource(ref)
}

// open returns a member's person, whose now may be changed.
func (d *draft) open(m *store.Member) *person {
	p := d.names[m.ID]
	if p == nil {
		p = &person{was: m, now: m.Clone()}
		d.enter(p)
	}
	p.place = cmp.Or(p.place, d.place)
	return p
}

func (d *draft) enter(p *person) {
	d.people = append(d.people, p)
	for name := range namesOf(p.now) {
		d.names[name] = p
	}
}

func (d *draft) find(name string) (*person, error) {
	if m := d.lookUp(name); m != nil {
		return d.open(m), nil
	}
	return nil, d.unknownMember(name)
}

// everyone yields, in no order, the members that have been read or added, as the draft has them.
func (d *draft) everyone() iter.Seq[*store.Member] {
	return func(yield func(*store.Member) bool) {
		for m := range d.view.known() {
			if d.names[m.ID] == nil && !yield(m) {
				return
			}
		}
		for _, p := range d.people {
			if p.now != nil && !yield(p.now) {
				return
			}
		}
	}
}

// those returns, by address, the members that have been read or added and pass a test.
func (d *draft) those(test func(*store.Member) bool) (members []*store.Member) {
	for m := range d.everyone() {
		if test(m) {
			members = append(members, m)
		}
	}
	slices.SortFunc(members, func(a, b *store.Member) int { return cmp.Compare(a.Email, b.Email) })
	return members
}

func (d *draft) holders(role string) []*store.Member {
	d.view.need(store.Wants{Holders: []string{role}})
	return d.those(func(m *store.Member) bool { return m.Assignment(role) != nil })
}

// openAll opens every member, since a change of the rules bears on them all.
func (d *draft) openAll() {
	d.view.needMembers()
	for _, m := range d.those(func(m *store.Member) bool { return d.names[m.ID] == nil }) {
		d.open(m)
	}
}

// role returns a role that someone holds, even if the draft's policy has dropped it.
func (d *draft) role(name string) *matrix.Role {
	if role := d.policy.Role(name); role != nil {
		return role
	}
	return cmp.Or(d.view.policy.Role(name), &matrix.Role{Name: name})
}

// asSystem runs part of a change free of the rules about actors.
func (d *draft) asSystem(part func() error) error {
	a := d.actor
	defer func() { d.actor = a }()
	d.actor = system
	return part()
}

func emails(members []*store.Member) []string {
	return mapped(members, func(m *store.Member) string { return m.Email })
}

// problems collects the errors of a file's entries, so that all are reported at once.
type problems []*fault.Error

func (ps *problems) add(place string, err error) {
	for _, part := range fault.Parts(err) {
		*ps = append(*ps, fault.At(place, part))
	}
}

func (ps problems) err() error { return fault.Join(ps) }
