package cli

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/courier"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/term"
)

// result is an outcome on its way to being printed.
type result struct {
	*book.Outcome
	courier *courier.Courier
	effects bool // who gains and loses what is part of it
	mailed  bool
}

type invitation struct {
	Email   string    `json:"email"`
	Code    string    `json:"code"`
	Link    string    `json:"link"`
	Expires time.Time `json:"expires_at"`
	Mailed  bool      `json:"mailed"`
}

func (r result) invitations() []invitation {
	return mapped(r.Invitations, func(i book.Invited) invitation {
		return invitation{i.Email, i.Code, either(r.DryRun, "", r.courier.Link(i.Code)), i.Expires, r.mailed}
	})
}

// change sends one change through the gate, and prints what it did.
func (a *app) change(change book.Change) error {
	_, err := a.commit(func(b *book.Book, caller book.Caller) (*book.Outcome, error) { return b.Change(a.ctx, caller, change) })
	return err
}

// confirmed is change for one that can't be undone.
func (a *app) confirmed(question string, change book.Change) error {
	do := func(b *book.Book, caller book.Caller) (*book.Outcome, error) { return b.Change(a.ctx, caller, change) }
	if err := a.confirm(question, do); err != nil {
		return err
	}
	return a.change(change)
}

type operation func(*book.Book, book.Caller) (*book.Outcome, error)

// confirm shows what would happen and asks, unless --yes has answered already.
func (a *app) confirm(question string, do operation) error {
	if a.yes || a.dryRun {
		return nil
	}
	unconfirmed := fault.Inputf("this can't be undone, and was not confirmed; nothing was changed").Hintf("add --yes, or see what it would do with --dry-run")
	if !a.io.CanPrompt() {
		return unconfirmed
	}
	b, caller, err := a.enter()
	if err != nil {
		return err
	}
	caller.DryRun = true
	outcome, err := do(b, caller)
	if fault.Is(err, fault.Refused) || err == nil && len(outcome.Changes) == 0 {
		return nil // nothing to confirm: the real attempt says so, and records a refusal
	} else if err != nil {
		return err
	}
	if err := a.writePage(a.io.Err, func(p *page) { p.changes(outcome.Changes, true) }); err != nil {
		return err
	}
	if yes, err := a.io.Confirm(a.ctx, question); err != nil {
		return err
	} else if !yes {
		return unconfirmed
	}
	return a.answered("yes", "true")
}

// commit checks all that printing and mailing will need before it makes the change, so that no secret is lost.
func (a *app) commit(do operation) (outcome *book.Outcome, err error) {
	f, err := a.format(asTable, asJSON, asCSV)
	if err != nil {
		return nil, err
	}
	post, err := courier.New(a.courierConfig())
	if err != nil {
		return nil, err
	}
	b, caller, err := a.enter()
	if err != nil {
		return nil, err
	}
	var undelivered error
	err = a.write(f, forOwner, func(w io.Writer) error {
		if outcome, err = a.withProgress(b, caller, do); err != nil {
			return err
		}
		a.warn(outcome.Warnings...)
		undelivered = post.Deliver(a.ctx, b, outcome)
		r := result{outcome, post, outcome.DryRun || outcome.PolicyDiff() != nil, post.Mails() && undelivered == nil && !outcome.DryRun}
		switch f {
		case asJSON:
			r.effects = r.effects || a.cmd.Name() == "apply"
			return r.writeJSON(w, a.invitesOne())
		case asCSV:
			return a.writeResultCSV(w, r)
		}
		return a.writePage(w, func(p *page) { p.result(r) })
	})
	if err != nil && outcome != nil && !outcome.DryRun && len(outcome.Changes) > 0 {
		return outcome, fault.New(fault.Outage, "the change was saved, but its result could not be written: %s", err.Error()).Hintf("see rolebook audit list")
	} else if err != nil {
		return outcome, err
	}
	return outcome, undelivered
}

func (a *app) courierConfig() courier.Config {
	return courier.Config{PublicURL: a.settings.GetString("public_url"), SMTPURL: a.settings.GetString("smtp.url"), From: a.settings.GetString("smtp.from")}
}

