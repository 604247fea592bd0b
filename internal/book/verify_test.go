package book_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/testdb"
)

// awkward has what a careless store or format would mangle.
const awkward = "=1+1 <script> \"it's\" \\ \n\x1b[31m Åsa Ж 中 \u2028 🙂"

// furnish gives an org of the funds preset a row in every table, and some history.
func (o tenant) furnish() (secret, code string) {
	o.t.Helper()
	named := book.UpdateMember{Member: at("oli"), Details: book.Details{Name: new(awkward), Attrs: map[string]string{"note": awkward}}}
	o.do("root", put("fund:a"), put("fund:b"), add("oli", "operator"), grant("oli", "kyc", "pools"), add("mia", "fund_manager", "fund:a"), named,
		book.EditPages{Member: at("oli"), Revoke: []string{"pools"}}, book.SetSettings{book.RequireLogin: "no"})
	o.do("", book.SetPassword{Password: "hash"})
	secret, code = o.key("root", "ci", "administer"), o.code("root", invite("guest", "admin"))
	ok(o.book.Change(o.t.Context(), book.Caller{Org: o.name, Token: secret, Reason: awkward}, book.SetSettings{book.RequireLogin: "yes"}))(o.t)
	return secret, code
}

func TestVerifyNamesEachKindOfTampering(t *testing.T) {
	const live = "9223372036854775807"
	testdb.Each(t, func(t *testing.T, db string) {
		o := openStore(t, db)
		for i, c := range []struct{ sql, want string }{
			{"UPDATE audit SET actor = 'x' WHERE ORG AND seq IN (5, 7)", "entry 5 was edited"},
			{"UPDATE audit SET after_json = '{' WHERE ORG AND seq = 6", "entry 6 was edited"},
			{"UPDATE audit SET actor_roles = '{' WHERE ORG AND seq = 6", "entry 6 was edited"},
			{"DELETE FROM audit WHERE ORG AND seq = 5", "entry 5 was removed"},
			{"DELETE FROM audit WHERE ORG AND seq > 9", "entry 10 was removed"},
			{"UPDATE audit SET seq = 99 WHERE ORG AND seq = 4; UPDATE audit SET seq = 4 WHERE ORG AND seq = 5; UPDATE audit SET seq = 5 WHERE ORG AND seq = 99", "entry 4 was edited or moved"},
			{"UPDATE members SET status = 'active' WHERE ORG AND status = 'invited'", "member guest@x.example was changed"},
			{"UPDATE members SET attrs = '{' WHERE ORG AND email = 'mia@x.example'", "malformed JSON"},
			{"UPDATE members SET external_key = 'alias' WHERE ORG AND email = 'mia@x.example'", "member mia@x.example was changed"},
			{"DELETE FROM members WHERE ORG AND email = 'mia@x.example'", "member mia@x.example is in the log, but was removed"},
			{"UPDATE assignments SET role = 'admin' WHERE ORG AND role = 'operator'", "role admin of oli@x.example is in the table assignments, but not in the log"},
			{"UPDATE assignments SET scoped = 0 WHERE ORG", "role fund_manager of mia@x.example was changed"},
			{"UPDATE scope_entries SET resource = 'fund:b' WHERE ORG", "fund:b in the fund_manager scope of mia@x.example is in the table"},
			{"UPDATE page_grants SET to_seq = " + live + " WHERE ORG", "page pools of oli@x.example is in the table"},
			{"DELETE FROM page_grants WHERE ORG AND page = 'pools'", "page pools of oli@x.example was changed in the table page_grants, now or in its history"},
			{"UPDATE invitations SET code_hash = 'x' WHERE ORG", "the invitation of guest@x.example was changed"},
			{"UPDATE credentials SET password_hash = 'x' WHERE ORG", "password or sign-in identity of root@x.example was changed"},
			{"UPDATE resources SET parent = 'fund:a' WHERE ORG AND resource = 'fund:b'", "resource fund:b was changed"},
			{"UPDATE api_keys SET secret_hash = 'x' WHERE ORG", "key ci was changed"},
			{"DELETE FROM settings WHERE ORG", "setting require_login is in the log, but was removed"},
			{"UPDATE policy_versions SET hash = (SELECT min(hash) FROM policy_versions WHERE org = 1) WHERE ORG", "policy version 1 is in the table"},
			{"UPDATE policies SET source = source || '#' WHERE POLICY", "its text was changed"},
			{"UPDATE policies SET compiled = (SELECT compiled FROM policies WHERE hash IN (SELECT hash FROM policy_versions WHERE org = 1)) WHERE POLICY", "its compiled form"},
			{"UPDATE policy_roles SET is_global = 0 WHERE POLICY", "SQL views"},
		} {
			o = o.found(t, fmt.Sprint("org", i), string(policyOf(t, "funds", "name: funds", fmt.Sprint("name: funds", i)).Source()))
			o.furnish()
			o.verify()
			org := fmt.Sprint("org = ", i+1)
			testdb.Exec(t, db, strings.NewReplacer("ORG", org, "POLICY", "hash IN (SELECT hash FROM policy_versions WHERE "+org+")").Replace(c.sql))
			if found := jsonOf(o.findings("")); !strings.Contains(found, c.want) {
				t.Errorf("%s: found %s, want %q", c.sql, found, c.want)
			}
		}
	})
}

func TestCheckpointCatchesAShortenedOrRewrittenLog(t *testing.T) {
	onBoth(t, "funds", func(t *testing.T, o tenant) {
		var earlier bytes.Buffer
		ok(o.book.Backup(t.Context(), book.Caller{}, &earlier))(t)
		o.do("root", add("eve", "admin"))
		checkpoint := get(o, "", func(r *book.Reader) (string, error) { return r.Checkpoint(), nil })
		o.do("root", remove("eve"))
		same(t, "findings", o.findings(checkpoint), []string{})
		// A store that was rolled back is consistent with itself.
		rolled := openStore(t, testdb.SQLite(t))
		ok(rolled.book.Store().Restore(t.Context(), &earlier, false))(t)
		for _, want := range []string{"cut short", "rewritten"} {
			rolled.verify()
			same(t, want, strings.Contains(jsonOf(rolled.findings(checkpoint)), want), true)
			rolled.do("root", add("ada", "admin"))
		}
		_, err := readAs(o, o.caller(""), func(r *book.Reader) (book.Verification, error) { return r.Verify(checkpoint[:20]) })
		same(t, "half a checkpoint is an input error", fault.Is(err, fault.Input), true)
	})
}
