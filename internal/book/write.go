package book

import (
	"context"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

// Outcome is what a change did, or in a dry run would do.
type Outcome struct {
	Org         store.Org
	Founded     bool
	DryRun      bool
	Changes     []Applied
	Warnings    []string
	Invitations []Invited
	Key         *NewKey
	Session     *NewSession

	drafts []*draft
}

// Applied is one audit entry of a change.
type Applied struct {
	Action string `json:"action"`
	Target string `json:"target"`
	Detail string `json:"detail,omitempty"`
}

// Invited is an invitation that was just made. Its code is never shown again, and is "" in a dry run.
type Invited struct {
	Email   string
	Code    string
	Roles   []string
	By      string
	Expires time.Time
}

// Delivery returns the record of how mailing the invitation went.
func (i Invited) Delivery(at time.Time, err error) store.Delivery {
	delivery := store.Delivery{Code: hashSecret(i.Code), At: at}
	if err != nil {
		delivery.Failure = strings.ReplaceAll(err.Error(), i.Code, "")
	}
	return delivery
}

func (o *Outcome) last() *draft { return o.drafts[len(o.drafts)-1] }

// Policy returns the org's policy after the change.
func (o *Outcome) Policy() *matrix.Policy { return o.last().policy }

// PolicyDiff returns how the change alters the policy, or nil if it does not.
func (o *Outcome) PolicyDiff() *PolicyDiff {
	if d := o.last(); d.source != nil && !o.Founded {
		return diffPolicies(d.view.written, d.written)
	}
	return nil
}

// Member returns a member whom the change was about, as it leaves them, or nil.
func (o *Outcome) Member(name string) *Member {
	d := o.last()
	if p := d.names[store.NameKey(name)]; p != nil && p.now != nil {
		return new(showMember(p.now, d.policy, d.now, d.mask()))
	}
	return nil
}

// write appends the draft's audit entries, and through them its rows. In a dry run it only lists them.
func (d *draft) write(ctx context.Context, tx *store.Tx, caller Caller) (*Outcome, error) {
	const described = 1000 // a large import is summed up, not read line by line
	outcome := &Outcome{DryRun: caller.DryRun, Changes: []Applied{}, Warnings: d.warnings, Key: d.newKey, drafts: []*draft{d}}
	d.makeCodes(outcome, tx.Org.Number)
	masked, step := d.mask(), func() {}
	if caller.Progress != nil && !caller.DryRun {
		step = caller.Progress(len(d.people))
	}
	listed := func(yield func(store.Change) bool) {
		for change := range d.changes(step) {
			change.Outcome = store.OK
			applied := Applied{Action: change.Action, Target: masked.target(change.Event)}
			if len(outcome.Changes) < described || caller.DryRun {
				applied.Detail = describe(change.Before, change.After, masked.ref)
			}
			if outcome.Changes = append(outcome.Changes, applied); !yield(change) {
				return
			}
		}
	}
	var err error
	if caller.DryRun {
		listed(func(store.Change) bool { return true })
		if d.newKey != nil {
			d.newKey.Secret = ""
		}
	} else {
		if d.source != nil {
			err = tx.KeepPolicy(ctx, d.source, d.written)
		}
		if err == nil {
			err = tx.Append(ctx, d.author, listed)
		}
		outcome.Session = d.session.write(tx)
	}
	outcome.Org, d.wrote = tx.Org, len(outcome.Changes) > 0
	return outcome, firstError(err, d.view.failed)
}

func (d *draft) makeCodes(outcome *Outcome, org int64) {
	for _, p := range d.people {
		if p.now == nil || !p.invited {
			continue
		}
		invited := Invited{Email: p.now.Email, Roles: d.view.rolesInForce(p.now), By: d.author.Actor, Expires: p.now.Invitation.Expires}
		if !outcome.DryRun {
			invited.Code = newSecret(codePrefix, org)
		}
		p.now.Invitation.Code = hashSecret(invited.Code)
		outcome.Invitations = append(outcome.Invitations, invited)
	}
}
