package main

import (
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/internal/testdb/trips"
)

const roundTripOrg = `preset: funds
super_admin: root@example.com
resources:
  - {id: "fund:alpha"}
  - {id: "fund:beta"}
  - {id: "pool:alpha-1", parent: "fund:alpha"}
  - {id: "pool:beta-1", parent: "fund:beta"}
members:
  - {email: ines@example.com, roles: [admin]}
  - {email: noor@example.com, roles: [operator], pages: [dashboard]}
  - {email: kai@example.com, roles: [{role: fund_manager, scope: ["fund:alpha"]}]}
`

// A remote database is far away, so these counts are most of what a command takes there.
func TestRoundTripsToPostgres(t *testing.T) {
	const question, change = 4, 10
	db := testdb.Postgres(t)
	shell := clitest.New(t, db)
	shell.Must("apply", shell.Write("org.yaml", roundTripOrg))
	for _, c := range []struct {
		command    string
		exit, most int
		prints     string
	}{
		{"can kai@example.com yield:record pool:alpha-1", 0, question, "ALLOWED"},
		{"can kai@example.com yield:record pool:alpha-1 --as root@example.com", 0, question, "ALLOWED"},
		{"can noor@example.com yield:record pool:alpha-1", 1, question, "rolebook page grant"},
		{"can kai@example.com yield:record pool:beta-1", 1, question, "rolebook "},
		{"can nobody@example.com yield:record pool:alpha-1", 1, question, "rolebook member add"},
		{"page grant noor@example.com yield --as ines@example.com", 0, change, ""},
		{"member add ana@example.com --role fund_manager --scope fund:beta --as root@example.com", 0, change, ""},
		{"role assign noor@example.com admin --as root@example.com", 0, change, ""},
		{"member deactivate kai@example.com --as root@example.com", 0, change, ""},
	} {
		var result clitest.Result
		count, connections, err := trips.Count(db, func(db string) {
			result = shell.With("ROLEBOOK_DB="+db).Expect(c.exit, strings.Fields(c.command)...)
		})
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("%d round trips: %s", count, c.command)
		if count == 0 || count > c.most || connections != 1 {
			t.Errorf("%s: %d round trips on %d connections, want 1 to %d on one", c.command, count, connections, c.most)
		}
		if !strings.Contains(result.Out, c.prints) {
			t.Errorf("%s printed no %q:\n%s", c.command, c.prints, result.Out)
		}
	}
}
