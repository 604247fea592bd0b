package book

import (
	"fmt"
	"iter"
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

// ReviewCheck is one thing that a review looks for.
type ReviewCheck struct {
	Title    string
	Meaning  string
	Skipped  string // why it was not looked for, or ""
	Count    int64
	Findings iter.Seq2[ReviewFinding, error]
}

// ReviewFinding is something that a reviewer should look at.
type ReviewFinding struct {
	Subject string // an address, or key:NAME
	Name    string
	Detail  string
}

// probe finds the cases of one check. Either function may be nil.
type probe struct {
	ReviewCheck
	member func(*store.Member) []string
	key    func(ReviewedKey) []string
}

// inspection looks for findings at a review's moment.
type inspection struct {
	reader *Reader
	review *Review
	*view
	pagesUsed map[string][]string      // by role
	grantors  map[string]matrix.Status // by id; "" for one who was removed
}

func newInspection(r *Reader, review *Review) *inspection {
	return &inspection{reader: r, review: review, view: r.then, pagesUsed: map[string][]string{}, grantors: map[string]matrix.Status{}}
}

func (in *inspection) probes() []probe {
	check := func(title, meaning, skipped string) ReviewCheck {
		return ReviewCheck{Title: title, Meaning: meaning, Skipped: skipped}
	}
	return []probe{
		{member: in.conflicts, ReviewCheck: check("Separation conflict",
			"One member combines what the policy keeps separate. The top role, "+in.policy.TopRole+", is exempt from that rule; its holders are listed all the same.",
			either(len(in.policy.Separations) == 0, "the policy keeps nothing separate", ""))},
		{member: in.leftGrantors, ReviewCheck: check("Grantor has left",
			"A role, page key or scope entry was given by someone who has since been deactivated or removed.", "")},
		{member: in.staleInvitation, ReviewCheck: check("Stale invitation", "An invitation lapsed without being accepted or revoked.", "")},
		{member: in.expiringRoles, key: in.expiringKey, ReviewCheck: check("About to expire",
			either(in.review.KeysWithheld == "", "A role or an API key", "A role")+" ends within 30 days.", "")},
		{member: in.noPages, ReviewCheck: check("No page keys", "A member's role works by page keys, and they have none of them.",
			either(len(in.policy.Pages) == 0, "the policy has no page keys", ""))},
		{member: in.emptyScopes, ReviewCheck: check("Empty scope", "A role is limited to a list of resources, and the list is empty.", "")},
		{key: in.unusedKey, ReviewCheck: check("Unused key", "An API key works, but has no recorded use in the last 90 days.",
			either(in.review.KeysWithheld == "", "", "keys are left out of this report"))},
	}
}

// count fills in the review's totals and checks, in one pass over the members.
func (in *inspection) count() error {
	review, probes := in.review, in.probes()
	roles := map[string]*ReviewedRole{}
	for i := range review.Roles {
		roles[review.Roles[i].Name] = &review.Roles[i]
	}
	for m, err := range in.tx.Members(in.ctx, store.MemberFilter{}) {
		if err != nil {
			return err
		}
		in.tally(m, roles)
		for i := range probes {
			if p := &probes[i]; p.member != nil {
				p.Count += int64(len(p.member(m)))
			}
		}
	}
	for _, p := range probes {
		ofKeys := in.keyFindings(p)
		p.Findings = in.findings(p, ofKeys)
		p.Count += int64(len(ofKeys))
		review.Checks, review.Totals.Findings = append(review.Checks, p.ReviewCheck), review.Totals.Findings+p.Count
	}
	return nil
}

func (in *inspection) tally(m *store.Member, roles map[string]*ReviewedRole) {
	totals := &in.review.Totals
	switch m.Status {
	case matrix.StatusInvited:
		totals.Invited++
	case matrix.StatusInactive:
		totals.Inactive++
	case matrix.StatusActive:
		totals.Active++
		privileged := false
		for _, a := range in.inForce(m) {
			roles[a.Role].Holders++
			privileged = privileged || roles[a.Role].Powers != nil
		}
		if privileged {
			totals.Privileged++
		}
	}
}

func (in *inspection) keyFindings(p probe) (found []ReviewFinding) {
	for _, key := range in.review.Keys {
		if p.key != nil && key.Works() {
			for _, detail := range p.key(key) {
				found = append(found, ReviewFinding{Subject: keyLabel + key.Name, Detail: detail})
			}
		}
	}
	return found
}

// findings reads the members again only if the probe has counted any among them.
func (in *inspection) findings(p probe, ofKeys []ReviewFinding) iter.Seq2[ReviewFinding, error] {
	ofMembers := noItems[ReviewFinding]
	if p.Count > 0 {
		ofMembers = expand(in.reader, nil, in.tx.Members(in.ctx, store.MemberFilter{}), func(m *store.Member, emit func(ReviewFinding)) {
			for _, detail := range p.member(m) {
				emit(ReviewFinding{m.Email, m.Name, detail})
			}
		})
	}
	return func(yield func(ReviewFinding, error) bool) {
		for finding, err := range ofMembers {
			if !yield(finding, err) || err != nil {
				return
			}
		}
		for _, finding := range ofKeys {
			if !yield(finding, nil) {
				return
			}
		}
	}
}

// inForce returns the assignments that give a member access. Only an active member has any.
func (in *inspection) inForce(m *store.Member) (held []*matrix.Assignment) {
	for i := range m.Assignments {
		if a := &m.Assignments[i]; m.Status == matrix.StatusActive && in.policy.Holds(&m.Member, a.Role, in.now) {
			held = append(held, a)
		}
	}
	return held
}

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
