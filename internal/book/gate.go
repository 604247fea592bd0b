package book

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
)

// Change is something to do to an org. A command, a file and an HTTP request all become one.
type Change interface {
	// about says what to record if the change is refused.
	about() store.Event
	// wants says what apply will probably read.
	wants(*store.Wants)
	// apply checks the rules on who may make the change, and makes it in the draft.
	apply(*draft) error
}

// backEnd marks a change that needs the store and no actor. It must have no HTTP route, unless it proves by itself
// who makes it.
type backEnd interface{ needsNoActor() }

// Change is the gate. It takes the org's turn, checks every rule, and commits the rows with their audit entries. A
// refusal changes nothing but is an audit entry itself. A dry run takes no turn and writes nothing.
func (b *Book) Change(ctx context.Context, caller Caller, change Change) (*Outcome, error) {
	if err := checkText("the reason", caller.Reason, text.MaxProse); err != nil {
		return nil, err
	}
	org := caller.org()
	if _, ok := change.(backEnd); ok {
		caller.As, caller.Token = "", ""
	} else if caller.anonymous() && !caller.Preview {
		return nil, fault.Inputf("a change needs an actor").Hintf("add --as EMAIL, put a key in ROLEBOOK_TOKEN, or run rolebook login")
	}
	if byCode, ok := change.(interface{ org() int64 }); ok && caller.Org == "" {
		org.Number = byCode.org()
	}
	enter := b.store.Write
	if caller.DryRun = caller.DryRun || caller.Preview; caller.DryRun {
		enter = b.store.Read
	}
	var outcome *Outcome
	var d *draft
	err := enter(ctx, org, func(tx *store.Tx) (err error) {
		v := newView(ctx, tx, b.after(tx.Org))
		defer func() { v.tx = nil }()
		if d, err = v.plan(caller, change); err != nil {
			return d.turnDown(caller, change, err)
		}
		if outcome, err = d.write(ctx, tx, caller); err != nil || caller.DryRun || !d.wrote {
			return err
		}
		return tx.Commit(ctx)
	})
	if d != nil && !caller.DryRun {
		b.noteUse(ctx, d.view.org.Number, d.actor)
	}
	return outcome, hideOrgs(caller, err)
}

// hideOrgs gives the holder of a token the same answer for an org that is not theirs as for one that does not exist.
func hideOrgs(caller Caller, err error) error {
	if caller.Token != "" && (errors.Is(err, store.ErrNoOrg) || errors.Is(err, store.ErrSeveralOrgs)) {
		return badToken()
	}
	return err
}

func isUnidentified(err error) bool { return fault.Is(err, fault.Unidentified) }

// after returns the time of a change, which is later than the one before even if the clock was set back.
func (b *Book) after(org store.Org) time.Time {
	if now := b.Now(); now.After(org.HeadAt) {
		return now
	}
	return org.HeadAt.Add(time.Microsecond)
}

// plan identifies the caller and tries the change. It returns a draft even with an error.
func (v *view) plan(caller Caller, change Change) (*draft, error) {
	w := caller.wants()
	change.wants(&w)
	v.need(w)
	a, err := v.identify(caller)
	d := v.draft(a, caller)
	if err == nil {
		err = d.try(change)
	}
	return d, firstError(v.failed, err)
}

// try makes a change in the draft, with all that follows from it, and checks the result.
func (d *draft) try(change Change) error {
	if d.narrow() {
		return fault.Refusal(8, "%s may not change anything: only an administer key does", d.name()).Hintf("use a key with the scope administer, or a login")
	}
	if d.key != nil && !d.holdsTop() {
		return fault.Refusal(8, "the key %s may not change anything: its creator, %s, no longer holds %s", d.key.Name, d.member.Email, d.policy.TopRole).
			Hintf("revoke it, and have a holder of %s create another", d.policy.TopRole)
	}
	if err := change.apply(d); err != nil {
		return err
	}
	d.settle()
	broken := d.check()
	if d.showsEffects {
		d.openMoved()
	}
	if d.preview {
		for _, err := range broken {
			d.warnf("it would be refused: %s", err.Message)
		}
		return nil
	}
	return fault.Join(broken)
}

// turnDown records a refusal, and adds to it who could make the change. Other errors leave no trace.
func (d *draft) turnDown(caller Caller, change Change, err error) error {
	if !fault.Is(err, fault.Refused) {
		return err
	}
	v, refusal := d.view, fault.Of(err)
	if refusal.Hint == "" && len(fault.Parts(err)) == 1 && !d.unlimited() {
		refusal.Hint = v.whoCould(change, v.rightsOf(d.actor).mask())
	}
	if caller.DryRun || v.failed != nil {
		return firstError(v.failed, err)
	}
	event := change.about()
	if m := v.names[store.NameKey(event.Target)]; m != nil && event.Kind == store.KindMember {
		event.Target, event.TargetID = m.Email, m.ID
	}
	if event.Kind == store.KindOrg && event.Target == "" {
		event.Target = v.org.Name
	}
	event.Outcome, event.Target, event.Note = store.Refused, clipped(event.Target, 2*text.MaxName), clipped(refusal.Message, text.MaxProse)
	if d.privateNote != "" {
		event.Note = clipped(d.privateNote, text.MaxProse)
	}
	failed := v.tx.Append(v.ctx, d.author, slices.Values([]store.Change{{Event: event}}))
	if failed == nil {
		failed = v.tx.Commit(v.ctx)
	}
	return firstError(failed, err)
}

func clipped(s string, limit int) string { return text.Printable(s[:min(len(s), limit)]) }

func memberEvent(action, member string) store.Event {
	return store.Event{Action: action, Kind: store.KindMember, Target: member}
}

func orgEvent(action, target string) store.Event {
	return store.Event{Action: action, Kind: store.KindOrg, Target: target}
}
