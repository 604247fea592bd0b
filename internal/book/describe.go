package book

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// wording collects the phrases that say what an audit entry changed.
type wording struct {
	phrases []string
	show    func(matrix.Ref) matrix.Ref
}

func (w *wording) addf(format string, args ...any) {
	w.phrases = append(w.phrases, fmt.Sprintf(format, args...))
}

func (w *wording) changed(what, was, now string) {
	switch {
	case was == now:
	case was == "":
		w.addf("%s %s", what, now)
	case now == "":
		w.addf("no %s (was %s)", what, was)
	default:
		w.addf("%s %s → %s", what, was, now)
	}
}

// describe says in one line what differs between the rows before and after.
func describe(before, after store.Facts, show func(matrix.Ref) matrix.Ref) string {
	w := &wording{show: show}
	w.member(before.Member, after.Member)
	w.roles(before, after)
	w.lists("page", mapped(before.Pages, pageOf), mapped(after.Pages, pageOf))
	if after.Invitation != nil {
		w.addf("invitation until %s", Minute(after.Invitation.Expires))
	}
	w.resource(before.Resource, after.Resource)
	if now := after.Key; now != nil && now.Revoked.IsZero() {
		was := orZero(before.Key)
		w.changed("scopes", strings.Join(was.Scopes, ", "), strings.Join(now.Scopes, ", "))
		w.changed("expiry", Minute(was.Expires), Minute(now.Expires))
	} else if now != nil {
		w.addf("made by %s", now.Created.By)
	}
	if after.Policy != nil {
		w.addf("%s", strings.TrimSpace(fmt.Sprintf("%s version %d", after.Policy.Name, after.Policy.Version)))
	}
	if was, now := orZero(before.Setting), orZero(after.Setting); !strings.HasPrefix(was.Name+now.Name, moduleSetting) {
		w.changed(max(was.Name, now.Name), was.Value, now.Value)
	}
	return strings.Join(w.phrases, "; ")
}

func pageOf(r store.PageRow) string { return r.Page }

func orZero[T any](pointer *T) (value T) {
	if pointer != nil {
		value = *pointer
	}
	return value
}

// Minute words a time for people, and the zero time as "".
func Minute(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02 15:04 UTC")
}

func (w *wording) member(was, now *store.MemberRow) {
	if now == nil {
		return
	}
	if was == nil {
		was = &store.MemberRow{Email: now.Email, Name: now.Name, ExternalID: now.ExternalID, Attrs: now.Attrs, Status: now.Status}
		if now.Status == matrix.StatusInactive {
			w.addf("inactive")
		}
	}
	w.changed("address", was.Email, now.Email)
	w.changed("status", string(was.Status), string(now.Status))
	w.changed("name", was.Name, now.Name)
	w.changed("external id", was.ExternalID, now.ExternalID)
	w.changed("plan", was.Plan, now.Plan)
	w.attrs(was.Attrs, now.Attrs)
}

func (w *wording) attrs(was, now map[string]string) {
	for _, name := range sortedSet(slices.AppendSeq(sortedKeys(was), maps.Keys(now))) {
		w.changed(name, was[name], now[name])
	}
}

func (w *wording) roles(before, after store.Facts) {
	in := func(rows []store.AssignmentRow, role string) int {
		return slices.IndexFunc(rows, func(r store.AssignmentRow) bool { return r.Role == role })
	}
	scope := func(rows []store.ScopeRow, keep func(role string) bool) (refs []string) {
		for _, r := range rows {
			if keep(r.Role) {
				refs = append(refs, string(w.show(r.Resource)))
			}
		}
		slices.Sort(refs)
		return refs
	}
	for _, now := range after.Roles {
		phrase, was := now.Role, store.AssignmentRow{}
		if i := in(before.Roles, now.Role); i >= 0 {
			was = before.Roles[i]
		}
		if refs := scope(after.Scope, func(role string) bool { return role == now.Role }); refs != nil {
			phrase += " on " + text.Some(refs, 5)
		} else if now.Scoped != was.Scoped {
			phrase += either(now.Scoped, either(was.Role == "", " with an empty scope", " with a scope"), ", unscoped")
		}
		if now.Primary != was.Primary {
			phrase += either(now.Primary, ", primary", ", no longer primary")
		}
		if !now.Expires.Equal(was.Expires) {
			phrase += either(now.Expires.IsZero(), ", with no expiry", ", until "+Minute(now.Expires))
		}
		w.addf("%s", phrase)
	}
	for _, was := range before.Roles {
		if in(after.Roles, was.Role) < 0 {
			w.addf("no longer %s", was.Role)
		}
	}
	w.lists("scope", scope(before.Scope, func(role string) bool { return in(before.Roles, role) < 0 }),
		scope(after.Scope, func(role string) bool { return in(after.Roles, role) < 0 }))
}

func (w *wording) lists(noun string, lost, gained []string) {
	if len(gained) > 0 {
		w.addf("%s + %s", noun, text.Some(gained, 8))
	}
	if len(lost) > 0 {
		w.addf("%s − %s", noun, text.Some(lost, 8))
	}
}

func (w *wording) resource(before, now *store.Resource) {
	if now == nil || w.show(now.Ref) != now.Ref {
		return
	}
	was := orZero(before)
	w.changed("name", was.Name, now.Name)
	w.changed("parent", string(w.show(was.Parent)), string(w.show(now.Parent)))
	if was.Owner != now.Owner {
		w.addf("%s", either(now.Owner == "", "no owner", "owner "+w.show(memberRef(now.Owner)).ID()))
	}
	if was.Description != now.Description {
		w.addf("new description")
	}
	w.attrs(was.Attrs, now.Attrs)
}
