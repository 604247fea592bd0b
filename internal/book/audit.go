package book

import (
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

// AuditEntry is an entry of the audit log as a reader sees it.
type AuditEntry struct {
	Seq        int64           `json:"seq"`
	At         time.Time       `json:"at"`
	Actor      string          `json:"actor"`
	ActorID    string          `json:"actor_id"`
	ActorRoles []string        `json:"actor_roles"`
	Via        store.Via       `json:"via"`
	Origin     string          `json:"origin"`
	Action     string          `json:"action"`
	Target     string          `json:"target"`
	TargetID   string          `json:"target_id"`
	Outcome    store.Outcome   `json:"outcome"`
	Detail     string          `json:"detail"` // what changed, or why it was refused, in words
	Before     json.RawMessage `json:"before"`
	After      json.RawMessage `json:"after"`
	Reason     string          `json:"reason"`
	Hash       string          `json:"hash"`
}

// AuditFilter narrows the audit log. Its zero value is all of it, up to the reader's moment.
type AuditFilter struct {
	Since, Until           when.Moment // both included
	Actor, Target, Outcome string
	Action                 string // an action, or its part before the dot
	Export                 bool   // the entries will leave Rolebook, which is a right of its own
}

// Audit yields entries, oldest first.
func (r *Reader) Audit(filter AuditFilter) iter.Seq2[AuditEntry, error] {
	op := matrix.OpReadAudit
	if filter.Export {
		op = matrix.OpExportAudit
	}
	if err := r.May(op); err != nil {
		return failing[AuditEntry](err)
	}
	narrowed, err := r.auditFilter(filter)
	masked := r.masked()
	return expand(r, err, r.view.tx.Audit(r.view.ctx, narrowed), func(e store.Entry, emit func(AuditEntry)) { emit(masked.entry(&e)) })
}

func (r *Reader) auditFilter(filter AuditFilter) (narrowed store.AuditFilter, err error) {
	v := r.view
	if narrowed.After = filter.Since.Seq - 1; filter.Since.Seq == 0 && !filter.Since.Time.IsZero() {
		narrowed.After, err = v.seqAt(when.Moment{Time: filter.Since.Time.Add(-time.Microsecond)})
	}
	filter.Until.Seq = min(filter.Until.Seq, v.org.HeadSeq)
	until, failed := v.seqAt(filter.Until)
	if narrowed.Until = min(until, r.then.org.HeadSeq); narrowed.Until == 0 {
		narrowed.Until = -1 // before the first entry
	}
	// A member is found under every address that they have had, and an address under every member who has had it.
	names := func(typed string) []string {
		if typed == "" {
			return nil
		}
		return slices.DeleteFunc([]string{typed, store.NameKey(typed), orZero(v.member(typed)).ID, keyLabel + typed}, isEmpty)
	}
	narrowed.Actors, narrowed.Targets, narrowed.Action = names(filter.Actor), names(filter.Target), strings.ToLower(filter.Action)
	if ref := matrix.Ref(text.Trim(filter.Target)); v.policy.Type(ref.Type()) != nil {
		err = firstError(err, r.mayAskOn(ref))
	}
	if filter.Outcome != "" {
		outcome, unknown := resolve("outcome", filter.Outcome, []string{string(store.OK), string(store.Refused)}, "audit list --help")
		narrowed.Outcome, err = store.Outcome(outcome), firstError(err, unknown)
	}
	return narrowed, firstError(failed, err)
}

func (m mask) entry(e *store.Entry) AuditEntry {
	shown := AuditEntry{
		Seq: e.Seq, At: e.At, Actor: e.Actor, ActorID: e.ActorID, ActorRoles: append([]string{}, e.ActorRoles...), Via: e.Via, Origin: e.Origin,
		Action: e.Action, Target: m.target(e.Event), TargetID: e.TargetID, Outcome: e.Outcome, Detail: m.prose(e.Note, e.ActorID), Reason: m.prose(e.Reason, e.ActorID), Hash: e.Hash,
	}
	before, after, err := e.Facts()
	if err != nil {
		shown.Detail = "(unreadable: run rolebook audit verify)"
		return shown
	}
	if e.Outcome == store.OK {
		shown.Detail = describe(before, after, m.ref)
	}
	show := func(stored string, facts *store.Facts) json.RawMessage {
		if stored == "" {
			return nil
		}
		if m.open() {
			return json.RawMessage(stored)
		}
		m.facts(facts)
		encoded, _ := json.Marshal(facts) // it was decoded from JSON
		return encoded
	}
	shown.Before, shown.After = show(e.Before, &before), show(e.After, &after)
	return shown
}

// Verification is the result of checking an org against its audit log.
type Verification struct {
	OK         bool            `json:"ok"`
	Entries    int64           `json:"entries"`
	Checkpoint string          `json:"checkpoint"`
	Findings   []store.Finding `json:"findings"`
}

// Verify checks the hash chain, that the tables are what the log says, and that the log still holds a checkpoint.
func (r *Reader) Verify(checkpoint string) (Verification, error) {
	if err := r.May(matrix.OpReadAudit); err != nil {
		return Verification{}, err
	}
	findings, err := r.checkCheckpoint(text.Trim(checkpoint))
	if err != nil {
		return Verification{}, err
	}
	found, err := r.view.tx.Verify(r.view.ctx)
	masked := r.masked()
	for _, f := range found {
		if masked.hides(f.Resource) {
			f.Target, f.Problem = string(masked.ref(f.Resource)), "a row of "+f.Kind+" about a private resource is not what the log says"
		}
		findings = append(findings, f)
	}
	return Verification{len(findings) == 0, r.view.org.HeadSeq, r.Checkpoint(), findings}, r.checked(err)
}

func (r *Reader) checkCheckpoint(checkpoint string) ([]store.Finding, error) {
	if checkpoint == "" {
		return []store.Finding{}, nil
	}
	number, hash, _ := strings.Cut(strings.ToLower(checkpoint), ":")
	seq, err := strconv.ParseInt(number, 10, 64)
	if err != nil || seq < 1 || len(hash) != 64 || strings.Trim(hash, "0123456789abcdef") != "" {
		return nil, fault.Inputf("%q is not a checkpoint", text.Clip(checkpoint)).Hintf("give the whole SEQ:HASH that rolebook audit checkpoint printed")
	}
	entries, err := Collect(r.view.tx.Audit(r.view.ctx, store.AuditFilter{After: seq - 1, Until: seq}))
	problem := fmt.Sprintf("audit entry %d is not the one of the checkpoint: the log was rewritten, or the checkpoint is another org's", seq)
	switch {
	case len(entries) == 0:
		problem = fmt.Sprintf("the log lacks entry %d of the checkpoint: it was cut short, or the checkpoint is another org's", seq)
	case entries[0].Hash == hash:
		return []store.Finding{}, nil
	}
	return []store.Finding{{Kind: "checkpoint", Seq: seq, Problem: problem}}, err
}
