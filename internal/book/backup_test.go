package book_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

func (o tenant) backup() []byte {
	var file bytes.Buffer
	ok(o.book.Backup(o.t.Context(), book.Caller{}, &file))(o.t)
	return file.Bytes()
}

func (o tenant) restore(file []byte) ([]store.Finding, error) {
	return o.book.Store().Restore(o.t.Context(), bytes.NewReader(file), false)
}

func (o tenant) isEmpty() bool {
	return errors.Is(o.book.Read(o.t.Context(), book.Caller{}, func(*book.Reader) error { return nil }), store.ErrNoStore)
}

func TestBackupRestoresIntoEitherDatabase(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		secret, code := o.furnish()
		second := o.found(t, "second", "trading")
		file := o.backup()
		same(t, "contents", ok(store.CheckBackup(bytes.NewReader(file)))(t).Entries, o.head()+second.head())
		testdb.Each(t, func(t *testing.T, db string) {
			n := openStore(t, db)
			same(t, "findings", ok(n.restore(file))(t), nil)
			for _, was := range []tenant{second, o} {
				n.name = was.name
				same(t, "log", n.audit("", book.AuditFilter{}, 0), was.audit("", book.AuditFilter{}, 0))
				for seq := range was.head() + 1 {
					caller := book.Caller{Org: n.name, At: when.Moment{Seq: seq}}
					same(t, "state", ok(readAs(n, caller, snapshotOf))(t), ok(readAs(was, caller, snapshotOf))(t))
				}
			}
			same(t, "name", []string{n.member("oli").Name, n.member("oli").Attrs["note"]}, []string{awkward, awkward})
			n.do(secret, accept("guest", code), add("new", "admin"))
			n.verify()
			n.found(t, "third", "funds").verify()
			before := n.snapshot()
			_, err := n.restore(file)
			same(t, "a second restore", []any{fault.Is(err, fault.Conflict), n.snapshot()}, []any{true, before})
		})
	})
}

func TestDamagedBackupWritesNothing(t *testing.T) {
	o := openStore(t, testdb.SQLite(t)).found(t, "acme", "funds")
	o.furnish()
	file := o.backup()
	lines := string(ok(io.ReadAll(ok(gzip.NewReader(bytes.NewReader(file)))(t)))(t))
	packed := func(lines string) []byte {
		var out bytes.Buffer
		w := gzip.NewWriter(&out)
		ok(io.WriteString(w, lines))(t)
		ok(0, w.Close())(t)
		return out.Bytes()
	}
	flipped := bytes.Clone(file)
	flipped[len(file)/2] ^= 1
	testdb.Exec(t, o.db, "UPDATE assignments SET role = 'admin' WHERE role = 'operator'")
	testdb.Each(t, func(t *testing.T, db string) {
		n := openStore(t, db)
		for name, damaged := range map[string][]byte{
			"empty": nil, "not a backup": []byte("hello"), "cut short": file[:len(file)/2], "without its end": file[:len(file)-3], "a flipped bit": flipped,
			"edited":      packed(strings.Replace(lines, "oli@", "eve@", 1)),
			"no checksum": packed(lines[:strings.LastIndex(lines, `{"sha256"`)]),
			"twice":       packed(lines + lines),
			"newer":       packed(strings.Replace(lines, `"version":1`, `"version":99`, 1)),
		} {
			_, checked := store.CheckBackup(bytes.NewReader(damaged))
			if _, err := n.restore(damaged); !fault.Is(checked, fault.Input) || err == nil || !n.isEmpty() {
				t.Errorf("%s: checking gave %v, and restoring %v", name, checked, err)
			}
		}
		findings := ok(n.restore(o.backup()))(t)
		same(t, "a tampered store's backup", []any{len(findings), n.isEmpty()}, []any{2, true})
	})
}

func TestEveryReadWorksWithReadOnlyAccess(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		secret, _ := o.furnish()
		told := func(o tenant) (said transcript) {
			caller := book.Caller{Token: secret, At: when.Moment{Seq: o.head()}}
			ok(readAs(o, caller, func(r *book.Reader) (any, error) {
				said.readAll(r, "lp:issue", []string{"mia", "oli"}, []string{"fund:a"})
				return nil, nil
			}))(t)
			return said
		}
		want := told(o).lines
		o.book.Store().Close()
		reader := openStore(t, testdb.ReadOnly(t, o.db))
		got := told(reader).lines
		got[8], want[8] = "", "" // the keys, whose last use can't be noted
		same(t, "answers", got, want)
		ok(store.CheckBackup(bytes.NewReader(reader.backup())))(t)
		ok(reader.book.Change(t.Context(), book.Caller{Token: secret, DryRun: true}, put("fund:c")))(t)
		if reader.book.Store().Kind() == "Postgres" { // a file's mode does not bind root
			reader.fail(secret, put("fund:c"), fault.Outage, "may not")
		}
	})
}

func TestAskingAboutATime(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		start := o.book.Now()
		o.wait(time.Hour)
		o.do("root", add("ada", "admin"), until(assign("ada", "admin"), o.in(time.Hour)))
		o.wait(2 * time.Hour)
		o.do("root", until(assign("ada", "admin"), o.in(time.Hour)))
		for minutes, want := range map[time.Duration]matrix.Reason{
			-1: "", 30: matrix.UnknownMember, 90: matrix.Allowed, 150: matrix.Expired, 210: matrix.Allowed, 270: matrix.Expired,
		} {
			answer, err := o.book.Can(t.Context(), book.Caller{At: when.Moment{Time: start.Add(minutes * time.Minute)}}, question("ada pools:create"), false)
			same(t, "answer, and whether the time is refused", []any{answer.Reason, len(answer.Remedies), fault.Is(err, fault.Input)}, []any{want, 0, want == ""})
		}
		then := when.Moment{Seq: o.head()}
		o.do("root", assign("ada", "operator"), grant("ada", "kyc"), add("oli", "operator"))
		filter := book.AccessFilter{Permissions: []string{"kyc:view", "audit:view", "pools:create"}}
		var changes []string
		for _, c := range get(o, "", func(r *book.Reader) ([]book.AccessChange, error) { return book.Collect(r.AccessSince(then, filter)) }) {
			changes = append(changes, c.Email+" "+c.Change+" "+c.Permission)
		}
		same(t, "changes", changes, []string{"ada@x.example lost pools:create", "oli@x.example gained audit:view"})
	})
}
