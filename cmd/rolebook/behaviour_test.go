package main

import (
	"encoding/csv"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix/presets"
)

func readCSV(t *testing.T, data string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(data)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestMatrixExportEqualsTheFixture(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := clitest.New(t, db)
		sh.Must("init", "--super-admin", "root@example.com")
		for _, preset := range presets.Names() {
			want, err := os.ReadFile(top + "/fixtures/matrices/" + preset + ".csv")
			if err != nil {
				t.Fatal(err)
			}
			sh.Must("org", "create", preset, "--preset", preset, "--super-admin", "root@example.com")
			for _, flag := range []string{"--preset", "--org"} {
				if !slices.EqualFunc(readCSV(t, sh.Must("matrix", "export", flag, preset)), readCSV(t, string(want)), slices.Equal) {
					t.Errorf("matrix export %s %s differs from its fixture", flag, preset)
				}
			}
		}
	})
}

func TestDemo(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		if out := clitest.New(t, db).With("ROLEBOOK_AS=stranger@example.com").Must("demo"); !strings.Contains(out, "DENIED") || !strings.Contains(out, "ALLOWED") {
			t.Errorf("demo printed:\n%s", out)
		}
	})
	sh := clitest.New(t, "")
	sh.Must("demo")
	checkpoint := sh.Must("audit", "checkpoint")
	if sh.Must("demo", "campus"); sh.Must("audit", "checkpoint") != checkpoint {
		t.Error("a second demo changed the first one's store")
	}
}

func TestInitsAndChangesAtOnce(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := clitest.New(t, db)
		atOnce := func(n int, args func(i int) []string) (done int) {
			results := make([]clitest.Result, n)
			var all sync.WaitGroup
			for i := range n {
				all.Go(func() { results[i] = sh.Run(args(i)...) })
			}
			all.Wait()
			for _, r := range results {
				if r.Exit == 0 {
					done++
				} else if r.Exit != 3 {
					t.Errorf("exit %d: %s", r.Exit, r.Err)
				}
			}
			return done
		}
		if done := atOnce(8, func(i int) []string { return []string{"init", "--super-admin", fmt.Sprintf("root%d@example.com", i)} }); done != 1 {
			t.Fatalf("%d inits succeeded", done)
		}
		root := clitest.JSON[[]book.Member](sh, "member", "list")[0].Email
		done := atOnce(20, func(i int) []string {
			return []string{"member", "add", fmt.Sprintf("m%d@example.com", i), "--role", "operator", "--as", root}
		})
		if members := clitest.JSON[[]book.Member](sh, "member", "list"); done != 20 || len(members) != 21 {
			t.Errorf("%d changes succeeded, and there are %d members", done, len(members))
		}
	})
}

// TestRemediesWorkAsPrinted gives each remedy an org of its own, in which a member whom it names runs it.
func TestRemediesWorkAsPrinted(t *testing.T) {
	denials := []struct{ preset, before, question, remedy string }{
		{"funds", "", "noor@example.com yield:record pool:alpha-1", "page grant"},
		{"funds", "", "noor@example.com transfers:cosign_as_pool", "role assign noor@example.com cosigner"},
		{"funds", "", "yusuf@example.com yield:record pool:beta-1", "scope add"},
		{"funds", "", "kai@example.com kyc:view", "role assign kai@example.com operator --page kyc"},
		{"funds", "", "tess@example.com yield:record", "member reactivate"},
		{"funds", "", "stranger@example.org deposits:approve fund:beta", "member add"},
		{"funds", `member add --role operator "o'hara@example.com"`, `"o'hara@example.com" kyc:view`, "page grant"},
		{"funds", "role assign noor@example.com operator --expires 1s; sleep 1", "noor@example.com dashboard:view", "role assign noor@example.com operator --expires 7d"},
		{"campus", "key create --scope webhooks -- -portal", "key:-portal jobs:read", "key edit"},
		{"advisory", "", `amir@example.com clients:read 'client:a b,$HOME"'`, "scope add"},
		{"advisory", "", `vik@example.com clients:propose 'client:a,b'`, "role assign vik@example.com adviser"},
		{"trading", "", "finn execute:margin_guard:pro", "plan set finn@example.com pro"},
		{"modules", "module disable treasury", "tomas@example.com treasury:view_balances", "module enable"},
		{"modules", "", "bill@example.com treasury:view_balances vault:v", "role assign bill@example.com treasury.auditor --scope vault:v"},
	}
	fixtures, _ := filepath.Abs(top + "/fixtures")
	testdb.Each(t, func(t *testing.T, db string) {
		store := clitest.New(t, db)
		store.Must("init", "--super-admin", "root@example.com")
		for i, denial := range denials {
			for n, offered := 0, 1; n < offered; n++ {
				org := fmt.Sprintf("case-%d-%d", i, n)
				sh := store.With("ROLEBOOK_ORG=" + org)
				sh.Must("apply", filepath.Join(fixtures, denial.preset+".yaml"))
				if denial.before != "" {
					if r := sh.With("ROLEBOOK_AS=root@example.com").Sh("rolebook " + denial.before); r.Exit != 0 {
						t.Fatal(r.Err)
					}
				}
				answer := clitest.Decode[book.Answer](t, sh.Sh("rolebook can --format json "+denial.question))
				if offered = len(answer.Remedies); offered == 0 || !strings.HasPrefix(answer.Remedies[0].Command, "rolebook "+denial.remedy) {
					t.Fatalf("can %s offers %+v, want %s first", denial.question, answer.Remedies, denial.remedy)
				}
				remedy := answer.Remedies[n]
				ran := store.With("ROLEBOOK_AS=" + remedy.By[n%len(remedy.By)]).Sh(remedy.Command)
				if again := sh.Sh("rolebook can " + denial.question); ran.Exit != 0 || again.Exit != 0 {
					t.Errorf("%s\n%s%s", remedy.Command, ran.Err, again.Out)
				}
			}
		}
	})
}

