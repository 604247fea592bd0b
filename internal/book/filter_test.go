package book_test

import (
	"slices"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/testdb"
)

const shelves = `
version: 1
top_role: boss
resources: {shelf: {}, doc: {parent: shelf}}
permissions: [all, none, by_doc, by_shelf, mine, both, either, signed]
roles:
  - {name: boss, level: 1, allow: ["*"]}
  - name: clerk
    scope: {types: [shelf, doc], mode: required}
    allow: {all: yes, by_doc: "scoped:doc", by_shelf: "scoped:shelf", mine: own, both: "own+scoped:shelf|own+scoped:doc", either: "own|scoped:doc"}
  - {name: signer, scope: {types: [shelf, doc], mode: optional}, allow: {signed: "quorum:2"}}
`

func TestFilterSQLReturnsWhatCanAllows(t *testing.T) {
	granted := []string{`o'brien`, `back\slash`, `end\`, `\'; DROP TABLE docs; --`, `"quoted"`, `100%`, `a_c`, `$1?`, `Åsa中`}
	others := []string{`o''brien`, `obrien`, `back\\slash`, `backslash`, `end`, `1000`, `abc`, `åsa中`, `stored`}
	onBoth(t, shelves, func(t *testing.T, o tenant) {
		scope := []string{`shelf:it's\`}
		for _, id := range granted {
			scope = append(scope, "doc:"+id)
		}
		o.do("root", book.Join{Email: at("o'neil"), Terms: add("", "clerk", scope...).Terms, Details: book.Details{ExternalID: new(`u'\@1`)}},
			assign("o'neil", "signer"), add("co", "signer", scope...), put("doc:stored", `shelf:it's\`))
		testdb.Exec(t, o.db, "CREATE TABLE docs (id TEXT, owner TEXT, shelf TEXT)")
		rows := map[string]book.Ask{}
		for i, id := range slices.Concat(others, granted) {
			owner, shelf := []string{at("o'neil"), at("root"), "", `u'\@1`}[i%4], []string{"other", "its", `it's\`}[i%3]
			rows[id] = book.Ask{Resource: "doc:" + id, Parent: "shelf:" + shelf, Owner: owner}
			if id == "stored" {
				rows[id], owner = book.Ask{Resource: "doc:stored"}, ""
			}
			testdb.Exec(t, o.db, "INSERT INTO docs VALUES ($1, $2, $3)", id, owner, shelf)
		}
		for _, permission := range book.PermissionNames(o.policy()) {
			for _, name := range []string{"o'neil", "nobody"} {
				ask := question(name + " " + permission)
				ask.With = []string{at("co")}
				filter := get(o, "", func(r *book.Reader) (*book.Filter, error) { return r.Filter(ask, "doc") })
				condition, warnings, err := filter.SQL(book.Columns{ID: "docs.id", Owner: `"owner"`, Parent: "shelf"})
				same(t, "warnings", ok(warnings, err)(t), nil)
				var want []string
				for id, row := range rows {
					row.Subject, row.Permission, row.With = ask.Subject, permission, ask.With
					if ok(o.book.Can(t.Context(), o.caller(""), row, true))(t).Allowed {
						want = append(want, id)
					}
				}
				same(t, name+" has "+permission+" on some", want != nil, name != "nobody" && permission != "none")
				same(t, permission+": "+condition, slices.Sorted(slices.Values(testdb.Strings(t, o.db, "SELECT id FROM docs WHERE "+condition))), slices.Sorted(slices.Values(want)))
			}
		}
	})
}

func TestFilterSQLTakesOnlyColumnNames(t *testing.T) {
	for _, column := range []string{"", "id) OR (1=1", "a b", `"a" OR "b"`, "id--", "1"} {
		if _, _, err := (&book.Filter{Match: book.MatchAll}).SQL(book.Columns{ID: column}); !fault.Is(err, fault.Input) {
			t.Errorf("%q: got %v, want an input error", column, err)
		}
	}
}
