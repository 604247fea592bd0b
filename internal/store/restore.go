package store

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

func damagedBackup(format string, args ...any) error {
	return fault.At("the backup is damaged", fault.Inputf(format, args...)).Hintf("nothing was written; use another copy")
}

// backupReader checks a backup as it passes its rows on.
type backupReader struct {
	header   backupLine
	contents Contents
	current  *archived
	pending  []archived
}

// CheckBackup reads a whole backup, and says what it holds.
func CheckBackup(file io.Reader) (Contents, error) {
	var r backupReader
	err := r.read(file, func(*table, []value) error { return nil })
	return r.contents, err
}

func (r *backupReader) read(file io.Reader, each func(*table, []value) error) error {
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		return fault.Inputf("this is not a Rolebook backup, or its start is damaged").Hintf("name a file that rolebook backup wrote")
	}
	lines, sum := bufio.NewScanner(unpacked), sha256.New()
	lines.Buffer(nil, 8*matrix.MaxPolicyBytes)
	lines.Split(longLines())
	r.pending = archivedTables()
	var values []value
	for number := 1; lines.Scan(); number++ {
		line := lines.Bytes()
		var meta backupLine
		switch isRow := bytes.HasPrefix(line, []byte("[")); {
		case isRow && r.current != nil:
			if values, err = r.row(line, values[:0]); err != nil {
				return damagedBackup("line %d is not a row of %s", number, r.current.name)
			}
			err = each(r.current.table, values)
		case isRow || json.Unmarshal(line, &meta) != nil:
			err = damagedBackup("line %d is not what belongs there", number)
		case number == 1:
			err = r.start(meta)
		case meta.Sum == "":
			err = r.nextTable(meta)
		case meta.Sum != hex.EncodeToString(sum.Sum(nil)) || lines.Scan() || lines.Err() != nil || r.contents.Orgs == 0:
			return damagedBackup("its checksum does not match")
		default:
			return nil
		}
		if err != nil {
			return err
		}
		sum.Write(line)
		sum.Write([]byte("\n"))
	}
	return damagedBackup("it is cut short or corrupt")
}

// longLines is bufio.ScanLines, which by itself searches a line from its start after each read: quadratic time.
func longLines() bufio.SplitFunc {
	searched := 0
	return func(data []byte, atEOF bool) (int, []byte, error) {
		if !atEOF && bytes.IndexByte(data[searched:], '\n') < 0 {
			searched = len(data)
			return 0, nil, nil
		}
		searched = 0
		return bufio.ScanLines(data, atEOF)
	}
}

func (r *backupReader) start(header backupLine) error {
	switch r.header = header; {
	case header.Name != backupName || header.Version < 1 || header.Format < 1:
		return fault.Inputf("this is not a Rolebook backup").Hintf("name a file that rolebook backup wrote")
	case header.Version > backupVersion || header.Format > Format:
		return fault.Inputf("the backup is from a newer release; nothing was written").Hintf("upgrade rolebook")
	}
	return nil
}

// nextTable accepts only this release's tables and columns, so that nothing in a backup is ever taken for SQL. A
// migration that changes a table's columns must teach this to read the old ones.
func (r *backupReader) nextTable(meta backupLine) error {
	i := slices.IndexFunc(r.pending, func(a archived) bool { return a.name == meta.Table && slices.Equal(a.columns, meta.Columns) })
	if i < 0 {
		return damagedBackup("it has an unknown or repeated table")
	}
	r.current, r.pending = &r.pending[i], r.pending[i+1:]
	return nil
}

func (r *backupReader) row(line []byte, values []value) ([]value, error) {
	cells := make([]any, len(r.current.fields))
	for i, f := range r.current.fields {
		if cells[i] = new(string); isNumber(f) {
			cells[i] = new(int64)
		}
	}
	if err := json.Unmarshal(line, &cells); err != nil || len(cells) != len(r.current.fields) || slices.Contains(cells, nil) {
		return nil, errors.New("malformed")
	}
	r.contents.count(r.current.name)
	return appendValues(values, cells), nil
}

// Restore fills an empty store from a backup that CheckBackup has passed, and verifies every org in it. If there are
// findings, it keeps what it wrote only when told to.
func (s *Store) Restore(ctx context.Context, file io.Reader, despiteFindings bool) (findings []Finding, err error) {
	err = s.reshape(ctx, func(t *transaction, version int64) error {
		if err := t.migrate(ctx, version, Format); err != nil {
			return err
		}
		orgs, err := t.strings(ctx, t.query(), "SELECT name FROM orgs LIMIT 1")
		if err != nil {
			return err
		}
		if orgs != nil {
			return fault.New(fault.Conflict, "%s is not empty; nothing was written", s.location).Hintf("restore into a new store, with --db")
		}
		if err := t.fill(ctx, file); err != nil {
			return err
		}
		if findings, err = t.verifyAll(ctx); err != nil || findings != nil && !despiteFindings {
			return err
		}
		return t.commit(ctx)
	})
	return findings, err
}

func (t *transaction) fill(ctx context.Context, file io.Reader) error {
	const chunk = 200_000 // values
	var into *table
	var pending []value
	flush := func() error {
		values := pending
		if pending = nil; into == nil {
			return nil
		}
		return t.insert(ctx, into, values)
	}
	var r backupReader
	err := r.read(file, func(next *table, values []value) error {
		if next.name == policiesTable.name {
			next, values = policiesTable, []value{values[0], []byte{0}, values[1]}
		}
		if next != into || len(pending) > chunk {
			if err := flush(); err != nil {
				return err
			}
		}
		into, pending = next, append(pending, values...)
		return nil
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		return err
	}
	t.analyze()
	return t.recompilePolicies(ctx)
}

func (t *transaction) verifyAll(ctx context.Context) (findings []Finding, err error) {
	names, err := t.strings(ctx, t.query(), "SELECT name FROM orgs ORDER BY org")
	for i := 0; i < len(names) && err == nil; i++ {
		err = t.enter(ctx, OrgRef{Name: names[i]}, "", func(tx *Tx) error {
			found, err := tx.Verify(ctx)
			for _, f := range found {
				f.Problem = "org " + tx.Org.Name + ": " + f.Problem
				findings = append(findings, f)
			}
			return err
		})
	}
	return findings, err
}
