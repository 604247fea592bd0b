package book

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

const (
	reviewDay    = 24 * time.Hour
	reviewPeriod = 90 * reviewDay
)

// Review is an access review of an org at one moment. Its lists are read anew each time, from the reader's snapshot,
// so it must not outlive the reader.
type Review struct {
	Org           store.Org
	Policy        *matrix.Policy
	PolicyVersion store.PolicyVersion
	Checkpoint    string
	From, At      time.Time // the period, which ends at the moment described
	Made          time.Time
	MadeBy        string // "" for the holder of the store
	Masked        bool   // the reader does not see every private id

	Totals ReviewTotals
	Roles  []ReviewedRole
	Checks []ReviewCheck
	Keys   []ReviewedKey

	Members     iter.Seq2[ReviewedMember, error]
	Privileged  iter.Seq2[ReviewedMember, error] // active members, with only their privileged roles in force
	Invitations iter.Seq2[OpenInvitation, error]
	Changes     iter.Seq2[AuditEntry, error]
	Refusals    iter.Seq2[AuditEntry, error]

	// Why a part is left out, or "".
	AuditWithheld, KeysWithheld string
}

// ReviewTotals counts what a review lists.
type ReviewTotals struct {
	Active, Invited, Inactive int64
	Privileged                int64
	Keys                      int64 // that work
	Changes, Refusals         int64
	Findings                  int64
}

// ReviewedMember is a member, with what they were given apart from a role.
type ReviewedMember struct {
	Member
	Extras []ExtraGrant
}

// ExtraGrant is page keys, or entries in the scope of one role, that were given together.
type ExtraGrant struct {
	Pages     []string
	Role      string
	Scope     []matrix.Ref
	GrantedBy string
	GrantedAt time.Time
	Reason    string
}

// ReviewedKey is a key at the review's moment.
type ReviewedKey struct {
	Key
	// UseUnknown is set, and LastUsed is not, if the key was used later: only its latest use is kept.
	UseUnknown bool
}

// Review reviews access at the reader's moment, and the changes since an earlier one: by default, 90 days earlier.
func (r *Reader) Review(since when.Moment) (*Review, error) {
	if err := r.May(matrix.OpExport); err != nil {
		return nil, err
	}
	v := r.then
	review := &Review{
		Org: v.org, Policy: v.policy, PolicyVersion: v.version, Checkpoint: r.Checkpoint(), At: v.now, Made: r.view.now, MadeBy: r.Actor(),
		Masked: !r.masked().open(), Roles: reviewRoles(v.policy), Members: r.reviewedMembers(), Invitations: r.reviewedInvitations(),
	}
	review.PolicyVersion.Applied.Reason = "" // free text that nothing has masked
	if err := r.reviewAudit(review, since); err != nil {
		return nil, r.checked(err)
	}
	if err := r.reviewKeys(review); err != nil {
		return nil, err
	}
	review.Privileged = r.privilegedMembers(review.Roles)
	if err := r.checked(newInspection(r, review).count()); err != nil {
		return nil, err
	}
	return review, nil
}

// withholding splits the answer of May into the words of a refusal, and any other error.
func withholding(err error) (string, error) {
	if fault.Is(err, fault.Refused) {
		return err.Error(), nil
	}
	return "", err
}

func noItems[T any](func(T, error) bool) {}

// periodStart returns when a period starts, and the last audit entry before it.
func (r *Reader) periodStart(since when.Moment) (from time.Time, after int64, err error) {
	v := r.then
	if since.Seq > v.org.HeadSeq || since.Time.After(v.now) {
		return from, 0, fault.Inputf("the period starts after the moment of the report, which is %s, seq:%d", Minute(v.now), v.org.HeadSeq).
			Hintf("give an earlier --since")
	}
	if since.Seq != 0 {
		for entry, err := range r.view.tx.Audit(v.ctx, store.AuditFilter{After: since.Seq - 1, Until: since.Seq}) {
			return entry.At, since.Seq - 1, err
		}
		return from, 0, fault.Inputf("the audit log lacks entry %d", since.Seq).Hintf("run rolebook audit verify")
	}
	if from = since.Time; from.IsZero() {
		from = v.now.Add(-reviewPeriod)
	}
	after, err = r.view.seqAt(when.Moment{Time: from.Add(-time.Microsecond)})
	return from, min(after, v.org.HeadSeq), err
}

