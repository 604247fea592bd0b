package book_test

import (
	"cmp"
	"context"
	"encoding/json"
	"iter"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

const week = 7 * 24 * time.Hour

// reporter is what testing's and rapid's T have in common.
type reporter interface {
	Helper()
	Context() context.Context
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// tenant is an org under test, founded by root. Its helpers take a member's address with or without "@x.example".
type tenant struct {
	t       reporter
	book    *book.Book
	db      string
	name    string
	elapsed *atomic.Int64
}

func at(name string) string {
	if name == "" || strings.ContainsAny(name, "@:") || store.IsID(name) {
		return name
	}
	return name + "@x.example"
}

// openStore returns a tenant that is not founded yet. Its clock moves a millisecond each time that it is read.
func openStore(t testing.TB, db string) tenant {
	t.Helper()
	s, err := store.Open(db, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	elapsed, start := new(atomic.Int64), time.Date(2030, time.March, 1, 9, 0, 0, 0, time.UTC)
	clock := func() time.Time { return start.Add(time.Duration(elapsed.Add(int64(time.Millisecond)))) }
	return tenant{t: t, book: book.New(s, clock), db: db, elapsed: elapsed}
}

// onBoth runs a test on a new org on each database. The policy is a preset's name, or its text.
func onBoth(t *testing.T, policy string, test func(t *testing.T, o tenant)) {
	t.Helper()
	testdb.Each(t, func(t *testing.T, db string) { test(t, openStore(t, db).found(t, "acme", policy)) })
}

func policyText(policy string) string {
	if source, ok := presets.Source(policy); ok {
		return string(source)
	}
	return policy
}

// policyOf reads a policy after replacing, in pairs, pieces of its text.
func policyOf(t reporter, policy string, edits ...string) *book.SetPolicy {
	t.Helper()
	source := policyText(policy)
	for edit := range slices.Chunk(edits, 2) {
		if !strings.Contains(source, edit[0]) {
			t.Fatalf("the policy lacks %q", edit[0])
		}
		source = strings.Replace(source, edit[0], edit[1], 1)
	}
	return ok(book.ReadPolicy("policy", 0, []byte(source)))(t)
}

// found makes another org in the same store.
func (o tenant) found(t reporter, name, policy string) tenant {
	t.Helper()
	o.t, o.name = t, name
	ok(o.book.Init(t.Context(), o.caller(""), book.Founding{Policy: policyOf(t, policy), SuperAdmin: at("root")}))(t)
	return o
}

// ok ends the test at an error.
func ok[T any](result T, err error) func(reporter) T {
	return func(t reporter) T {
		if t.Helper(); err != nil {
			t.Fatalf("%v", err)
		}
		return result
	}
}

func (o tenant) wait(d time.Duration) { o.elapsed.Add(int64(d)) }

func (o tenant) in(d time.Duration) *time.Time { return new(o.book.Now().Add(d)) }

// caller acts as a member, with a key's secret, or with "" as the holder of the store.
func (o tenant) caller(actor string) book.Caller {
	if book.IsKey(actor) {
		return book.Caller{Org: o.name, Token: actor}
	}
	return book.Caller{Org: o.name, As: at(actor)}
}

func (o tenant) try(actor string, change book.Change) (*book.Outcome, error) {
	return o.book.Change(o.t.Context(), o.caller(actor), change)
}

// do makes changes that must succeed, and returns the outcome of the last.
func (o tenant) do(actor string, changes ...book.Change) (outcome *book.Outcome) {
	o.t.Helper()
	for _, change := range changes {
		var err error
		if outcome, err = o.try(actor, change); err != nil {
			o.t.Fatalf("%s: %T%s: %v", actor, change, jsonOf(change), err)
		}
	}
	return outcome
}

// refuse checks that a change is refused under a rule, in some words, and that its audit entry is all that it leaves.
func (o tenant) refuse(actor string, change book.Change, rule int, words string) {
	o.t.Helper()
	if err := o.fail(actor, change, fault.Refused, words); err.Kind == fault.Refused && err.Rule != rule {
		o.t.Errorf("%s: %T%s was refused under rule %d, want %d: %s", actor, change, jsonOf(change), err.Rule, rule, err.Message)
	}
}

// fail checks that a change fails and changes nothing. Only a refusal adds an audit entry.
func (o tenant) fail(actor string, change book.Change, kind fault.Kind, words string) fault.Error {
	o.t.Helper()
	before, head := o.snapshot(), o.head()
	_, err := o.try(actor, change)
	if !fault.Is(err, kind) || !strings.Contains(err.Error(), words) {
		o.t.Errorf("%s: %T%s: got %v, want an error of kind %d with %q", actor, change, jsonOf(change), err, kind, words)
		return fault.Error{}
	}
	if after := o.snapshot(); after != before {
		o.t.Errorf("%s: %T%s failed, yet changed\n%s\nto\n%s", actor, change, jsonOf(change), before, after)
	}
	added, refused := o.audit("", book.AuditFilter{}, head), kind == fault.Refused
	if refused && (len(added) != 1 || added[0].Outcome != store.Refused) || !refused && len(added) != 0 {
		o.t.Errorf("%s: %T%s failed with %v, and added the entries %+v", actor, change, jsonOf(change), err, added)
	}
	return *fault.Of(err)
}

func readAs[T any](o tenant, caller book.Caller, work func(*book.Reader) (T, error)) (result T, err error) {
	err = o.book.Read(o.t.Context(), caller, func(r *book.Reader) (err error) {
		result, err = work(r)
		return err
	})
	return result, err
}

func get[T any](o tenant, actor string, work func(*book.Reader) (T, error)) T {
	o.t.Helper()
	return ok(readAs(o, o.caller(actor), work))(o.t)
}

func list[T any](o tenant, actor string, work func(*book.Reader) iter.Seq2[T, error]) []T {
	o.t.Helper()
	return get(o, actor, func(r *book.Reader) ([]T, error) { return book.Collect(work(r)) })
}

func allMembers(r *book.Reader) iter.Seq2[book.Member, error] { return r.Members(book.MemberFilter{}) }

func (o tenant) member(name string) book.Member {
	o.t.Helper()
	return get(o, "", func(r *book.Reader) (book.Member, error) { return r.Member(at(name)) })
}

func (o tenant) head() int64 {
	return get(o, "", func(r *book.Reader) (int64, error) { return r.Org().HeadSeq, nil })
}

func (o tenant) audit(actor string, filter book.AuditFilter, after int64) []book.AuditEntry {
	o.t.Helper()
	filter.Since.Seq = after + 1
	return list(o, actor, func(r *book.Reader) iter.Seq2[book.AuditEntry, error] { return r.Audit(filter) })
}

func (o tenant) snapshot() string {
	o.t.Helper()
	return get(o, "", snapshotOf)
}

// snapshotOf returns, as text, all that an org holds but its log.
func snapshotOf(r *book.Reader) (string, error) {
	members, err1 := book.Collect(allMembers(r))
	resources, err2 := book.Collect(r.Resources(""))
	invitations, err3 := book.Collect(r.Invitations())
	keys, err4 := r.Keys()
	for i := range keys {
		keys[i].LastUsed = nil
	}
	return jsonOf([]any{members, resources, invitations, keys, r.PolicyVersion(), r.Policy().Modules}), cmp.Or(err1, err2, err3, err4)
}

func jsonOf(value any) string {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(encoded)
}

func (o tenant) findings(checkpoint string) []store.Finding {
	o.t.Helper()
	return get(o, "", func(r *book.Reader) (book.Verification, error) { return r.Verify(checkpoint) }).Findings
}

func (o tenant) verify() {
	o.t.Helper()
	if found := o.findings(""); len(found) > 0 {
		o.t.Errorf("verify: %+v", found)
	}
}

// question reads "MEMBER PERMISSION [RESOURCE [CO-SIGNER…]]".
func question(line string) book.Ask {
	words := strings.Fields(line)
	ask := book.Ask{Subject: book.Subject{Member: at(words[0])}, Permission: words[1]}
	if len(words) > 2 {
		ask.Resource = words[2]
		for _, name := range words[3:] {
			ask.With = append(ask.With, at(name))
		}
	}
	return ask
}

func (o tenant) can(line string) book.Answer {
	o.t.Helper()
	return ok(o.book.Can(o.t.Context(), o.caller(""), question(line), false))(o.t)
}

func (o tenant) expect(reason matrix.Reason, lines ...string) {
	o.t.Helper()
	for _, line := range lines {
		if got := o.can(line); got.Reason != reason || got.Allowed != (reason == matrix.Allowed) {
			o.t.Errorf("can %s: allowed %t, %s; want %s", line, got.Allowed, got.Reason, reason)
		}
	}
}

// same compares values by their JSON, and shows where they part.
func same(t reporter, what string, got, want any) {
	t.Helper()
	if got, want := jsonOf(got), jsonOf(want); got != want {
		common := 0
		for common < min(len(got), len(want)) && got[common] == want[common] {
			common++
		}
		from := max(0, common-200)
		t.Errorf("%s:\n got %.600s\nwant %.600s", what, got[from:], want[from:])
	}
}
