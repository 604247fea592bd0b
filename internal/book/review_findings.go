package book

import (
	"fmt"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const (
	expiryNotice = 30 * reviewDay
	keyIdleLimit = 90 * reviewDay
)

func (in *inspection) conflicts(m *store.Member) []string {
	if m.Status != matrix.StatusActive {
		return nil
	}
	return mapped(Conflicts(in.policy, &m.Member, in.now), func(c Conflict) string {
		detail := "Combines " + text.And(c.Parts) + either(c.Separation == "", "", " ("+c.Separation+")") + "."
		return detail + either(in.policy.Holds(&m.Member, in.policy.TopRole, in.now), " Exempt, as a holder of the top role.", "")
	})
}

// grantorStatus keeps nothing else of a grantor, whose scopes may be large.
func (in *inspection) grantorStatus(id string) matrix.Status {
	status, known := in.grantors[id]
	if !known && in.failed == nil {
		loaded, err := in.tx.Load(in.ctx, store.Wants{Members: []string{id}})
		if in.failed = err; err == nil && len(loaded.Members) > 0 {
			status = loaded.Members[0].Status
		}
		in.grantors[id] = status
	}
	return status
}

func (in *inspection) leftGrantors(m *store.Member) []string {
	var gone []matrix.Grant
	gifts := map[string][]string{}
	note := func(g matrix.Grant, kind, name string) {
		if g.ByID == "" || in.grantorStatus(g.ByID) == matrix.StatusActive {
			return
		}
		if gifts[g.ByID] == nil {
			gone = append(gone, g)
		}
		if !slices.Contains(gifts[g.ByID], kind+name) {
			gifts[g.ByID] = append(gifts[g.ByID], kind+name)
		}
	}
	for _, a := range in.inForce(m) {
		note(a.Granted, "the role ", a.Role)
		for _, entry := range a.Scope.Entries() {
			if entry.Granted.ByID != a.Granted.ByID {
				note(entry.Granted, "entries in the scope of ", a.Role)
			}
		}
	}
	for _, g := range m.Pages {
		if m.Status == matrix.StatusActive && pageUsers(in.policy, m, g.Page, &in.now) != nil {
			note(g.Granted, "the page ", g.Page)
		}
	}
	return mapped(gone, func(g matrix.Grant) string {
		return fmt.Sprintf("Got %s from %s, who was %s.", text.And(gifts[g.ByID]), g.By, either(in.grantors[g.ByID] == "", "removed", "deactivated"))
	})
}

func (in *inspection) staleInvitation(m *store.Member) []string {
	open := m.Invitation
	if m.Status != matrix.StatusInvited || open == nil || !open.Lapsed(in.now) {
		return nil
	}
	return []string{fmt.Sprintf("Invited by %s on %s. The invitation lapsed on %s.", open.Sent.By, reviewDate(open.Sent.At), reviewDate(open.Expires))}
}

func (in *inspection) endsSoon(expires time.Time) bool {
	return !expires.IsZero() && expires.Sub(in.now) <= expiryNotice
}

func (in *inspection) expiringRoles(m *store.Member) (details []string) {
	for _, a := range in.inForce(m) {
		if in.endsSoon(a.Expires) {
			details = append(details, fmt.Sprintf("The role %s ends at %s.", a.Role, Minute(a.Expires)))
		}
	}
	return details
}

func (in *inspection) expiringKey(key ReviewedKey) []string {
	if !in.endsSoon(orZero(key.Expires)) {
		return nil
	}
	return []string{fmt.Sprintf("The key ends at %s.", Minute(*key.Expires))}
}

func (in *inspection) noPages(m *store.Member) (details []string) {
	for _, a := range in.inForce(m) {
		used, known := in.pagesUsed[a.Role]
		if !known {
			used = slices.DeleteFunc(slices.Clone(in.policy.Pages), func(page string) bool { return !in.policy.UsesPage(a.Role, page) })
			in.pagesUsed[a.Role] = used
		}
		if len(used) > 0 && !slices.ContainsFunc(used, func(page string) bool { return in.policy.HoldsPage(&m.Member, page, in.now) }) {
			details = append(details, fmt.Sprintf("Holds %s, but none of its page keys.", a.Role))
		}
	}
	return details
}

func (in *inspection) emptyScopes(m *store.Member) (details []string) {
	for _, a := range in.inForce(m) {
		if a.Scope != nil && len(a.Scope.Entries()) == 0 {
			details = append(details, fmt.Sprintf("Holds %s with an empty scope, which reaches nothing.", a.Role))
		}
	}
	return details
}

func (in *inspection) unusedKey(key ReviewedKey) []string {
	switch {
	case key.UseUnknown, key.LastUsed != nil && in.now.Sub(*key.LastUsed) <= keyIdleLimit:
		return nil
	case key.LastUsed == nil:
		return []string{fmt.Sprintf("Made by %s on %s, and never used.", key.CreatedBy, reviewDate(key.CreatedAt))}
	}
	return []string{fmt.Sprintf("Made by %s, and last used on %s.", key.CreatedBy, reviewDate(*key.LastUsed))}
}

func reviewDate(t time.Time) string { return t.UTC().Format(time.DateOnly) }