func (a *app) withProgress(b *book.Book, caller book.Caller, do operation) (*book.Outcome, error) {
	const many = 1000
	var bar *term.Progress
	caller.Origin = osUser()
	caller.Progress = func(total int) func() {
		if total < many {
			return func() {}
		}
		bar = a.io.Progress("Writing members", total)
		return func() { bar.Add(1) }
	}
	outcome, err := do(b, caller)
	if bar != nil {
		bar.Done()
	}
	if err != nil {
		return nil, err
	}
	return outcome, nil
}

func (a *app) invitesOne() bool {
	return slices.Contains([]string{"rolebook invite", "rolebook invite resend"}, a.cmd.CommandPath())
}

// writeJSON streams the lists, which for a large org are long.
func (r result) writeJSON(to io.Writer, invitesOne bool) error {
	head := struct {
		Result string `json:"result"`
		Org    string `json:"org"`
		*book.NewKey
		*book.PolicyDiff
		Invitations []invitation `json:"invitations,omitempty"`
		Warnings    []string     `json:"warnings"`
	}{
		either(len(r.Changes) == 0, "unchanged", either(r.DryRun, "would_change", "changed")), r.Org.Name, r.Key, r.PolicyDiff(), r.invitations(),
		append([]string{}, r.Warnings...),
	}
	w := bufio.NewWriter(to)
	fmt.Fprint(w, "{")
	// The keys of an object that has been encoded are spliced in without its braces.
	splice := func(encoded []byte, err error) error {
		fmt.Fprintf(w, "%s,", bytes.TrimSuffix(bytes.TrimPrefix(encoded, []byte("{")), []byte("\n}")))
		return err
	}
	var err error
	if invitesOne && len(head.Invitations) == 1 {
		err, head.Invitations = splice(encode(head.Invitations[0], "  ")), nil
	}
	if err == nil {
		err = splice(encode(head, "  "))
	}
	if fmt.Fprint(w, "\n  \"changes\": "); err == nil {
		err = writeArray(w, "  ", listOf(r.Changes))
	}
	if r.effects && err == nil {
		fmt.Fprint(w, ",\n  \"gains\": ")
		err = writeArray(w, "  ", withoutErrors(r.Gains()))
	}
	if r.effects && err == nil {
		fmt.Fprint(w, ",\n  \"loses\": ")
		err = writeArray(w, "  ", withoutErrors(r.Losses()))
	}
	if fmt.Fprint(w, "\n}\n"); err != nil {
		return err
	}
	return w.Flush()
}

func (a *app) writeResultCSV(w io.Writer, r result) error {
	if len(r.Changes) == 0 {
		a.notef("unchanged")
	}
	if key := r.Key; key != nil && key.Secret != "" {
		return a.writeRows(w, asCSV, []string{"id", "name", "secret", "scopes", "permissions", "dropped"},
			listOf([][]string{{key.ID, key.Name, key.Secret, joined(key.Scopes), joined(key.Permissions), joined(key.Dropped)}}))
	}
	if a.invitesOne() && !r.DryRun {
		return a.writeRows(w, asCSV, []string{"email", "code", "link", "expires_at"},
			listOf(mapped(r.invitations(), func(i invitation) []string { return []string{i.Email, i.Code, i.Link, stamp(i.Expires)} })))
	}
	rows := mapped(r.Changes, func(c book.Applied) []string { return []string{c.Action, c.Target, c.Detail} })
	for _, i := range r.invitations() {
		if i.Link != "" && !i.Mailed {
			rows = append(rows, []string{"link", i.Email, i.Link})
		}
	}
	if r.effects {
		for e := range r.Gains() {
			rows = append(rows, []string{"gains", e.Email, e.Permission})
		}
		for e := range r.Losses() {
			rows = append(rows, []string{"loses", e.Email, e.Permission})
		}
	}
	return a.writeRows(w, asCSV, []string{"action", "target", "detail"}, listOf(rows))
}
