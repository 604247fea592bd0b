package book

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

// DenialFor returns the reason with which a program's bad question is denied, or false if the error is no fault of
// the question.
func DenialFor(err error) (matrix.Reason, bool) {
	if _, unknown := errors.AsType[UnknownPermission](err); unknown {
		return opa.UnknownPermission, true
	}
	return opa.InvalidRequest, fault.IsInput(err)
}

// NamesPerson reports whether a name that a program gave for a member can be one. The application's user "key:ci" must
// not be taken for the key ci.
func NamesPerson(name string) bool { return name != "" && !strings.HasPrefix(name, keyLabel) }

const (
	longestName  = 4 * text.MaxName // room for a resource, and for any spelling of a name
	maxCosigners = 100
	secretLength = 26 // of its random part
)

func (a Ask) oversized() bool {
	long := func(name string) bool { return len(name) > longestName }
	return slices.ContainsFunc([]string{a.Member, a.Secret, a.Permission, a.Resource, a.Parent, a.Owner}, long) ||
		len(a.With) > maxCosigners || slices.ContainsFunc(a.With, long)
}

// Judge is Decide for a program: names are exact, a key is named only by its secret, and a bad question is a denial.
func (r *Reader) Judge(ask Ask) (Verdict, error) {
	switch {
	case ask.oversized():
		return Verdict{Decision: matrix.Decision{Reason: opa.InvalidRequest}}, nil
	case ask.Member != "" && !NamesPerson(ask.Member):
		return Verdict{Decision: matrix.Decision{Reason: matrix.UnknownMember}}, nil
	}
	return r.judge(ask)
}

func (r *Reader) judge(ask Ask) (Verdict, error) {
	ask.Exact = true
	verdict, err := r.Decide(ask)
	if reason, denied := DenialFor(err); denied {
		verdict = Verdict{Decision: matrix.Decision{Reason: reason}}
		verdict.who, err = r.asker(ask.Subject)
	}
	return verdict, r.checked(err)
}

// Identity is who a caller is. A key has its creator's id and address, and their roles only if it stands for them.
type Identity struct {
	ID, Email, ExternalID, Key string
	Roles                      []string
}

// Identity returns the actor's, or nothing for the holder of the store. Unlike Profile it works out no permissions.
func (r *Reader) Identity() Identity {
	if r.unlimited() {
		return Identity{}
	}
	who := Identity{ID: r.member.ID, Email: r.member.Email, ExternalID: r.member.ExternalID, Key: orZero(r.key).Name}
	if !r.narrow() {
		who.Roles = r.view.rolesInForce(r.member)
	}
	return who
}

// loggable bounds a name, and drops a secret that was sent in its place.
func loggable(name string) string {
	switch {
	case len(name) > longestName:
		return "(too long)"
	case strings.Contains(name, keyPrefix+"_") || strings.Contains(name, sessionPrefix+"_"):
		if last := name[strings.LastIndexByte(name, '_')+1:]; len(last) >= secretLength {
			return "(secret)"
		}
	}
	return name
}

// Logged returns a verdict as the decision log keeps it, without its id and source. It holds no secret.
func (r *Reader) Logged(ask Ask, verdict Verdict) store.Decision {
	d := store.Decision{
		Org: r.then.org.Number, At: r.then.now, Member: loggable(ask.Member), Permission: loggable(ask.Permission), Resource: loggable(ask.Resource),
		Parent: loggable(ask.Parent), Owner: loggable(ask.Owner), Any: ask.Any, Allowed: verdict.Allowed, Reason: string(verdict.Reason),
	}
	if ask.With != nil && len(ask.With) <= maxCosigners {
		d.With = mapped(ask.With, loggable)
	}
	if m := verdict.who.member; m != nil {
		d.Member, d.MemberID, d.Roles = cmp.Or(d.Member, m.Email), m.ID, r.then.rolesInForce(m)
	}
	if key := verdict.who.key; key != nil {
		d.Member, d.KeyID = keyLabel+key.Name, key.ID
	}
	return d
}

