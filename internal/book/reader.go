package book

import (
	"context"
	"iter"
	"strconv"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

// Reader is one consistent state of an org, as one actor may see it. What the actor may see goes by their rights
// today, even when the state is an earlier one. It must not be used after the function that was given it returns.
type Reader struct {
	rights
	then     *view // the org at the moment asked about
	historic bool
}

// Read runs work on a snapshot of the caller's org.
func (b *Book) Read(ctx context.Context, caller Caller, work func(*Reader) error) error {
	return b.read(ctx, caller, func(*store.Wants) {}, work)
}

// read saves a round trip by loading, with the actor, what work will want.
func (b *Book) read(ctx context.Context, caller Caller, wants func(*store.Wants), work func(*Reader) error) error {
	var r Reader
	err := b.store.Read(ctx, caller.org(), func(tx *store.Tx) error {
		v := newView(ctx, tx, later(b.Now(), tx.Org.HeadAt))
		w := caller.wants()
		wants(&w)
		v.need(w)
		a, err := v.identify(caller)
		if err = firstError(v.failed, err); err != nil {
			return err
		}
		r = Reader{rights: v.rightsOf(a), then: v, historic: caller.At != when.Moment{}}
		if r.then, err = v.at(caller.At); err != nil {
			return err
		}
		err = r.checked(work(&r))
		if fault.Is(err, fault.Refused) && fault.Of(err).Hint == "" {
			fault.Of(err).Hint = v.whoHolds(fault.Of(err).Needs)
		}
		return err
	})
	if r.view != nil {
		b.noteUse(ctx, r.view.org.Number, r.actor)
	}
	return hideOrgs(caller, err)
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// seqAt returns the last audit entry at or before a moment, or 0.
func (v *view) seqAt(moment when.Moment) (int64, error) {
	switch {
	case moment.Seq > v.org.HeadSeq:
		return 0, fault.Inputf("there is no audit entry %d yet", moment.Seq).Hintf("the last is seq:%d", v.org.HeadSeq)
	case moment.Seq != 0:
		return moment.Seq, nil
	case moment.Time.IsZero() || !moment.Time.Before(v.org.HeadAt):
		return v.org.HeadSeq, nil
	}
	return v.tx.SeqAt(v.ctx, moment.Time)
}

// at returns the org at a moment. One that is still to come has today's facts, and the expiries of then.
func (v *view) at(moment when.Moment) (*view, error) {
	if moment == (when.Moment{}) {
		return v, nil
	}
	seq, err := v.seqAt(moment)
	if err != nil {
		return nil, err
	}
	if seq == 0 {
		return nil, fault.Inputf("the org did not exist at %s", Minute(moment.Time)).Hintf("it was founded at %s", Minute(v.org.Created))
	}
	tx, err := v.tx.AsOf(v.ctx, seq)
	if err != nil {
		return nil, err
	}
	return newView(v.ctx, tx, later(moment.Time, tx.Org.HeadAt)), nil
}

// checked voids a result that rests on a read that failed.
func (r *Reader) checked(err error) error { return firstError(r.view.failed, r.then.failed, err) }

// Org returns the org, whose head is the last audit entry at the reader's moment.
func (r *Reader) Org() store.Org { return r.then.org }

// Policy returns the policy at the reader's moment, with the org's modules switched. Anyone may read it.
func (r *Reader) Policy() *matrix.Policy { return r.then.policy }

// PolicyVersion says which of the org's policies that is.
func (r *Reader) PolicyVersion() store.PolicyVersion { return r.then.version }

// PolicySource returns the policy as it was written.
func (r *Reader) PolicySource() ([]byte, error) {
	return r.then.tx.PolicySource(r.then.ctx, r.then.version.Hash)
}

// PolicyHistory returns the org's policies, oldest first.
func (r *Reader) PolicyHistory() ([]store.PolicyVersion, error) {
	versions, err := r.view.tx.PolicyHistory(r.view.ctx)
	masked := r.masked()
	for i := range versions {
		versions[i].Applied.Reason = masked.prose(versions[i].Applied.Reason, versions[i].Applied.ByID)
	}
	return versions, r.checked(err)
}

// Time returns the reader's moment.
func (r *Reader) Time() time.Time { return r.then.now }

// Checkpoint returns the last audit entry at the reader's moment, as SEQ:HASH.
func (r *Reader) Checkpoint() string {
	return strconv.FormatInt(r.then.org.HeadSeq, 10) + ":" + r.then.org.HeadHash
}

// Actor returns the address of whoever reads, or "" for the holder of the store.
func (r *Reader) Actor() string {
	if r.unlimited() {
		return ""
	}
	return r.member.Email
}

// May reports why the actor may not use one of Rolebook's own operations.
func (r *Reader) May(op matrix.Operation) error { return r.checked(r.may(op)) }

// MayDecide reports why the actor may not ask about anyone on an application's behalf.
func (r *Reader) MayDecide() error {
	if r.decides() || r.key == nil && r.isTop() {
		return nil
	}
	return lacking(8, matrix.KeyScopeDecisions, "%s may not fetch decisions for an application: that needs a key with the scope %s", r.name(), matrix.KeyScopeDecisions).
		Hintf("a holder of %s can run: rolebook key create NAME --scope %s", r.view.policy.TopRole, matrix.KeyScopeDecisions)
}

func (r *Reader) masked() mask {
	masked := r.mask().alsoUnder(r.then.policy)
	masked.then = r.then
	return masked
}

// mayReadAbout takes nil for everyone, and for someone unknown, so that a refusal does not tell who is a member.
func (r rights) mayReadAbout(m *store.Member) error {
	if r.is(m) || r.decides() {
		return nil
	}
	return r.may(matrix.OpReadMembers)
}

// mayAskOn keeps an actor from finding out, by trying ids, who has a private resource.
func (r *Reader) mayAskOn(ref matrix.Ref) error {
	if r.masked().hides(ref) {
		return fault.Refusal(8, "%s may not ask this about a private %s that their own permissions do not reach", r.name(), ref.Type()).
			Hintf("ask someone who sees it, such as a holder of %s", r.view.policy.TopRole)
	}
	return nil
}

// find returns a member about whom the actor may read.
func (r *Reader) find(name string) (*store.Member, error) {
	m := r.then.member(name)
	if err := r.checked(r.mayReadAbout(m)); err != nil {
		return nil, err
	}
	if m == nil {
		return nil, r.unknownMember(name)
	}
	return m, nil
}

// failing is a list that can't be read.
func failing[T any](err error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) { yield(*new(T), err) }
}

// expand yields what each item of a list from the store stands for, unless a check has failed. It stops at an error.
func expand[S, T any](r *Reader, allowed error, items iter.Seq2[S, error], each func(item S, emit func(T))) iter.Seq2[T, error] {
	if err := r.checked(allowed); err != nil {
		return failing[T](err)
	}
	return func(yield func(T, error) bool) {
		more := true
		emit := func(result T) { more = more && r.checked(nil) == nil && yield(result, nil) }
		for item, err := range items {
			if err == nil {
				each(item, emit)
			}
			if err = r.checked(err); err != nil {
				yield(*new(T), err)
				return
			}
			if !more {
				return
			}
		}
	}
}

// Collect reads a whole list, which is then never nil.
func Collect[T any](items iter.Seq2[T, error]) ([]T, error) {
	all := []T{}
	for item, err := range items {
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, nil
}
