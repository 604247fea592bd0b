package book

import (
	"maps"
	"slices"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// moves are the stored resources whose parent or owner differs between two states. They change who reaches what
// without touching any member.
type moves struct {
	places [][2]*matrix.Resource // before and after
	// concern indexes places by what ties a member to one: an ancestor, or the owner as member:ID.
	concern map[matrix.Ref][]int
}

func memberRef(id string) matrix.Ref { return matrix.MemberType + ":" + matrix.Ref(id) }

// note takes one resource's rows, either of which may be nil.
func (ms *moves) note(was, now *store.Resource, before, after state) {
	if was == nil || now == nil || was.Parent == now.Parent && was.Owner == now.Owner {
		return
	}
	if ms.concern == nil {
		ms.concern = map[matrix.Ref][]int{}
	}
	places := [2]*matrix.Resource{locate(before, now.Ref), locate(after, now.Ref)}
	for _, tie := range slices.Concat(places[0].Ancestors, places[1].Ancestors, []matrix.Ref{memberRef(was.Owner), memberRef(now.Owner)}) {
		ms.concern[tie] = append(ms.concern[tie], len(ms.places))
	}
	ms.places = append(ms.places, places)
}

// of returns the moves that may bear on a member.
func (ms *moves) of(m *store.Member) []int {
	if m == nil || ms.concern == nil {
		return nil
	}
	found := slices.Clone(ms.concern[memberRef(m.ID)])
	for _, a := range m.Assignments {
		for _, entry := range a.Scope.Entries() {
			found = append(found, ms.concern[entry.Ref]...)
		}
	}
	return sortedSet(found)
}

// difference returns what a member gains, or else loses, between two standings and through the moves.
func (ms *moves) difference(before, after standing, gains bool, masked mask) []Effect {
	more, less, side := after, before, 1
	if !gains {
		more, less, side = before, after, 0
	}
	effects := more.beyond(less, masked)
	for _, i := range ms.of(more.member) {
		place, elsewhere := ms.places[i][side], ms.places[i][1-side]
		anyway := map[string]bool{}
		for _, s := range []standing{less, more} {
			for h := range s.holdingsOn(elsewhere) {
				anyway[h.Permission] = true
			}
		}
		for h := range more.holdingsOn(place) {
			at := slices.IndexFunc(effects, func(e Effect) bool { return e.Permission == h.Permission })
			switch {
			case anyway[h.Permission]:
			case at < 0:
				effects = append(effects, Effect{more.member.Email, h.Permission, h.Role, h.Condition.String(), []matrix.Ref{masked.ref(place.Ref)}})
			case effects[at].Scope != nil:
				effects[at].Scope = append(effects[at].Scope, masked.ref(place.Ref))
			}
			anyway[h.Permission] = true
		}
	}
	return effects
}

// openMoved finds the draft's moves, and opens the members on whom they may bear.
func (d *draft) openMoved() {
	for _, ref := range sortedKeys(d.resources) {
		d.moves.note(d.view.resources[ref], d.resources[ref], d.view, d.state)
	}
	var w store.Wants
	for tie := range maps.Keys(d.moves.concern) {
		if tie.Type() == matrix.MemberType {
			w.Members = append(w.Members, tie.ID())
		} else {
			w.Reaching = append(w.Reaching, tie)
		}
	}
	if d.moves.concern != nil {
		d.view.need(w)
		for _, m := range d.those(func(m *store.Member) bool { return len(d.moves.of(m)) > 0 }) {
			d.open(m)
		}
	}
}

// movesSince finds the moves between an earlier view and this one.
func (v *view) movesSince(earlier *view) (ms moves) {
	earlier.needResources()
	v.needResources()
	for _, ref := range sortedKeys(v.resources) {
		ms.note(earlier.resources[ref], v.resources[ref], earlier, v)
	}
	return ms
}
