package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"iter"
	"strconv"
	"time"
)

var auditTable = newTable("audit", "org seq batch at actor actor_id actor_roles via origin action target_kind target "+
	"target_id outcome before_json after_json reason note salt hash")

// Via is how an actor was identified.
type Via string

// The ways.
const (
	ViaAsserted Via = "asserted"
	ViaPassword Via = "password"
	ViaOIDC     Via = "oidc"
	ViaKey      Via = "key"
	ViaSystem   Via = "system"
)

// Kind is what an audit entry's target is.
type Kind string

// The kinds of target.
const (
	KindMember   Kind = "member"
	KindResource Kind = "resource"
	KindKey      Kind = "key"
	KindOrg      Kind = "org"
)

// Outcome says whether what an entry tells of was done.
type Outcome string

// The outcomes.
const (
	OK      Outcome = "ok"
	Refused Outcome = "refused"
)

// Author is what all the entries of one transaction share.
type Author struct {
	At         time.Time
	Actor      string
	ActorID    string
	ActorRoles []string
	Via        Via
	Origin     string // the OS user or client address
	Reason     string
}

// Grant returns what is recorded with everything that the author gives.
func (a *Author) Grant() Grant {
	return Grant{By: a.Actor, ByID: a.ActorID, At: a.At, Reason: a.Reason}
}

// Event is what one entry tells of.
type Event struct {
	Action   string
	Kind     Kind
	Target   string
	TargetID string
	Outcome  Outcome
	Note     string // why it was refused
}

// Change is an event with the rows that it closes and opens. Append takes them over.
type Change struct {
	Event
	Before, After Facts
}

// Entry is an entry of the audit log as it is stored.
type Entry struct {
	Seq, Batch int64
	Author
	Event
	Before, After string // Facts as JSON, or ""
	Salt          string // keeps a reader from whom ids are masked from finding them by trying hashes
	Hash          string
}

func (*Entry) table() *table { return auditTable }
func (e *Entry) fields() []field {
	return []field{
		&e.Seq, &e.Batch, &e.At, &e.Actor, &e.ActorID, &e.ActorRoles, (*string)(&e.Via), &e.Origin, &e.Action, (*string)(&e.Kind),
		&e.Target, &e.TargetID, (*string)(&e.Outcome), &e.Before, &e.After, &e.Reason, &e.Note, &e.Salt, &e.Hash,
	}
}

// Facts decodes the entry's rows. Each secret in them is its fingerprint.
func (e *Entry) Facts() (before, after Facts, err error) {
	if err = decodeJSON(e.Before, &before); err == nil {
		err = decodeJSON(e.After, &after)
	}
	return before, after, err
}

// chain computes successive entries' hashes. The first entry follows the org's id.
type chain struct {
	last   string
	buffer []byte
}

// next hashes the previous hash and each of an entry's values but its own hash, every one as "LENGTH:TEXT,".
func (c *chain) next(values []value) string {
	c.buffer = appendFramed(c.buffer[:0], c.last)
	for _, v := range values {
		c.buffer = appendFramed(c.buffer, v)
	}
	sum := sha256.Sum256(c.buffer)
	c.last = hex.EncodeToString(sum[:])
	return c.last
}

func appendFramed(buffer []byte, v value) []byte {
	text, ok := v.(string)
	if !ok {
		text = number(v.(int64))
	}
	buffer = append(strconv.AppendInt(buffer, int64(len(text)), 10), ':')
	return append(append(buffer, text...), ',')
}

// Append writes the changes to the audit log, and their effect to the tables. It is the only code that writes either,
// a restore aside. The author's time must be later than the org's head.
func (tx *Tx) Append(ctx context.Context, author Author, changes iter.Seq[Change]) error {
	w := newRowWriter(tx)
	entry := Entry{Seq: tx.Org.HeadSeq, Batch: w.batch, Author: author, Salt: rand.Text()[:16]}
	fields, own := entry.fields(), author.Grant()
	hashes := chain{last: tx.Org.HeadHash}
	if tx.Org.HeadSeq == 0 {
		hashes.last = tx.Org.ID
	}
	encode := func(f *Facts, memberID string) string {
		if f.Empty() {
			return ""
		}
		f.swap(memberID, own, Grant{})
		return jsonText(f)
	}
	for change := range changes {
		w.add(&change)
		entry.Seq++
		entry.Event, entry.Before, entry.After = change.Event, encode(&change.Before, change.TargetID), encode(&change.After, change.TargetID)
		values := appendValues(append(w.opened[auditTable], w.org), fields[:len(fields)-1])
		w.opened[auditTable] = append(values, hashes.next(values[len(values)-len(fields)+1:]))
		if err := w.flushIfFull(ctx); err != nil {
			return err
		}
	}
	if entry.Seq == tx.Org.HeadSeq {
		return nil
	}
	tx.Org.HeadSeq, tx.Org.HeadHash, tx.Org.HeadAt = entry.Seq, hashes.last, author.At
	tx.queue(statement{
		sql:  "UPDATE orgs SET head_seq = $1, head_hash = $2, head_at = $3 WHERE " + tx.inOrg(),
		args: []value{entry.Seq, hashes.last, micros(author.At)},
	})
	return w.finish(ctx)
}

// Commit keeps what was written.
func (tx *Tx) Commit(ctx context.Context) error { return tx.commit(ctx) }

// AuditFilter narrows the audit log. Its zero value is all of it.
type AuditFilter struct {
	After, Until int64    // seqs; Until is included, and 0 is the end
	Actors       []string // addresses or ids
	Targets      []string // names or ids
	Action       string   // an action, or its part before the dot
	Outcome      Outcome
}

// Audit yields entries, oldest first.
func (tx *Tx) Audit(ctx context.Context, filter AuditFilter) iter.Seq2[Entry, error] {
	return pages(pageSize, func(last *Entry) (entries []Entry, err error) {
		after := filter.After
		if last != nil {
			after = last.Seq
		}
		q := tx.query()
		where := tx.inOrg() + " AND seq > " + number(after)
		if filter.Until != 0 {
			where += " AND seq <= " + number(filter.Until)
		}
		if filter.Actors != nil {
			where += " AND (" + in(q, "actor", filter.Actors) + " OR " + in(q, "actor_id", filter.Actors) + ")"
		}
		if filter.Targets != nil {
			where += " AND (" + in(q, "target", filter.Targets) + " OR " + in(q, "target_id", filter.Targets) + ")"
		}
		if filter.Action != "" {
			where += " AND (action = " + q.arg(filter.Action) + " OR " + startsWith(q, "action", filter.Action+".") + ")"
		}
		if filter.Outcome != "" {
			where += " AND outcome = " + q.arg(string(filter.Outcome))
		}
		err = tx.run(ctx, selectRows(q, where+" ORDER BY seq LIMIT "+number(pageSize), func(e Entry) { entries = append(entries, e) }))
		return entries, err
	})
}
