package store

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

var orgsTable = newTable("orgs", "org id name created_at head_seq head_hash head_at")

// Org is a tenant, and the last entry of its audit log.
type Org struct {
	Number   int64
	ID       string
	Name     string
	Created  time.Time
	HeadSeq  int64
	HeadHash string
	HeadAt   time.Time
}

func (o *Org) columns() []field {
	return []field{&o.Number, &o.ID, &o.Name, &o.Created, &o.HeadSeq, &o.HeadHash, &o.HeadAt}
}

// OrgRef picks an org by its number, or else by its name or id. The zero value picks the only one.
type OrgRef struct {
	Name   string
	Number int64
}

// The causes of the errors for an OrgRef that picks no org.
var (
	ErrNoOrg       = errors.New("unknown org")
	ErrSeveralOrgs = errors.New("the store has several orgs")
)

func (r OrgRef) where(q *query) string {
	switch {
	case r.Number != 0:
		return "org = " + number(r.Number)
	case r.Name != "":
		name := q.arg(strings.ToLower(text.Trim(r.Name)))
		return "org = (SELECT min(org) FROM orgs WHERE name = " + name + " OR id = " + name + ")"
	}
	return "org = (SELECT min(org) FROM orgs) AND org = (SELECT max(org) FROM orgs)"
}

// Tx is one consistent state of one org.
type Tx struct {
	Org      Org
	Several  bool // the store has other orgs too
	Version  PolicyVersion
	Policy   *matrix.Policy // as its source says, whatever Settings say of its modules
	Settings map[string]string

	*transaction
	asOf int64 // 0 is now
}

// Read runs work on a snapshot of an org. It takes no lock that would keep a writer waiting.
func (s *Store) Read(ctx context.Context, org OrgRef, work func(*Tx) error) error {
	return s.read(ctx, func(t *transaction) error { return t.enter(ctx, org, "", work) })
}

// Write runs work while no other writer has the org. Nothing is kept unless work calls Commit.
func (s *Store) Write(ctx context.Context, org OrgRef, work func(*Tx) error) error {
	return s.write(ctx, func(t *transaction) error { return t.enter(ctx, org, s.engine.dialect().lockOrg, work) })
}

func (t *transaction) enter(ctx context.Context, org OrgRef, lock string, work func(*Tx) error) error {
	tx := &Tx{transaction: t}
	var orgs int64
	q := t.query()
	t.queue(
		q.statement(orgsTable.selectAll()+" WHERE "+org.where(q)+lock, tx.Org.columns(), nil),
		statement{sql: "SELECT count(*) FROM (SELECT 1 FROM orgs LIMIT 2) two", into: []field{&orgs}},
	)
	if err := tx.loadRules(ctx, org); err != nil {
		return err
	}
	switch tx.Several = orgs > 1; {
	case tx.Org.Number != 0 && tx.Policy == nil:
		return t.store.explain(damaged("no policy for the org %s", tx.Org.Name))
	case tx.Org.Number != 0:
		return work(tx)
	case orgs == 0, org == (OrgRef{}) && orgs == 1: // the latter was founded between the two statements
		return t.store.explain(ErrNoStore)
	case org == (OrgRef{}):
		return fault.Inputf("%w", ErrSeveralOrgs).Hintf("name one with --org; rolebook org list shows them")
	}
	return fault.New(fault.Unknown, "%w %q", ErrNoOrg, text.Clip(org.Name)).Hintf("rolebook org list shows them all")
}

// loadRules loads the org's policy and settings.
func (tx *Tx) loadRules(ctx context.Context, org OrgRef) error {
	tx.Version, tx.Policy, tx.Settings = PolicyVersion{}, nil, map[string]string{}
	inForce := func(q *query) string { return org.where(q) + " AND " + tx.during("") }
	versions, settings := tx.query(), tx.query()
	tx.queue(
		selectRows(versions, inForce(versions), func(v PolicyVersion) { tx.Version = v }),
		selectRows(settings, inForce(settings), func(s Setting) { tx.Settings[s.Name] = s.Value }),
	)
	var compiled []byte
	if q := tx.query(); !tx.store.hasPolicies() { // it is sure to be needed, so save a round trip
		tx.queue(q.statement("SELECT compiled FROM policies WHERE hash = (SELECT hash FROM policy_versions WHERE "+inForce(q)+")", []field{&compiled}, nil))
	}
	err := tx.run(ctx)
	if err == nil && tx.Version.Hash != "" {
		tx.Policy, err = tx.policy(ctx, tx.Version.Hash, compiled)
	}
	return err
}

// during returns the condition that a row holds at the transaction's moment. The prefix is "" or ends in a dot.
func (tx *Tx) during(prefix string) string {
	if tx.asOf == 0 {
		return prefix + "to_seq = " + number(live)
	}
	return prefix + "from_seq <= " + number(tx.asOf) + " AND " + prefix + "to_seq > " + number(tx.asOf)
}

