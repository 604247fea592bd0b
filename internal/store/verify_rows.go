package store

import (
	"cmp"
	"context"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/matrix"
)

// edge is the opening or closing of a row, as the log or a table has it. The two agree when every edge is in both.
type edge struct {
	row    row
	seq    int64
	closes bool
	logged bool
}

// identity returns the text of the edge, and the length of its first part, which says what the row is about.
func (e edge) identity(buffer []byte) (_ []byte, subject int) {
	t := e.row.table()
	buffer = appendFramed(buffer[:0], t.name)
	for i, f := range e.row.fields() {
		if secret, ok := f.(*Secret); ok && !e.logged {
			buffer = appendFramed(buffer, secret.Fingerprint())
		} else {
			buffer = appendFramed(buffer, valueOf(f))
		}
		if i == t.key-1 {
			subject = len(buffer)
		}
	}
	if buffer = appendFramed(buffer, e.seq); e.closes {
		buffer = append(buffer, '-')
	}
	return buffer, subject
}

func (e edge) sign() int64 {
	if e.logged {
		return 1
	}
	return -1
}

// edges passes on every edge of the log, and then every edge of the tables.
func (tx *Tx) edges(ctx context.Context, each func(edge)) error {
	for entry, err := range tx.Audit(ctx, AuditFilter{After: math.MinInt64 + 1}) {
		if err != nil {
			return err
		}
		before, after, err := entry.Facts()
		if err != nil {
			continue // the chain is broken here, which is reported
		}
		for _, f := range []*Facts{&before, &after} {
			f.swap(entry.TargetID, Grant{}, entry.Grant())
			f.rows(entry.TargetID, func(r row, _ *Grant) { each(edge{r, entry.Batch, f == &before, true}) })
		}
	}
	for _, r := range historyRows() {
		var org, from, to int64
		into := slices.Concat([]field{&org}, r.fields(), []field{&from, &to})
		tx.queue(statement{sql: r.table().selectAll() + " WHERE " + tx.inOrg(), into: into, each: func() error {
			if each(edge{row: r, seq: from}); to <= from {
				to = -1 // two rows that have swapped their ends must not pass
			}
			if to != live {
				each(edge{row: r, seq: to, closes: true})
			}
			return nil
		}})
	}
	return tx.run(ctx)
}

// verifyRows sums the edges' hashes in buckets, which bounds the memory for any org. Only if a bucket does not
// come out at zero is everything read again, to name what is in it. The seed is random, so no edit can aim at zero.
func (tx *Tx) verifyRows(ctx context.Context) ([]Finding, error) {
	seed, sums := maphash.MakeSeed(), make([]int64, 16*min(max(tx.Org.HeadSeq, 1), 4096))
	var buffer []byte
	bucket := func(e edge) (*int64, int) {
		var subject int
		buffer, subject = e.identity(buffer)
		return &sums[maphash.Bytes(seed, buffer[:subject])%uint64(len(sums))], subject
	}
	err := tx.edges(ctx, func(e edge) {
		sum, _ := bucket(e)
		*sum += e.sign() * int64(maphash.Bytes(seed, buffer))
	})
	if err != nil || !slices.ContainsFunc(sums, func(sum int64) bool { return sum != 0 }) {
		return nil, err
	}
	suspects := map[string]*suspect{}
	err = tx.edges(ctx, func(e edge) {
		if sum, subject := bucket(e); *sum != 0 {
			key := string(buffer[:subject])
			if suspects[key] == nil {
				suspects[key] = newSuspect(e.row)
			}
			suspects[key].note(e, string(buffer))
		}
	})
	if err != nil {
		return nil, err
	}
	return tx.accuse(ctx, suspects)
}

// suspect is one thing, such as a member's role, whose rows may differ from the log.
type suspect struct {
	table, memberID, what string
	resource              matrix.Ref
	balance               map[string]int64 // of each edge
	logged, stored        int              // how many rows are in force
}

func newSuspect(r row) *suspect {
	s := &suspect{table: r.table().name, balance: map[string]int64{}}
	switch r := r.(type) {
	case *MemberRow:
		s.memberID, s.what = r.id, "member "+r.Email
	case *AssignmentRow:
		s.memberID, s.what = r.memberID, "role "+r.Role+" of "
	case *ScopeRow:
		s.memberID, s.what, s.resource = r.memberID, fmt.Sprintf("%s in the %s scope of ", r.Resource, r.Role), r.Resource
	case *PageRow:
		s.memberID, s.what = r.memberID, "page "+r.Page+" of "
	case *Invitation:
		s.memberID, s.what = r.memberID, "the invitation of "
	case *Credential:
		s.memberID, s.what = r.memberID, "the password or sign-in identity of "
	case *Resource:
		s.what, s.resource = "resource "+string(r.Ref), r.Ref
	case *Key:
		s.what = "key " + r.Name
	case *PolicyVersion:
		s.what = fmt.Sprintf("policy version %d", r.Version)
	case *Setting:
		s.what = "setting " + r.Name
	}
	return s
}

func (s *suspect) note(e edge, identity string) {
	if s.balance[identity] += e.sign(); s.balance[identity] == 0 {
		delete(s.balance, identity)
	}
	count := &s.stored
	if e.logged {
		count = &s.logged
	}
	if *count++; e.closes {
		*count -= 2
	}
}

func (tx *Tx) accuse(ctx context.Context, suspects map[string]*suspect) (findings []Finding, err error) {
	var ids []string
	for key, s := range suspects {
		if len(s.balance) == 0 {
			delete(suspects, key)
		} else if s.memberID != "" {
			ids = append(ids, s.memberID)
		}
	}
	emails := map[string]string{}
	var id, email string
	q := tx.query()
	err = tx.run(ctx, q.statement("SELECT target_id, target FROM audit WHERE "+tx.inOrg()+" AND "+in(q, "target_id", ids)+
		" UNION ALL SELECT id, email FROM members WHERE "+tx.inOrg()+" AND "+in(q, "id", ids), []field{&id, &email}, func() error {
		emails[id] = cmp.Or(emails[id], email)
		return nil
	}))
	for _, s := range suspects {
		f := Finding{Kind: s.table, Target: cmp.Or(emails[s.memberID], s.memberID, s.what), Problem: s.what, Resource: s.resource}
		if strings.HasSuffix(s.what, " of ") {
			f.Problem += f.Target
		}
		switch {
		case s.stored > s.logged:
			f.Problem += " is in the table " + s.table + ", but not in the log"
		case s.stored < s.logged:
			f.Problem += " is in the log, but was removed from the table " + s.table
		default:
			f.Problem += " was changed in the table " + s.table + ", now or in its history"
		}
		findings = append(findings, f)
	}
	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Target, b.Target), cmp.Compare(a.Problem, b.Problem))
	})
	return findings, err
}
