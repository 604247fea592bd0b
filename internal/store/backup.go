package store

import (
	"bufio"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"slices"
	"time"
)

// A backup is gzipped JSON, a value to a line: a header; for each table an object that names it and its columns,
// and an array for each row; and last the SHA-256 of all the lines before.
const (
	backupName    = "rolebook backup"
	backupVersion = 1
)

type backupLine struct {
	Name    string    `json:"format,omitempty"`
	Version int64     `json:"version,omitempty"`
	Format  int64     `json:"store_format,omitempty"`
	Made    time.Time `json:"made_at,omitzero"`
	Table   string    `json:"table,omitempty"`
	Columns []string  `json:"columns,omitempty"`
	Sum     string    `json:"sha256,omitempty"`
}

// archived is a table that a backup holds, with a field for each column.
type archived struct {
	*table
	fields []field
}

// archivedTables leaves out what is derived from a policy's source, and sessions, which a restore must not revive.
func archivedTables() []archived {
	tables := []archived{
		{orgsTable, new(Org).columns()},
		{newTable(policiesTable.name, "hash source"), []field{new(string), new(string)}},
	}
	for _, r := range historyRows() {
		tables = append(tables, archived{r.table(), slices.Concat([]field{new(int64)}, r.fields(), []field{new(int64), new(int64)})})
	}
	for _, r := range []row{&Entry{}, &KeyUse{}, &Delivery{}, &Decision{}} {
		tables = append(tables, archived{r.table(), append([]field{new(int64)}, r.fields()...)})
	}
	return tables
}

// Contents counts what a backup holds.
type Contents struct {
	Orgs    int64 `json:"orgs"`
	Entries int64 `json:"audit_entries"`
	Rows    int64 `json:"rows"`
}

func (c *Contents) count(table string) {
	switch c.Rows++; table {
	case orgsTable.name:
		c.Orgs++
	case auditTable.name:
		c.Entries++
	}
}

// Backup writes every org, from one snapshot.
func (s *Store) Backup(ctx context.Context, w io.Writer, now time.Time) (contents Contents, err error) {
	err = s.read(ctx, func(t *transaction) (err error) {
		if err = t.run(ctx); err == nil {
			contents, err = t.backup(ctx, w, now, "1 = 1")
		}
		return err
	})
	return contents, err
}

// Backup writes this org alone.
func (tx *Tx) Backup(ctx context.Context, w io.Writer, now time.Time) (Contents, error) {
	return tx.backup(ctx, w, now, tx.inOrg())
}

func (t *transaction) backup(ctx context.Context, w io.Writer, now time.Time, orgs string) (contents Contents, err error) {
	packed, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
	sum := sha256.New()
	buffered := bufio.NewWriterSize(io.MultiWriter(packed, sum), 64<<10)
	lines := json.NewEncoder(buffered)
	lines.SetEscapeHTML(false)
	if err := lines.Encode(backupLine{Name: backupName, Version: backupVersion, Format: Format, Made: now}); err != nil {
		return contents, err
	}
	var values []value
	for _, a := range archivedTables() {
		where := orgs
		if a.name == policiesTable.name {
			where = "hash IN (SELECT hash FROM policy_versions WHERE " + orgs + ")"
		}
		if err := lines.Encode(backupLine{Table: a.name, Columns: a.columns}); err != nil {
			return contents, err
		}
		var failed error // kept apart, so that it is not taken for the database's
		err := t.run(ctx, statement{sql: a.selectAll() + " WHERE " + where, into: a.fields, each: func() error {
			contents.count(a.name)
			values = appendValues(values[:0], a.fields)
			failed = lines.Encode(values)
			return failed
		}})
		if failed != nil {
			return contents, failed
		} else if err != nil {
			return contents, err
		}
	}
	if err := buffered.Flush(); err != nil {
		return contents, err
	}
	if err := json.NewEncoder(packed).Encode(backupLine{Sum: hex.EncodeToString(sum.Sum(nil))}); err != nil {
		return contents, err
	}
	return contents, packed.Close()
}
