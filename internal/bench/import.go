//go:build unix

package main

import (
	"os"
	"strconv"
	"strings"
)

// importInto is the trial of an import into a new store. It checks that every member got an audit entry.
func (l *lab) importInto(s shape, newStore func() string) trial {
	return func() seconds {
		db := newStore()
		l.found(s, db)
		before := l.auditLength(db)
		took := run(l.command(l.importing(s, db)...), 0)
		if added := l.auditLength(db) - before; added != s.members {
			failf("importing %d members wrote %d audit entries", s.members, added)
		}
		return took
	}
}

func (l *lab) auditLength(db string) int {
	seq, _, _ := strings.Cut(output(l.command(l.rolebook(), "audit", "checkpoint", "--db", db)), ":")
	return must(strconv.Atoi(seq))
}

func importRow(l *lab) {
	bare := func() seconds { return run(l.command(l.bare(), "insert", l.scratchStore(), l.people(large)), 0) }
	took := race(5, bare, l.importInto(large, l.scratchStore))
	t := table{"Importing 100,000 members"}
	t.figure("bare inserts of three rows each", took[0].String())
	t.atMost("SQLite", took[1], took[0], "bare", 4)
}

func importPostgresRow(l *lab) {
	took := race(5, l.importInto(large, l.scratchStore), l.importInto(large, l.scratchDatabase))
	t := table{"Importing 100,000 members"}
	t.atMost("Postgres", took[1], took[0], "SQLite", 2)
}

func importMillionRow(l *lab) {
	took := race(3, l.importInto(large, l.scratchStore), l.importInto(million, l.scratchStore))
	check(os.Rename(l.path("scratch.db"), l.path(million.name+".db"))) // for the rows that read it
	t := table{"Importing 1,000,000 members"}
	t.atMost("SQLite", took[1], took[0], "100,000", 13)
}

func memoryRow(l *lab) {
	const limit = 500
	t := table{"Peak memory, 100,000 members"}
	db := l.scratchStore()
	l.found(large, db)
	t.under("`member import`", l.peak(l.importing(large, db)...), limit)
	apply := []string{l.rolebook(), "apply", l.file("large-seed.yaml", large.writeSeed), "--db", l.scratchStore()}
	t.under("`apply` to an empty store", l.peak(apply...), limit)
	t.under("`apply` again, unchanged", l.peak(apply...), limit)
}