func (r *Reader) reviewAudit(review *Review, since when.Moment) error {
	from, after, err := r.periodStart(since)
	if err != nil {
		return err
	}
	review.From, review.Changes, review.Refusals = from, noItems, noItems
	if review.AuditWithheld, err = withholding(r.May(matrix.OpExportAudit)); err != nil || review.AuditWithheld != "" {
		return err
	}
	first, head := when.Moment{Seq: after + 1}, r.then.org.HeadSeq
	review.Changes = r.Audit(AuditFilter{Since: first, Outcome: string(store.OK), Export: true})
	review.Refusals = r.Audit(AuditFilter{Since: first, Outcome: string(store.Refused), Export: true})
	for _, err := range r.view.tx.Audit(r.view.ctx, store.AuditFilter{After: after, Until: head, Outcome: store.Refused}) {
		if err != nil {
			return err
		}
		review.Totals.Refusals++
	}
	review.Totals.Changes = head - after - review.Totals.Refusals
	return nil
}

func (r *Reader) reviewKeys(review *Review) (err error) {
	if review.KeysWithheld, err = withholding(r.May(matrix.OpListKeys)); err != nil || review.KeysWithheld != "" {
		return err
	}
	keys, err := r.Keys()
	for _, key := range keys {
		reviewed := ReviewedKey{Key: key}
		if r.historic && key.LastUsed != nil && key.LastUsed.After(review.At) {
			reviewed.LastUsed, reviewed.UseUnknown = nil, true
		}
		if review.Keys = append(review.Keys, reviewed); reviewed.Works() {
			review.Totals.Keys++
		}
	}
	return err
}

// Works reports whether the key is neither expired nor revoked.
func (k ReviewedKey) Works() bool { return k.Status == "active" }

// reviewedInvitations leaves out how the mailing went, which has no history.
func (r *Reader) reviewedInvitations() iter.Seq2[OpenInvitation, error] {
	return expand(r, nil, r.invitations(nil), func(open OpenInvitation, emit func(OpenInvitation)) {
		open.Delivery, open.Failure = "", ""
		emit(open)
	})
}

func (r *Reader) reviewedMembers() iter.Seq2[ReviewedMember, error] {
	v, masked := r.then, r.masked()
	return expand(r, nil, v.tx.Members(v.ctx, store.MemberFilter{}), func(m *store.Member, emit func(ReviewedMember)) {
		emit(ReviewedMember{showMember(m, v.policy, v.now, masked), extraGrants(m, masked)})
	})
}

func (r *Reader) privilegedMembers(roles []ReviewedRole) iter.Seq2[ReviewedMember, error] {
	filter, privileged := MemberFilter{Status: string(matrix.StatusActive)}, map[string]bool{}
	for _, role := range roles {
		if role.Powers != nil {
			filter.Roles, privileged[role.Name] = append(filter.Roles, role.Name), true
		}
	}
	return expand(r, nil, r.members(filter, nil), func(m Member, emit func(ReviewedMember)) {
		m.Roles = slices.DeleteFunc(m.Roles, func(held HeldRole) bool { return !held.InForce || !privileged[held.Role] })
		emit(ReviewedMember{Member: m})
	})
}

// extraGrants groups a member's page keys, and the scope entries that did not come with their role, by grant.
func extraGrants(m *store.Member, masked mask) (extras []ExtraGrant) {
	type occasion struct {
		role, by string
		at       int64
	}
	places := map[occasion]int{}
	extra := func(role string, g matrix.Grant) *ExtraGrant {
		key := occasion{role, g.By, g.At.UnixMicro()}
		if _, seen := places[key]; !seen {
			reason := masked.prose(g.Reason, g.ByID)
			places[key], extras = len(extras), append(extras, ExtraGrant{Role: role, GrantedBy: g.By, GrantedAt: g.At, Reason: reason})
		}
		return &extras[places[key]]
	}
	for _, g := range m.Pages {
		e := extra("", g.Granted)
		e.Pages = append(e.Pages, g.Page)
	}
	for _, a := range m.Assignments {
		for _, entry := range a.Scope.Entries() {
			if !entry.Granted.At.Equal(a.Granted.At) {
				e := extra(a.Role, entry.Granted)
				e.Scope = append(e.Scope, entry.Ref)
			}
		}
	}
	for i := range extras {
		extras[i].Scope = masked.refs(extras[i].Scope)
	}
	slices.SortFunc(extras, func(a, b ExtraGrant) int {
		return cmp.Or(a.GrantedAt.Compare(b.GrantedAt), cmp.Compare(a.Role, b.Role))
	})
	return extras
}