func (tx *Tx) inOrg() string { return "org = " + number(tx.Org.Number) }

// current returns the condition that a row is the org's and holds at the transaction's moment.
func (tx *Tx) current() string { return tx.inOrg() + " AND " + tx.during("") }

// currentByMember is current for a look-up by a member's id. The sum keeps a planner without statistics from
// preferring an index that starts with org, and so reading the whole org.
func (tx *Tx) currentByMember() string {
	return "org + 0 = " + number(tx.Org.Number) + " AND " + tx.during("")
}

// AsOf returns the org as it was after an audit entry, within the same snapshot. Its head is that entry.
func (tx *Tx) AsOf(ctx context.Context, seq int64) (*Tx, error) {
	past := *tx
	past.asOf, past.Org.HeadSeq = seq, 0
	tx.queue(statement{
		sql:  "SELECT seq, hash, at FROM audit WHERE " + tx.inOrg() + " AND seq = " + number(seq),
		into: []field{&past.Org.HeadSeq, &past.Org.HeadHash, &past.Org.HeadAt},
	})
	if err := past.loadRules(ctx, OrgRef{Number: tx.Org.Number}); err != nil {
		return nil, err
	}
	if past.Org.HeadSeq == 0 || past.Policy == nil {
		return nil, tx.store.explain(damaged("no audit entry %d, or no policy at it", seq))
	}
	return &past, nil
}

// SeqAt returns the last audit entry at or before a time, or 0.
func (tx *Tx) SeqAt(ctx context.Context, at time.Time) (int64, error) {
	next := tx.Org.HeadSeq + 1
	err := tx.run(ctx, statement{
		sql:  "SELECT seq FROM audit WHERE " + tx.inOrg() + " AND seq = batch AND at > " + number(at.UnixMicro()) + " ORDER BY at LIMIT 1",
		into: []field{&next},
	})
	return min(next-1, tx.Org.HeadSeq), err
}

// ErrOrgExists is what Found returns when the org is there already.
var ErrOrgExists = errors.New("the org exists")

// Found runs work on a new, empty org, creating the store if need be. With first, any org at all is ErrOrgExists.
// Nothing is kept unless work calls Commit.
func (s *Store) Found(ctx context.Context, org Org, first bool, work func(*Tx) error) error {
	return s.reshape(ctx, func(t *transaction, version int64) error {
		if err := t.migrate(ctx, version, Format); err != nil {
			return err
		}
		var last, namesakes int64
		q := t.query()
		err := t.run(ctx,
			statement{sql: "SELECT coalesce(max(org), 0) FROM orgs", into: []field{&last}},
			q.statement("SELECT count(*) FROM orgs WHERE name = "+q.arg(org.Name), []field{&namesakes}, nil))
		if err != nil {
			return err
		}
		if namesakes > 0 || first && last > 0 {
			return ErrOrgExists
		}
		org.Number = last + 1
		t.queue(orgsTable.insertStatement(appendValues(nil, org.columns())))
		return work(&Tx{Org: org, Several: last > 0, Settings: map[string]string{}, transaction: t})
	})
}

// OrgSummary is an org as a list shows it.
type OrgSummary struct {
	Org
	Policy  string
	Version int64
	Members int64
}

// Orgs returns every org, by name.
func (s *Store) Orgs(ctx context.Context) (orgs []OrgSummary, err error) {
	var o OrgSummary
	sql := "SELECT o." + strings.Join(orgsTable.columns, ", o.") + ", v.name, v.version, " +
		"(SELECT count(*) FROM members m WHERE m.org = o.org AND m.to_seq = " + number(live) + ") " +
		"FROM orgs o JOIN policy_versions v ON v.org = o.org AND v.to_seq = " + number(live) + " ORDER BY o.name"
	err = s.read(ctx, func(t *transaction) error {
		return t.run(ctx, statement{sql: sql, into: append(o.columns(), &o.Policy, &o.Version, &o.Members), each: func() error {
			orgs = append(orgs, o)
			return nil
		}})
	})
	return orgs, err
}

// Heads returns the last audit entry of each of the numbered orgs. With none, it only shows that the store answers.
func (s *Store) Heads(ctx context.Context, orgs []int64) (map[int64]Org, error) {
	heads, list := map[int64]Org{}, "0"
	if len(orgs) > 0 {
		list = strings.Trim(jsonText(orgs), "[]")
	}
	var o Org
	return heads, s.read(ctx, func(t *transaction) error {
		return t.run(ctx, statement{sql: orgsTable.selectAll() + " WHERE org IN (" + list + ")", into: o.columns(), each: func() error {
			heads[o.Number] = o
			return nil
		}})
	})
}
