//go:build unix

package faulttest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

const rivals = 32

// race starts a process for each command while the org is locked, so that they pile up, and then lets them go. Each
// must succeed or be refused, and leave one audit entry that says which. It returns who succeeded.
func race(t *testing.T, sh *clitest.Shell, db string, command func(i int) string) (won []int) {
	t.Helper()
	type entry struct {
		Seq     int
		Outcome string
	}
	log := func() []entry { return clitest.JSON[[]entry](sh.With("ROLEBOOK_AS="), "audit", "list") }
	earlier, release := len(log()), holdOrg(t, db)
	var processes []*process
	for i := range rivals {
		processes = append(processes, start(t, sh.With("ROLEBOOK_LOCK_TIMEOUT=80s").Command(strings.Fields(command(i))...)))
	}
	sh.Must("version") // which gives the others time to start
	release()
	for i, p := range processes {
		if r := p.wait(); r.Exit == 0 {
			won = append(won, i)
		} else if r.Exit != 3 {
			t.Fatalf("%s: %+v", command(i), r)
		}
	}
	added := map[string]int{}
	for i, e := range log() {
		if e.Seq != i+1 {
			t.Fatalf("entry %d has the number %d", i+1, e.Seq)
		}
		if i >= earlier {
			added[e.Outcome]++
		}
	}
	if added["ok"] != len(won) || added["refused"] != rivals-len(won) {
		t.Errorf("%d of %d succeeded, but the log gained %v", len(won), rivals, added)
	}
	sh.With("ROLEBOOK_AS=").Must("audit", "verify")
	return won
}

func holders(sh *clitest.Shell, role string) (emails []string) {
	for _, m := range clitest.JSON[[]struct{ Email string }](sh.With("ROLEBOOK_AS="), "member", "list", "--role", role, "--status", "active") {
		emails = append(emails, m.Email)
	}
	return emails
}

func TestRivalsNeverPassMaxHolders(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := newOrg(t, db, rivals)
		won := race(t, sh, db, func(i int) string {
			if i%2 == 0 {
				return fmt.Sprintf("member add new%d@example.com --role lead", i)
			}
			return fmt.Sprintf("role assign m%d@example.com lead", i)
		})
		if leads := holders(sh, "lead"); len(won) != 3 || len(leads) != 3 {
			t.Errorf("three may hold the role, but %v succeeded and %v hold it", won, leads)
		}
	})
}

func TestRivalsNeverRemoveTheLastTopHolder(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := newOrg(t, db, 1)
		sh.Must("apply", sh.Write("owners.yaml", "members:\n"+repeat(rivals, "  - {email: o%d@example.com, roles: [owner]}\n")))
		sh.Must("role", "unassign", root, "owner")
		won := race(t, sh, db, func(i int) string {
			return fmt.Sprintf("role unassign o%[1]d@example.com owner --as o%[1]d@example.com", i)
		})
		if owners := holders(sh, "owner"); len(won) != rivals-1 || len(owners) != 1 {
			t.Errorf("%d stepped down, and %v are left", len(won), owners)
		}
	})
}

func TestRivalsNeverCombineSeparatedRoles(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := newOrg(t, db, 1)
		sh.Must("apply", sh.Write("clerks.yaml", "members:\n"+repeat(rivals/2, "  - {email: c%d@example.com}\n")))
		roles := []string{"payer", "approver"}
		won := race(t, sh, db, func(i int) string { return fmt.Sprintf("role assign c%d@example.com %s", i/2, roles[i%2]) })
		held := strings.Join(append(holders(sh, "payer"), holders(sh, "approver")...), " ")
		for i := range rivals / 2 {
			if n := strings.Count(held, fmt.Sprintf("c%d@", i)); n != 1 || len(won) != rivals/2 {
				t.Errorf("c%d holds %d of the two roles, and %d changes succeeded", i, n, len(won))
			}
		}
	})
}