func TestPeoplesTextStaysText(t *testing.T) {
	names := []string{"=1+1", "<script>alert(1)</script>", `"quoted", 'too'`, "two\nlines", "red\x1b[31m\u009b\u202e.", "Åsa Ørn", "Иван", "王芳", "a|b *c*", "@sum"}
	testdb.Each(t, func(t *testing.T, db string) {
		sh := clitest.New(t, db).With("ROLEBOOK_AS=root@example.com")
		sh.Must("init", "--super-admin", "root@example.com")
		for i, name := range names {
			sh.Must("member", "add", fmt.Sprintf("m%d@example.com", i), "--role", "operator", "--name", name, "--reason", name)
		}
		for i, m := range clitest.JSON[[]book.Member](sh, "member", "list", "--role", "operator") {
			if m.Name != names[i] {
				t.Errorf("JSON has %q, want %q", m.Name, names[i])
			}
		}
		for _, args := range [][]string{{"member", "list"}, {"access", "export"}, {"audit", "export"}} {
			for _, f := range []string{"table", "json", "md"} {
				out := sh.Must(append(args, "--format", f)...)
				if strings.ContainsFunc(out, func(r rune) bool { return r != '\n' && text.Hidden(r) }) || f == "md" && strings.Contains(out, "<script>") {
					t.Errorf("%s as %s is not inert:\n%q", args, f, out)
				}
			}
			exported := sh.Must(append(args, "--format", "csv", "--excel")...)
			for _, cell := range slices.Concat(readCSV(t, strings.TrimPrefix(exported, "\ufeff"))...) {
				if strings.IndexAny(cell, "=+-@") == 0 || !strings.HasPrefix(exported, "\ufeff") {
					t.Errorf("%s as CSV for Excel has the cell %q, or no byte-order mark", args, cell)
				}
			}
			for _, file := range []string{exported, sh.Must(append(args, "--format", "xlsx")...)} {
				checkWhole(t, file, names)
			}
		}
	})
}

func checkWhole(t *testing.T, file string, names []string) {
	t.Helper()
	tables, _, err := sheet.Read("export", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range names {
		if !slices.ContainsFunc(tables[0].Rows, func(row sheet.Row) bool { return slices.Contains(row.Cells, name) }) {
			t.Errorf("%q does not come back whole from %.20q", name, file)
		}
	}
}

func TestExpiryIgnoresTheMachinesZone(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := clitest.New(t, db)
		sh.Must("init", "--super-admin", "root@example.com")
		sh.With("TZ=Pacific/Kiritimati").Must("member", "add", "a@example.com", "--role", "admin", "--expires", "2099-06-30", "--as", "root@example.com")
		west := sh.With("TZ=Pacific/Pago_Pago")
		west.Expect(0, "can", "a@example.com", "kyc:view", "--at", "2099-06-30T23:59:58Z")
		west.Expect(1, "can", "a@example.com", "kyc:view", "--at", "2099-07-01T00:00:00Z")
	})
}

func TestAConnectionErrorGivesPostgresOwnAnswer(t *testing.T) {
	address, err := url.Parse(testdb.Postgres(t))
	if err != nil {
		t.Fatal(err)
	}
	address.Path, address.RawQuery = "/absent", ""
	if r := clitest.New(t, address.String()).Expect(4, "status"); !strings.Contains(r.Err, `"absent" does not exist`) {
		t.Error(r.Err)
	}
}
