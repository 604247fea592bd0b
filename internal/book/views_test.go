package book_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/testdb"
)

func TestSQLViewsShowOnlyWhatIsInForce(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		o := openStore(t, db)
		// The views go by the database's clock, so the changes are made in its past.
		o.book = book.New(o.book.Store(), func() time.Time { return time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC) })
		funds, modules := o.found(t, "funds", "funds"), o.found(t, "modules", "modules")
		primary := add("pia", "fund_manager", "fund:a")
		primary.Primary, primary.Attrs = true, map[string]string{"wallet_address": "0xabc"}
		funds.do("root", put("fund:a"), primary, add("mia", "fund_manager", "fund:a"), add("oli", "operator cosigner"), grant("oli", "kyc", "pools"),
			book.EditPages{Member: at("oli"), Revoke: []string{"pools"}}, add("off", "operator"), grant("off", "kyc"), deactivate("off"),
			add("old", "operator"), grant("old", "kyc"), until(assign("old", "operator"), o.in(week)), invite("guest", "fund_manager", "fund:a"), add("gone", "admin"), remove("gone"))
		modules.do("root", add("tom", "billing treasury.treasurer", "vault:1", "vault:2"), add("all", "treasury.admin compliance.admin"),
			add("nil", ""), assign("nil", "treasury.auditor", []string{}...), book.SwitchModule{Name: "compliance"})
		for query, want := range map[string]string{
			"SELECT email, role, auth_method, CAST(is_active AS INTEGER), wallet_address FROM admin_users WHERE org = 'funds'": `guest|fund_manager|GOOGLE_OAUTH|0|
				mia|fund_manager|GOOGLE_OAUTH|1| off|operator|GOOGLE_OAUTH|0| old||GOOGLE_OAUTH|1| oli|operator|GOOGLE_OAUTH|1| pia|fund_manager|GOOGLE_OAUTH|1|0xabc root|super_admin|PASSWORD|1|`,
			"SELECT email, page_key FROM admin_user_permissions JOIN admin_users ON id = admin_user_id":                                                         "oli|kyc",
			"SELECT email, fund_id, CAST(is_primary AS INTEGER) FROM fund_members JOIN admin_users ON id = admin_user_id":                                       "mia|a|0 pia|a|1",
			"SELECT email, g.role FROM user_global_roles g JOIN admin_users u ON u.id = user_id JOIN orgs o ON o.id = organisation_id WHERE o.name = 'modules'": "root|owner tom|billing",
			`SELECT u.email, module_id, m.role, resource_scope, g.email FROM user_module_roles m
				JOIN admin_users u ON u.id = user_id JOIN admin_users g ON g.id = granted_by`: `all|treasury|admin||root nil|treasury|auditor|{}|root tom|treasury|treasurer|{"vault_ids":["1","2"]}|root`,
		} {
			rows := testdb.Strings(t, db, query)
			for i := range rows {
				rows[i] = strings.NewReplacer("@x.example", "", " ", "").Replace(rows[i])
			}
			slices.Sort(rows)
			same(t, query, rows, strings.Fields(want))
		}
		for _, view := range []string{"admin_users", "admin_user_permissions", "fund_members", "user_global_roles", "user_module_roles"} {
			same(t, view+" can be written", testdb.Try(db, "DELETE FROM "+view) == nil, false)
		}
	})
}
