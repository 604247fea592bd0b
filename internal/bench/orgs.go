//go:build unix

package main

import (
	"os"
	"strconv"
	"time"

	"github.com/rolebook/rolebook/fixtures"
	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/store"
)

const manyOrgs = 10_000

// seedOrgs adds orgs to a store, each the sample org of the funds preset. The last is org0, so that a scan would show.
func (l *lab) seedOrgs(db string, count int) string {
	sample, _ := fixtures.Org("funds")
	file := must(seed.Read("funds.yaml", sample, nil))
	s := must(store.Open(db, 0))
	defer s.Close()
	b := book.New(s, time.Now)
	for i := range count {
		must(b.Apply(l.ctx, book.Caller{Org: "org" + strconv.Itoa(count-1-i)}, file.Declare, file.Founding))
	}
	return db
}

func orgsRow(l *lab) {
	sqlite := func(name string, count int) string {
		return l.seedOrgs(must(os.MkdirTemp(l.dir, name))+"/store.db", count)
	}
	many := sqlite("many", manyOrgs)
	l.compareOrgs("SQLite", sqlite("one", 1), many)
	l.compareOrgs("Postgres", l.seedOrgs(l.emptyDatabase("one"), 1), l.seedOrgs(l.emptyDatabase("many"), manyOrgs))

	restoring := func(db string) trial {
		run(l.command(l.rolebook(), "backup", "--db", db, "-o", db+".backup"), 0)
		return func() seconds {
			return run(l.command(l.rolebook(), "restore", db+".backup", "--db", l.scratchStore()), 0)
		}
	}
	took := race(3, restoring(sqlite("tenth", manyOrgs/10)), restoring(many))
	t := table{"Restoring 10,000 orgs"}
	t.beside("SQLite", took[1], took[0], "1,000")
}

func (l *lab) compareOrgs(kind, one, many string) {
	t := table{"One org among 10,000, " + kind}
	for _, c := range []struct {
		name     string
		exit     int
		commands [][]string
	}{
		{"`can`, denied with remedies", 1, [][]string{{"can", "noor@example.com", "yield:record", "pool:alpha-1"}}},
		{"`page grant`, then `page revoke`", 0, [][]string{
			{"page", "grant", "noor@example.com", "yield", "--as", "root@example.com"}, {"page", "revoke", "noor@example.com", "yield", "--as", "root@example.com"},
		}},
		{"`status`", 0, [][]string{{"status"}}},
		{"`report`", 0, [][]string{{"report", "-o", "review.html"}}},
		{"`audit verify`", 0, [][]string{{"audit", "verify"}}},
	} {
		on := func(db string) trial {
			return func() (took seconds) {
				for _, args := range c.commands {
					took += run(l.command(append([]string{l.rolebook(), "--db", db, "--org", "org0"}, args...)...), c.exit)
				}
				return took
			}
		}
		took := race(31, on(one), on(many))
		t.beside(c.name, took[1], took[0], "alone")
	}
}