// Attribute gives decisions that were made elsewhere the id and roles that their members had at the time.
func (b *Book) Attribute(ctx context.Context, org int64, decisions []store.Decision) error {
	return b.store.Read(ctx, store.OrgRef{Number: org}, func(tx *store.Tx) error {
		v := newView(ctx, tx, b.Now())
		views := map[int64]*view{v.org.HeadSeq: v}
		for i := range decisions {
			d := &decisions[i]
			seq, err := v.seqAt(when.Moment{Time: d.At})
			if err == nil && seq != 0 && views[seq] == nil {
				views[seq], err = v.at(when.Moment{Seq: seq})
			}
			if d.Org, d.Member = org, loggable(d.Member); err != nil {
				return err
			}
			if then := views[seq]; then != nil {
				if m := then.member(d.Member); m != nil {
					then.now = d.At
					d.MemberID, d.Roles = m.ID, then.rolesInForce(m)
				}
				if then.failed != nil {
					return then.failed
				}
			}
		}
		return nil
	})
}

// SourceRolesBrought marks a decision that OPA made on roles that its caller brought along.
const SourceRolesBrought = "opa-rbac"

// Replayed is a logged decision that now comes out differently.
type Replayed struct {
	At         time.Time     `json:"at"`
	Source     string        `json:"source"`
	Member     string        `json:"member"`
	Roles      []string      `json:"roles"` // at the time
	Permission string        `json:"permission"`
	Resource   matrix.Ref    `json:"resource"`
	WasAllowed bool          `json:"was_allowed"`
	WasReason  string        `json:"was_reason"`
	Allowed    bool          `json:"allowed"`
	Reason     matrix.Reason `json:"reason"`
}

// Replay decides the logged decisions of a period again, on today's facts and under the candidate policy if there is
// one. It yields those whose answer differs, and counts all that it read.
func (r *Reader) Replay(from, to time.Time, candidate *SetPolicy, read *int) iter.Seq2[Replayed, error] {
	if err := r.May(matrix.OpReplay); err != nil {
		return failing[Replayed](err)
	}
	v, masked := r.view, r.masked()
	trial := newView(v.ctx, v.tx, v.now)
	if candidate != nil {
		current, err := r.PolicySource()
		if err == nil {
			_, trial.written, err = candidate.withCustomRoles(v.draft(system, Caller{}), current)
		}
		if err != nil {
			return failing[Replayed](err)
		}
		trial.policy = switchModules(trial.written, v.settings)
	}
	judge := &Reader{rights: trial.rightsOf(system), then: trial}
	return expand(r, nil, v.tx.Decisions(v.ctx, from, cmp.Or(to, v.now.AddDate(1, 0, 0))), func(d store.Decision, emit func(Replayed)) {
		if d.Source == SourceRolesBrought && d.MemberID == "" { // there are no facts to decide it on
			return
		}
		*read++
		// By id, so that a later namesake is not taken for the member.
		ask := Ask{Permission: d.Permission, Resource: d.Resource, Parent: d.Parent, Owner: d.Owner, With: d.With, Any: d.Any}
		decide := judge.Judge
		if ask.Member = cmp.Or(d.MemberID, d.Member, "?"); d.KeyID != "" {
			ask.Member, decide = keyLabel+d.KeyID, judge.judge
		}
		verdict, err := decide(ask)
		if err != nil {
			v.failed = err
		}
		if verdict.Allowed != d.Allowed {
			emit(Replayed{d.At, d.Source, d.Member, append([]string{}, d.Roles...), d.Permission, masked.ref(matrix.Ref(d.Resource)), d.Allowed, d.Reason, verdict.Allowed, verdict.Reason})
		}
	})
}

// WriteBundle writes the org as an OPA bundle, whose revision is the reader's checkpoint.
func (r *Reader) WriteBundle(w io.Writer) error {
	if err := r.checked(r.MayDecide()); err != nil {
		return err
	}
	v := r.then
	v.needResources()
	return opa.WriteBundle(w, opa.Org{
		Name: v.org.Name, Revision: r.Checkpoint(), Policy: v.policy,
		Members: expand(r, nil, v.tx.Members(v.ctx, store.MemberFilter{}), func(m *store.Member, emit func(opa.Member)) {
			emit(opa.Member{Member: &m.Member, ExternalID: m.ExternalID})
		}),
		Resources: expand(r, nil, v.tx.Resources(v.ctx, ""), func(stored *store.Resource, emit func(matrix.Resource)) {
			emit(*locate(v, stored.Ref))
		}),
	})
}
