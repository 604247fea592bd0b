package store

import (
	"context"
	"slices"
)

// rowWriter gathers the rows that a transaction's changes close and open, and writes them in bulk.
type rowWriter struct {
	tx         *Tx
	batch      int64
	org        value
	span       []value // from_seq and to_seq of a new row
	closed     map[*table][][]string
	opened     map[*table][]value
	rows, sent int
}

func newRowWriter(tx *Tx) *rowWriter {
	batch := tx.Org.HeadSeq + 1
	return &rowWriter{
		tx: tx, batch: batch, org: tx.Org.Number, span: []value{batch, int64(live)},
		closed: map[*table][][]string{}, opened: map[*table][]value{},
	}
}

// add takes one change. No two changes of a transaction may be about the same row, and one that frees a unique name
// must come before the one that takes it.
func (w *rowWriter) add(change *Change) {
	change.Before.rows(change.TargetID, func(r row, _ *Grant) {
		t := r.table()
		key := make([]string, t.key)
		for i, f := range r.fields()[:t.key] {
			key[i] = valueOf(f).(string)
		}
		w.closed[t] = append(w.closed[t], key)
		w.rows++
	})
	change.After.rows(change.TargetID, func(r row, _ *Grant) {
		t := r.table()
		w.opened[t] = append(appendValues(append(w.opened[t], w.org), r.fields()), w.span...)
		w.rows++
	})
}

func (w *rowWriter) flushIfFull(ctx context.Context) error {
	const full = 20_000
	if w.rows < full {
		return nil
	}
	return w.flush(ctx)
}

func (w *rowWriter) flush(ctx context.Context) error {
	const vast = 300_000
	if w.sent < vast && w.sent+w.rows >= vast {
		w.tx.queue(plain(w.tx.query().vastWrite...)...)
	}
	for _, r := range append(historyRows(), &Entry{}) {
		t := r.table()
		for keys := range slices.Chunk(w.closed[t], pageSize) {
			q, current := w.tx.query(), w.tx.current()
			if t.columns[1] == "member_id" || t == membersTable {
				current = w.tx.currentByMember()
			}
			w.tx.queue(q.statement("UPDATE "+t.name+" SET to_seq = "+number(w.batch)+" WHERE "+current+" AND "+q.inTuples(t.columns[1:1+t.key], keys), nil, nil))
		}
		if err := w.tx.insert(ctx, t, w.opened[t]); err != nil {
			return err
		}
	}
	clear(w.closed)
	for t, values := range w.opened {
		w.opened[t] = values[:0]
	}
	w.sent, w.rows = w.sent+w.rows, 0
	return nil
}

func (w *rowWriter) finish(ctx context.Context) error {
	const bulk = 5000
	err := w.flush(ctx)
	if w.sent >= bulk {
		w.tx.analyze()
	}
	return err
}

func (t *transaction) analyze() {
	if t.store.engine.dialect().analyze {
		t.queue(statement{sql: "ANALYZE (SKIP_LOCKED) members (org, id, email, external_key, to_seq), assignments (org, member_id, role, to_seq), " +
			"scope_entries (org, member_id, resource, to_seq), page_grants (member_id, to_seq), invitations (member_id, to_seq), resources (org, resource, parent, to_seq)"})
	}
}
