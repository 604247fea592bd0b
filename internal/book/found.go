package book

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
)

// DefaultOrg is the name of an org that was not given one.
const DefaultOrg = "default"

// Founding is what an org starts with.
type Founding struct {
	Policy     *SetPolicy
	SuperAdmin string
	Password   store.Secret
}

func (Founding) needsNoActor()          {}
func (c Founding) about() store.Event   { return memberEvent("org.create", c.SuperAdmin) }
func (c Founding) wants(w *store.Wants) { wantMembers(w, c.SuperAdmin) }

// apply is a founding repeated on an org that exists. It changes nothing.
func (c Founding) apply(d *draft) error {
	address, m, err := d.byAddress(c.SuperAdmin)
	switch top := d.policy.TopRole; {
	case err != nil:
		return err
	case m == nil || m.Assignment(top) == nil:
		return fault.Refusal(5, "the org %s exists already, and %s does not hold %s in it", d.view.org.Name, address, top).
			Hintf("to change who does: rolebook super-admin transfer or add; for another org: rolebook org create")
	case c.Policy.policy.Name != d.policy.Name:
		d.warnf("the org keeps its policy, %s; rolebook policy apply changes it", cmp.Or(d.policy.Name, "which has no name"))
	}
	if c.Password != "" {
		d.warnf("the password stays as it was; rolebook super-admin set-password changes it")
	}
	return nil
}

// Init founds the caller's org, and the store if need be. Repeating it is "unchanged".
func (b *Book) Init(ctx context.Context, caller Caller, founding Founding) (*Outcome, error) {
	caller.As, caller.Token = "", ""
	outcome, err := b.changeOrFound(ctx, caller, founding, founding, nil)
	if errors.Is(err, store.ErrSeveralOrgs) {
		caller.Org = DefaultOrg
		if outcome, named := b.Change(ctx, caller, founding); !errors.Is(named, store.ErrNoOrg) {
			return outcome, named
		}
	}
	return outcome, err
}

// Apply brings the caller's org to what a file says. If the file names a super admin, it founds an org that is missing.
func (b *Book) Apply(ctx context.Context, caller Caller, file Declare, founding Founding) (*Outcome, error) {
	if caller.anonymous() && !caller.Preview {
		caller.As = file.SuperAdmin
	}
	if founding.SuperAdmin == "" || caller.Token != "" {
		outcome, err := b.Change(ctx, caller, file)
		if errors.Is(err, store.ErrNoStore) && caller.Token == "" {
			return nil, fault.Inputf("%s, and the file names no super_admin to start one with", err.Error()).Hintf("add super_admin: EMAIL to it, or check --db")
		}
		return outcome, err
	}
	return b.changeOrFound(ctx, caller, file, founding, &file)
}

func (b *Book) changeOrFound(ctx context.Context, caller Caller, change Change, founding Founding, file *Declare) (*Outcome, error) {
	outcome, err := b.Change(ctx, caller, change)
	if !errors.Is(err, store.ErrNoStore) && !errors.Is(err, store.ErrNoOrg) {
		return outcome, err
	}
	if outcome, err = b.found(ctx, caller, founding, file); errors.Is(err, store.ErrOrgExists) { // someone else was quicker
		return b.Change(ctx, caller, change)
	}
	return outcome, err
}

func newOrg(name string, now time.Time) (store.Org, error) {
	name = strings.ToLower(cmp.Or(text.Trim(name), DefaultOrg))
	if len(name) > 63 || strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789-_.") != "" || strings.ContainsAny(name[:1], "-_.") || store.IsID(name) {
		return store.Org{}, fault.Inputf("%q can't be an org's name", text.Clip(name)).Hintf("use up to 63 of a-z, 0-9, - _ and ., starting with a letter or digit")
	}
	return store.Org{ID: newID(), Name: name, Created: now}, nil
}

// found tries the whole founding in memory before it touches the store, so that bad input leaves no store behind.
func (b *Book) found(ctx context.Context, caller Caller, founding Founding, file *Declare) (*Outcome, error) {
	now := b.Now()
	org, err := newOrg(caller.Org, now)
	if err != nil {
		return nil, err
	}
	v := emptyView(org, now)
	v.source, v.written, v.policy = founding.Policy.source, founding.Policy.policy, founding.Policy.policy
	v.version = store.PolicyVersion{Hash: store.PolicyHash(v.source)}
	first := v.draft(system, caller)
	first.founding, first.source, first.event = true, v.source, founding.Policy.about()
	if err := first.try(AddSuperAdmin{founding.SuperAdmin, founding.Password}); err != nil {
		return nil, err
	}
	drafts := []*draft{first}
	if file != nil {
		second, err := first.next(caller, *file)
		if err != nil {
			return nil, err
		}
		drafts = append(drafts, second)
	}
	outcome := &Outcome{}
	writeAll := func(tx *store.Tx) error {
		for _, d := range drafts {
			part, err := d.write(ctx, tx, caller)
			if err != nil {
				return err
			}
			part.Changes, part.Warnings, part.drafts = append(outcome.Changes, part.Changes...), append(outcome.Warnings, part.Warnings...), append(outcome.drafts, d)
			outcome = part
		}
		return nil
	}
	if caller.DryRun = caller.DryRun || caller.Preview; caller.DryRun {
		err = writeAll(&store.Tx{Org: org})
	} else {
		err = b.store.Found(ctx, org, caller.Org == "", func(tx *store.Tx) error {
			if err := writeAll(tx); err != nil {
				return err
			}
			return tx.Commit(ctx)
		})
	}
	outcome.Founded = true
	return outcome, err
}

// next tries a file on the org that a founding draft makes, as its super admin.
func (d *draft) next(caller Caller, file Declare) (*draft, error) {
	v := emptyView(d.view.org, d.now.Add(time.Microsecond))
	v.source, v.written, v.policy, v.version = d.source, d.written, d.policy, d.view.version
	founder := d.people[0].now
	v.keepMember(founder)
	if caller.As != "" && v.member(caller.As) == nil {
		return nil, fault.New(fault.Unknown, "the actor %q is no member of a new org", text.Clip(caller.As)).Hintf("leave out --as: the file's super_admin seeds it")
	}
	next := v.draft(actor{member: founder, via: store.ViaAsserted}, caller)
	next.founding = true
	return next, next.try(file)
}
