package seed

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/fixtures"
	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix/presets"
)

type writer func(io.Writer, book.Dump) error

func newBook(t *testing.T) *book.Book {
	s := store.InMemory()
	t.Cleanup(s.Close)
	return book.New(s, time.Now)
}

func apply(t *testing.T, b *book.Book, source string) *book.Outcome {
	t.Helper()
	file := mustRead(t, source)
	outcome, err := b.Apply(t.Context(), book.Caller{}, file.Declare, file.Founding)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func dump(t *testing.T, b *book.Book, write writer) string {
	t.Helper()
	var out strings.Builder
	err := b.Read(t.Context(), book.Caller{}, func(r *book.Reader) error {
		org, err := r.Dump()
		if err != nil {
			return err
		}
		return write(&out, org)
	})
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func checkRoundTrip(t *testing.T, b *book.Book) {
	t.Helper()
	if asJSON := dump(t, b, WriteJSON); !json.Valid([]byte(asJSON)) {
		t.Errorf("not JSON: %s", asJSON)
	}
	for _, write := range []writer{Write, WriteJSON} {
		first := dump(t, b, write)
		if changes := apply(t, b, first).Changes; len(changes) > 0 {
			t.Errorf("applying the dump made the changes %v", changes)
		}
		other := newBook(t)
		apply(t, other, first)
		if second := dump(t, other, write); second != first {
			t.Errorf("a new store dumps\n%s\nfrom\n%s", second, first)
		}
	}
}

func TestSampleOrgsRoundTrip(t *testing.T) {
	for _, preset := range presets.Names() {
		t.Run(preset, func(t *testing.T) {
			b := newBook(t)
			org, _ := fixtures.Org(preset)
			apply(t, b, string(org))
			checkRoundTrip(t, b)
			source, _ := presets.Source(preset)
			if got := mustRead(t, dump(t, b, Write)).Declare.Policy.Source(); string(got) != string(source) {
				t.Errorf("the policy came back as\n%s", got)
			}
		})
	}
}

func TestAwkwardOrgsRoundTrip(t *testing.T) {
	for name, source := range map[string]string{
		"text": `
resources: [{id: "fund:a, #b", description: "two\nlines \"quoted\" \u2028 😀", attrs: {"<<": "~", "no": " 007 "}}]
members:
  - {email: "o'neil+x@example.com", name: "null", external_id: "1e3", roles: [{role: fund_manager, scope: ["fund:a, #b"]}]}
  - {email: root@example.com, name: "- Root: *"}`,
		"expiries": `
members:
  - {email: a@example.com, roles: [{role: operator, expires: 2001-01-01}, cosigner], pages: [kyc]}
  - {email: b@example.com, roles: [{role: admin, expires: "2999-01-01T10:00:00.123456+02:00"}]}`,
		"a module switched off and several owners": `
preset: modules
modules: {treasury: false}
members:
  - {email: a@example.com, roles: [owner, {role: treasury.admin, scope: []}]}
  - {email: b@example.com, roles: [owner], status: inactive}
  - {email: c@example.com, roles: []}`,
		"no role despite a default": "preset: trading\nmembers: [{email: a@example.com, roles: []}]",
		"members in a scope": `
policy:
  version: 1
  top_role: boss
  permissions: [review]
  roles:
    - {name: boss, level: 1, allow: ["*"]}
    - {name: mentor, scope: {types: [member], mode: required}, allow: {review: "scoped:member"}}
members:
  - {email: a@example.com, roles: [{role: mentor, scope: ["member:z@example.com", "member:root@example.com"]}]}
  - {email: z@example.com}`,
	} {
		t.Run(name, func(t *testing.T) {
			b := newBook(t)
			apply(t, b, "super_admin: root@example.com\n"+source)
			checkRoundTrip(t, b)
		})
	}
}

func TestAwkwardPoliciesRoundTrip(t *testing.T) {
	for _, policy := range []string{
		"---\n" + smallPolicy + "...\n",
		indent(smallPolicy),
		"\n" + smallPolicy + "\n\n",
		strings.TrimSuffix(smallPolicy, "\n"),
		smallPolicy + "description: |+\n  Text\n\n",
		"{\n\t\"version\": 1, \"top_role\": \"boss\", \"description\": \"\\ud83d\\ude00\",\n\t\"permissions\": [\"read\"], \"roles\": [{\"name\": \"boss\"}]\n}\n",
		`{"version":1,"top_role":"boss","permissions":["read"],"roles":[{"name":"boss"}]}`,
	} {
		b := newBook(t)
		apply(t, b, fmt.Sprintf("super_admin: root@example.com\npolicy: %q", policy))
		checkRoundTrip(t, b)
	}
}

func TestADumpUndoesWhatWasGrantedSince(t *testing.T) {
	b := newBook(t)
	const head = "preset: modules\nsuper_admin: root@example.com\n"
	apply(t, b, head+"members: [{email: a@example.com, roles: [treasury.admin]}, {email: b@example.com}]")
	before := dump(t, b, Write)
	apply(t, b, head+`modules: {compliance: false}
members:
  - {email: a@example.com, roles: [{role: treasury.admin, scope: ["vault:a"], expires: 2999-01-01}]}
  - {email: b@example.com, roles: [admin], status: inactive}`)
	apply(t, b, before)
	if after := dump(t, b, Write); after != before {
		t.Errorf("got\n%s", after[strings.Index(after, "\nsuper_admin:"):])
	}
}

func TestAFailedReadFailsTheDump(t *testing.T) {
	lost := errors.New("connection lost")
	org := book.Dump{
		Policy:    []byte(smallPolicy),
		Resources: func(func(book.Resource, error) bool) {},
		Members:   func(yield func(book.Member, error) bool) { yield(book.Member{}, lost) },
	}
	for _, write := range []writer{Write, WriteJSON} {
		if err := write(io.Discard, org); !errors.Is(err, lost) {
			t.Errorf("got %v", err)
		}
	}
}
