package store

import (
	"context"
	"iter"
	"time"
)

var (
	sessionsTable   = newTable("sessions", "org token_hash member_id via proof created_at last_seen_at idle expires_at")
	keyUsesTable    = newTable("key_uses", "org key_id used_at").onConflictDo("(org, key_id) DO UPDATE SET used_at = excluded.used_at WHERE excluded.used_at > key_uses.used_at")
	deliveriesTable = newTable("deliveries", "org code_hash at failure").onConflictDo("DO NOTHING")
	decisionsTable  = newTable("decisions", "org at id source member member_id roles key_id permission resource parent owner cosigners on_any allowed reason").onConflictDo("DO NOTHING")
)

// Session is a sign-in that has not been ended. It carries no rights.
type Session struct {
	Token    Secret
	MemberID string
	Via      Via
	Proof    string // a fingerprint of the password or identity, so that changing that ends the session
	Created  time.Time
	LastSeen time.Time
	Idle     time.Duration
	Expires  time.Time
}

func (*Session) table() *table { return sessionsTable }
func (s *Session) fields() []field {
	return []field{&s.Token, &s.MemberID, (*string)(&s.Via), &s.Proof, &s.Created, &s.LastSeen, (*int64)(&s.Idle), &s.Expires}
}

// StartSession adds a session, and clears away the org's that are over.
func (tx *Tx) StartSession(s *Session) {
	tx.queue(
		statement{sql: "DELETE FROM sessions WHERE " + tx.inOrg() + " AND expires_at < " + number(micros(s.Created))},
		sessionsTable.insertStatement(appendValues([]value{tx.Org.Number}, s.fields())),
	)
}

// EndSession removes a session.
func (tx *Tx) EndSession(token Secret) {
	tx.queue(statement{sql: "DELETE FROM sessions WHERE " + tx.inOrg() + " AND token_hash = $1", args: []value{string(token)}})
}

// record writes what needs no turn at an org.
func (s *Store) record(ctx context.Context, into *table, values []value, statements ...statement) error {
	return s.write(ctx, func(t *transaction) error {
		t.queue(statements...)
		if err := t.insert(ctx, into, values); err != nil {
			return err
		}
		return t.commit(ctx)
	})
}

// TouchSession notes that a session was used.
func (s *Store) TouchSession(ctx context.Context, token Secret, at time.Time) error {
	return s.record(ctx, sessionsTable, nil, statement{
		sql: "UPDATE sessions SET last_seen_at = $1 WHERE token_hash = $2 AND last_seen_at < $1", args: []value{micros(at), string(token)},
	})
}

// KeyUse is when a key was last used.
type KeyUse struct {
	KeyID string
	At    time.Time
}

func (*KeyUse) table() *table     { return keyUsesTable }
func (u *KeyUse) fields() []field { return []field{&u.KeyID, &u.At} }

// TouchKey notes that a key was used.
func (s *Store) TouchKey(ctx context.Context, org int64, use KeyUse) error {
	return s.record(ctx, keyUsesTable, appendValues([]value{org}, use.fields()))
}

// KeyUses returns when each key, by its id, was last used.
func (tx *Tx) KeyUses(ctx context.Context) (map[string]time.Time, error) {
	uses := map[string]time.Time{}
	return uses, tx.run(ctx, selectRows(tx.query(), tx.inOrg(), func(u KeyUse) { uses[u.KeyID] = u.At }))
}

// Delivery is how the mailing of an invitation went.
type Delivery struct {
	Code    Secret
	At      time.Time
	Failure string // "" if the mail server took it
}

func (*Delivery) table() *table     { return deliveriesTable }
func (d *Delivery) fields() []field { return []field{&d.Code, &d.At, &d.Failure} }

// RecordDeliveries keeps how mailings went.
func (s *Store) RecordDeliveries(ctx context.Context, org int64, deliveries []Delivery) error {
	var values []value
	for _, d := range deliveries {
		d.Failure = storable(d.Failure)
		values = appendValues(append(values, org), d.fields())
	}
	return s.record(ctx, deliveriesTable, values)
}

// Deliveries returns how the mailing of each open invitation went.
func (tx *Tx) Deliveries(ctx context.Context) (map[Secret]Delivery, error) {
	deliveries := map[Secret]Delivery{}
	where := tx.inOrg() + " AND code_hash IN (SELECT code_hash FROM invitations WHERE " + tx.current() + ")"
	return deliveries, tx.run(ctx, selectRows(tx.query(), where, func(d Delivery) { deliveries[d.Code] = d }))
}

// Decision is an entry of the decision log.
type Decision struct {
	Org        int64
	At         time.Time
	ID         string
	Source     string
	Member     string // as the question named them
	MemberID   string
	Roles      []string
	KeyID      string
	Permission string
	Resource   string
	Parent     string
	Owner      string
	With       []string
	Any        bool
	Allowed    bool
	Reason     string
}

func (*Decision) table() *table { return decisionsTable }
func (d *Decision) fields() []field {
	return []field{
		&d.At, &d.ID, &d.Source, &d.Member, &d.MemberID, &d.Roles, &d.KeyID, &d.Permission, &d.Resource, &d.Parent, &d.Owner,
		&d.With, &d.Any, &d.Allowed, &d.Reason,
	}
}

// RecordDecisions adds to the decision log. One that is there already, by its time and id, is left out.
func (s *Store) RecordDecisions(ctx context.Context, decisions []Decision) error {
	values := make([]value, 0, len(decisions)*len(decisionsTable.columns))
	for i := range decisions {
		values = appendValues(append(values, decisions[i].Org), decisions[i].fields())
	}
	for i, v := range values {
		if text, ok := v.(string); ok && storable(text) != text {
			values[i] = storable(text)
		}
	}
	return s.record(ctx, decisionsTable, values)
}

// ForgetDecisions removes the decisions made before a time.
func (s *Store) ForgetDecisions(ctx context.Context, before time.Time) error {
	return s.record(ctx, decisionsTable, nil, statement{sql: "DELETE FROM decisions WHERE org IN (SELECT org FROM orgs) AND at < " + number(micros(before))})
}

// Decisions yields the decisions made from one time to another, oldest first.
func (tx *Tx) Decisions(ctx context.Context, from, to time.Time) iter.Seq2[Decision, error] {
	return pages(pageSize, func(last *Decision) (decisions []Decision, err error) {
		if last == nil {
			last = &Decision{At: from}
		}
		q := tx.query()
		where := tx.inOrg() + " AND (at, id) > (" + number(micros(last.At)) + ", " + q.arg(last.ID) + ") AND at <= " + number(micros(to))
		err = tx.run(ctx, selectRows(q, where+" ORDER BY at, id LIMIT "+number(pageSize), func(d Decision) { decisions = append(decisions, d) }))
		return decisions, err
	})
}
