package book_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/testdb"
)

func TestRemediesAreTheLeastThatWouldDo(t *testing.T) {
	orgs := map[string][]book.Change{
		"funds": {
			put("fund:a"), put("fund:b"), put("fund:it's"), put("pool:p", "fund:a"), add("ada", "admin"), add("oli", "operator"), add("none", ""),
			add("mia", "fund_manager", "fund:a"), add("free", "fund_manager"), add("gone", "admin"), deactivate("gone"), invite("guest", "admin"), add("old", "admin"),
		},
		"trading": {add("uma", ""), add("ada", "admin")},
		"modules": {add("tom", "treasury.admin compliance.auditor", "vault:1"), book.SwitchModule{Name: "compliance"}},
	}
	testdb.Each(t, func(t *testing.T, db string) {
		o := openStore(t, db)
		for preset, changes := range orgs {
			o.found(t, preset, preset).do("root", changes...)
		}
		o.name = "funds"
		o.do("root", until(assign("old", "admin"), o.in(time.Hour)))
		o.wait(time.Hour)
		for _, c := range []struct{ org, ask, want string }{
			{"funds", "oli pools:edit", "page grant oli pools by ada root"},
			{"funds", "oli transfers:cosign_as_pool", "role assign oli cosigner by ada root"},
			{"funds", "oli pools:create", "role assign oli admin by root (in place of operator)"},
			{"funds", "free pools:view_nav pool:p", "scope add free fund:a by mia ada root"},
			{"funds", "free lp:issue fund:it's", `scope add free 'fund:it'\''s' by ada root`},
			{"funds", "mia lp:issue fund:b", "role assign mia admin by root (in place of fund_manager)"},
			{"funds", "none yield:record fund:a", "role assign none fund_manager --scope fund:a by ada root; role assign none operator --page yield by ada root; role assign none admin by root"},
			{"funds", "stranger audit:view", "member add stranger --role operator by ada root; member add stranger --role admin by root"},
			{"funds", "gone pools:create", "member reactivate gone by root"},
			{"funds", "old pools:create", "role assign old admin --expires 7d by root"},
			{"funds", "ada platform:configure", ""},
			{"funds", "root transfers:cosign_fund_pool fund:a mia", ""},
			{"funds", "guest pools:create", ""},
			{"trading", "uma execute:margin_guard:pro", "plan set uma pro by ada root"},
			{"trading", "ada execute:margin_guard:pro", "plan set ada pro by root"},
			{"modules", "tom treasury:export_data vault:2", "scope add tom vault:2 --role treasury.admin by root"},
			{"modules", "tom compliance:view_reports vault:1", "module enable compliance by root (for everyone)"},
		} {
			o.name = c.org
			var got []string
			for _, remedy := range o.can(c.ask).Remedies {
				line := remedy.Command + " by " + strings.Join(remedy.By, " ")
				if remedy.Note != "" {
					line += " (" + remedy.Note + ")"
				}
				same(t, "the remedy names the org", strings.HasSuffix(remedy.Command, " --org "+c.org), true)
				got = append(got, strings.NewReplacer("rolebook ", "", "@x.example", "", " --org "+c.org, "").Replace(line))
			}
			same(t, c.ask, strings.Join(got, "; "), c.want)
		}
	})
}
