package book

import (
	"iter"
	"slices"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// ReviewCheck is one thing that a review looks for.
type ReviewCheck struct {
	Title    string
	Meaning  string
	Moot     string // why the policy gives no occasion for it, or ""
	Withheld bool   // the reader may not see what it needs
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
	keyless := in.review.KeysWithheld != ""
	unjudged := slices.ContainsFunc(in.review.Keys, func(key ReviewedKey) bool { return key.UseUnknown && key.Works() })
	return []probe{
		{member: in.conflicts, ReviewCheck: ReviewCheck{
			Title:   "Separation conflict",
			Meaning: "One member combines what the policy keeps separate. The top role, " + in.policy.TopRole + ", is exempt, but is listed all the same.",
			Moot:    either(len(in.policy.Separations) == 0, "This policy keeps nothing separate.", ""),
		}},
		{member: in.leftGrantors, ReviewCheck: ReviewCheck{
			Title: "Grantor has left", Meaning: "A role, page key or scope entry was given by someone who has since been deactivated or removed.",
		}},
		{member: in.staleInvitation, ReviewCheck: ReviewCheck{Title: "Stale invitation", Meaning: "An invitation lapsed without being accepted or revoked."}},
		{member: in.expiringRoles, key: in.expiringKey, ReviewCheck: ReviewCheck{
			Title: "About to expire", Meaning: either(keyless, "A role", "A role or an API key") + " ends within 30 days.",
		}},
		{member: in.noPages, ReviewCheck: ReviewCheck{
			Title: "No page keys", Meaning: "A member's role works by page keys, and they have none of them.",
			Moot: either(len(in.policy.Pages) == 0, "This policy has no page keys.", ""),
		}},
		{member: in.emptyScopes, ReviewCheck: ReviewCheck{Title: "Empty scope", Meaning: "A role is limited to a list of resources, and the list is empty."}},
		{key: in.unusedKey, ReviewCheck: ReviewCheck{
			Title: "Unused key", Withheld: keyless,
			Meaning: "An API key works, but has no recorded use in the last 90 days." + either(unjudged, " Keys that were used after this moment can't be judged.", ""),
		}},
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
