package store

import (
	"context"
	"iter"
	"time"

	"github.com/rolebook/rolebook/matrix"
)

// pageSize bounds the memory that a list takes. All its pages come from the transaction's one snapshot.
const pageSize = 2000

// pages yields the items of successive pages, until one is short. A page may come with the error that cut it off.
func pages[T any](size int, next func(last *T) ([]T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var last *T
		for {
			items, err := next(last)
			for _, item := range items {
				if !yield(item, nil) {
					return
				}
			}
			if err != nil {
				yield(*new(T), err)
				return
			}
			if len(items) < size {
				return
			}
			last = &items[len(items)-1]
		}
	}
}

// MemberFilter narrows a list of members. Its zero value is all of them.
type MemberFilter struct {
	Status matrix.Status
	Roles  []string // assigned any of these, even if it has expired
	After  string   // an address
	Page   int      // how many to read at a time, if few are needed
}

// Members yields members by address.
func (tx *Tx) Members(ctx context.Context, filter MemberFilter) iter.Seq2[*Member, error] {
	size := pageSize
	if filter.Page > 0 {
		size = min(size, filter.Page)
	}
	return pages(size, func(last **Member) ([]*Member, error) {
		after := filter.After
		if last != nil {
			after = (*last).Email
		}
		q := tx.query()
		sql := "SELECT id FROM members m WHERE " + tx.current() + " AND email > " + q.arg(after)
		if filter.Status != "" {
			sql += " AND status = " + q.arg(string(filter.Status))
		}
		if filter.Roles != nil {
			sql += " AND EXISTS (SELECT 1 FROM assignments a WHERE a.member_id = m.id AND " + tx.during("a.") + " AND " + in(q, "a.role || ''", filter.Roles) + ")"
		}
		ids, err := tx.strings(ctx, q, sql+" ORDER BY email LIMIT "+number(int64(size)))
		if err != nil || ids == nil {
			return nil, err
		}
		return tx.members(ctx, func(q *query, column string) string { return in(q, column, ids) })
	})
}

// Addresses returns up to limit members' addresses, in order, that start with a prefix.
func (tx *Tx) Addresses(ctx context.Context, prefix string, limit int64) (addresses []string, err error) {
	err = tx.run(ctx, tx.selectAddresses(prefix, limit, &addresses))
	return addresses, err
}

func (tx *Tx) selectAddresses(prefix string, limit int64, into *[]string) statement {
	q := tx.query()
	return q.strings("SELECT email FROM members WHERE "+tx.current()+" AND "+startsWith(q, "email", prefix)+" ORDER BY email LIMIT "+number(limit), into)
}

// startsWith is a range, not LIKE, so that no character of the prefix is a wildcard.
func startsWith(q *query, column, prefix string) string {
	return column + " >= " + q.arg(prefix) + " AND " + column + " < " + q.arg(prefix+"\U0010FFFF\U0010FFFF")
}

// Resources yields, in order, the stored resources whose "type:id" starts with a prefix.
func (tx *Tx) Resources(ctx context.Context, prefix string) iter.Seq2[*Resource, error] {
	return pages(pageSize, func(last **Resource) (resources []*Resource, err error) {
		q := tx.query()
		from := "resource >= " + q.arg(prefix)
		if last != nil {
			q = tx.query()
			from = "resource > " + q.arg(string((*last).Ref))
		}
		where := tx.current() + " AND " + from + " AND resource < " + q.arg(prefix+"\U0010FFFF\U0010FFFF") + " ORDER BY resource LIMIT " + number(pageSize)
		err = tx.run(ctx, selectRows(q, where, func(r Resource) { resources = append(resources, &r) }))
		return resources, err
	})
}

// Counts is the size of an org.
type Counts struct {
	Members   map[matrix.Status]int64
	Holders   map[string]int64 // of each role: active members whose assignment has not expired
	Lapsed    int64            // invitations
	Resources int64
	Keys      int64 // neither revoked nor expired
}

// Count measures the org at a moment.
func (tx *Tx) Count(ctx context.Context, at time.Time) (Counts, error) {
	c := Counts{Members: map[matrix.Status]int64{}, Holders: map[string]int64{}}
	var name string
	var count int64
	now := number(at.UnixMicro())
	unexpired := " AND (expires_at = 0 OR expires_at > " + now + ")"
	err := tx.run(ctx,
		statement{sql: "SELECT status, count(*) FROM members WHERE " + tx.current() + " GROUP BY status", into: []field{&name, &count}, each: func() error {
			c.Members[matrix.Status(name)] = count
			return nil
		}},
		statement{
			sql: "SELECT role, count(*) FROM assignments a WHERE " + tx.current() + unexpired +
				" AND EXISTS (SELECT 1 FROM members m WHERE m.id = a.member_id AND m.status = 'active' AND " + tx.during("m.") + ") GROUP BY role",
			into: []field{&name, &count},
			each: func() error {
				c.Holders[name] = count
				return nil
			},
		},
		statement{sql: "SELECT count(*) FROM invitations WHERE " + tx.current() + " AND expires_at <= " + now, into: []field{&c.Lapsed}},
		statement{sql: "SELECT count(*) FROM resources WHERE " + tx.current(), into: []field{&c.Resources}},
		statement{sql: "SELECT count(*) FROM api_keys WHERE " + tx.current() + " AND revoked_at = 0" + unexpired, into: []field{&c.Keys}},
	)
	return c, err
}
