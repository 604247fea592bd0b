package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/term/termtest"
	"github.com/rolebook/rolebook/internal/testdb"
)

// offers returns what a shell is offered for the last word of a line, and fails if anything else is printed.
func offers(t *testing.T, sh *clitest.Shell, line string) []string {
	t.Helper()
	r := sh.Expect(0, append([]string{"__completeNoDesc"}, strings.Split(line, " ")...)...)
	lines := strings.Split(strings.TrimSuffix(r.Out, "\n"), "\n")
	// Cobra names the directive on stderr, which every script discards.
	if lines[len(lines)-1] != ":4" || r.Err != "Completion ended with directive: ShellCompDirectiveNoFileComp\n" {
		t.Errorf("%q printed more than names:\n%s%s", line, r.Out, r.Err)
	}
	return lines[:len(lines)-1]
}

func expectOffers(t *testing.T, sh *clitest.Shell, wanted map[string]string) {
	t.Helper()
	for line, want := range wanted {
		if got := strings.Join(offers(t, sh, line), " "); got != want {
			t.Errorf("%q is offered %q, want %q", line, got, want)
		}
	}
}

func TestCompletionOffersWhatTheStoreHolds(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db string) {
		sh := sampleOrg(t, db, "funds")
		sh.Must("key", "create", "reports", "--scope", "data:export", "--as", "root@example.com")
		before := sh.Must("audit", "checkpoint")
		expectOffers(t, sh, map[string]string{
			"can n":                         "noor@example.com",
			"can noor@example.com yield:re": "yield:record yield:retry",
			"can noor@example.com yield:record pool:a":           "pool:alpha-1 pool:alpha-2",
			"can noor@example.com yield:record pool:alpha-1 ":    "",
			"role assign noor@example.com ":                      "super_admin admin operator fund_manager cosigner",
			"role unassign omar@example.com ":                    "operator cosigner",
			"page grant noor@example.com dashboard d":            "deposits",
			"page revoke noor@example.com ":                      "dashboard deposits all",
			"page revoke nobody@example.com ":                    "",
			"scope move kai@example.com b":                       "bea@example.com",
			"scope add yusuf@example.com fund:alpha fund:":       "fund:beta",
			"resource list ":                                     "fund pool member",
			"invite resend ":                                     "sam@example.com",
			"super-admin transfer i":                             "ines@example.com",
			"key revoke ":                                        "reports",
			"status --as i":                                      "ines@example.com",
			"status --org ":                                      "default",
			"invite a@example.com --role f":                      "fund_manager",
			"invite a@example.com --scope=fund:b":                "fund:beta",
			"invite a@example.com --page dashboard,d":            "dashboard,deposits",
			"role create clerk --allow kyc":                      "kyc:view",
			"key create other --scope dec":                       "decisions",
			"can omar@example.com transfers:cosign --with yusuf": "yusuf@example.com",
		})
		if after := sh.Must("audit", "checkpoint"); after != before {
			t.Errorf("completing was logged: %s, then %s", before, after)
		}
	})
}

func TestCompletionFollowsTheFlagsAndProfileOnTheLine(t *testing.T) {
	sh := clitest.New(t, "")
	sh.Must("init", "--db", "t.db", "--preset", "trading", "--super-admin", "root@example.com")
	sh.Must("org", "create", "acme", "--db", "t.db", "--preset", "modules", "--super-admin", "ceo@example.com")
	sh.Write(".config/rolebook/config.yaml", "profiles:\n  staging: {db: t.db, org: acme}\n")
	expectOffers(t, sh, map[string]string{
		"--db t.db --org default plan show p": "pro",
		"--profile staging module enable ":    "treasury compliance",
		"--profile staging member show ":      "ceo@example.com",
		"--profile ":                          "staging",
		"--db t.db --org a":                   "acme",
		"--db t.db member show ":              "", // which org is meant is not guessed
	})
}

func TestCompletionNeedsNoStoreForFixedValues(t *testing.T) {
	sh := clitest.New(t, "")
	expectOffers(t, sh, map[string]string{
		"who":                      "who-can whoami",
		"help role as":             "assign",
		"demo a":                   "advisory",
		"init --preset c":          "campus",
		"completion ":              "bash zsh fish powershell",
		"member list --status in":  "invited inactive",
		"audit list --outcome ":    "ok refused",
		"status --format ":         "table json csv",
		"report --format ":         "html xlsx",
		"matrix export --format h": "html",
		"org set require_login=t":  "require_login=true",
	})
	for _, line := range []string{"apply ", "status --db ", "init --policy "} {
		if got := sh.Must(append([]string{"__complete"}, strings.Split(line, " ")...)...); got != ":0\n" {
			t.Errorf("%q is not left to the shell's own files: %q", line, got)
		}
	}
}

func TestCompletionIsSilentWithoutAWorkingStore(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0") // takes a connection, and never answers
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	sh := clitest.New(t, "")
	sh.Write("broken.db", strings.Repeat("not a database\n", 500))
	sh.Write("empty.db", "")
	sh.Write("broken.yaml", "db: [")
	for _, flags := range []string{"", "--db missing/x.db ", "--db broken.db ", "--db empty.db ", "--config broken.yaml ", "--profile none "} {
		expectOffers(t, sh, map[string]string{flags + "can ": "", flags + "role show ": "", flags + "status --org ": ""})
	}
	started := time.Now()
	expectOffers(t, sh.With("ROLEBOOK_DB=postgres://u:secret@"+silent.Addr().String()+"/x?connect_timeout=120"), map[string]string{"can ": ""})
	if waited := time.Since(started); waited > 30*time.Second {
		t.Errorf("waited %s for a server that does not answer", waited)
	}
	left, _ := filepath.Glob(filepath.Join(sh.Dir, "*"))
	if empty, err := os.ReadFile(filepath.Join(sh.Dir, "empty.db")); len(left) != 3 || len(empty) > 0 || err != nil {
		t.Errorf("completing made a store: %q, %d bytes, %v", left, len(empty), err)
	}
}

func TestCompletionCreatesNothingInPostgres(t *testing.T) {
	db := testdb.Postgres(t)
	expectOffers(t, clitest.New(t, db), map[string]string{"can ": "", "status --org ": ""})
	if made := testdb.Strings(t, db, "SELECT nspname FROM pg_namespace WHERE nspname = 'rolebook'"); len(made) > 0 {
		t.Errorf("completing made the schema %q", made)
	}
}

func TestCompletionShowsOnlyWhatTheActorMayRead(t *testing.T) {
	sh := sampleOrg(t, "", "funds")
	before := sh.Must("audit", "checkpoint")
	expectOffers(t, sh, map[string]string{
		"--as noor@example.com member show ":                    "",
		"--as noor@example.com invite resend ":                  "",
		"--as noor@example.com role unassign ines@example.com ": "",
		"--as tess@example.com member show ":                    "",
		"--as nobody@example.com role show ":                    "",
	})
	expectOffers(t, sh.With("ROLEBOOK_TOKEN=rbk_wrong"), map[string]string{"can ": ""})
	if after := sh.Must("audit", "checkpoint"); after != before {
		t.Errorf("completing was logged: %s, then %s", before, after)
	}
	sh.Must("org", "set", "require_login=true", "--as", "root@example.com")
	expectOffers(t, sh, map[string]string{"--as root@example.com can ": "", "--as root@example.com resource update ": ""})
}

func TestCompletionKeepsPrivateResourcesPrivate(t *testing.T) {
	sh := sampleOrg(t, "", "advisory")
	for _, client := range []string{"client:c-101", "client:c-201"} {
		sh.Must("resource", "add", client, "--as", "root@example.com")
	}
	expectOffers(t, sh, map[string]string{
		"what-can amir@example.com ":                       "client:c-101 client:c-201",
		"--as amir@example.com what-can amir@example.com ": "client:c-101",
	})
}

func TestCompletionMarksAListThatIsCutShort(t *testing.T) {
	sh := sampleOrg(t, "", "funds")
	people := "email\n"
	for n := range 250 {
		people += fmt.Sprintf("user%03d@example.com\n", n)
	}
	sh.Must("member", "import", sh.Write("people.csv", people), "--role", "operator", "--as", "ines@example.com")
	if got := offers(t, sh, "can us"); len(got) != 201 || got[200] != "us…" {
		t.Errorf("offered %q", got)
	}
	if got := offers(t, sh, "can user2"); len(got) != 50 || slices.Contains(got, "user2…") {
		t.Errorf("offered %q", got)
	}
}

func TestCompletionInARealBash(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("bash is not installed")
	}
	sh := sampleOrg(t, "", "funds")
	sh.Must("member", "add", "d'arcy@example.com", "--role", "operator", "--as", "ines@example.com")
	sh.Must("init", "--db", "other.db", "--super-admin", "zoe@example.com")
	sh.Must("completion", "bash", "-o", "rolebook.bash")
	sh.Write("people.csv", "")
	// The function shows the words that the command would get.
	sh.Write("bashrc", `. ./rolebook.bash; stty cols 200; PS1='ready> '; show() { shift; printf '<%s>' "$@"; echo " done $((++count))"; }`)
	bash := termtest.Start(t, sh.With("HOME="+sh.Dir, "INPUTRC=/dev/null", "STORE=other.db").Program("bash", "--noprofile", "--rcfile", "bashrc"))
	bash.Expect("ready>")
	for i, c := range []struct{ keys, want string }{
		{"can no\tyield:rec\tpool:b\t", "<can><noor@example.com><yield:record><pool:beta-1>"},
		{"can noor@ex\tyield:\tv\tpool:\ta\t2", "<can><noor@example.com><yield:view_claims><pool:alpha-2>"},
		{"can noor@\t'kyc:\t\"fund:a\t", "<can><noor@example.com><kyc:view><fund:alpha>"},
		{"inv\t--scope=fund:b\t--as=ines@e\t--page kyc,y\t", "<invite><--scope=fund:beta><--as=ines@example.com><--page><kyc,yield>"},
		{"member show d\t", "<member><show><d'arcy@example.com>"},
		{"role unassign d\\'arcy@\t\t", "<role><unassign><d'arcy@example.com><operator>"},
		{"member import peo\t", "<member><import><people.csv>"},
		{"member show peo\t", "<member><show><peo>"},
		{"--db \"$STORE\" can \t", "<--db><other.db><can><zoe@example.com>"},
		{"--db ~/other.db can z\t", "<can><zoe@example.com>"},
		{"--db missing.db can n\t", "<--db><missing.db><can><n>"},
	} {
		const lineStart = "\x01"
		bash.Send("rolebook " + c.keys + lineStart + "show " + termtest.Enter)
		done := fmt.Sprintf(" done %d\nready>", i+1)
		if bash.Expect(done); !strings.HasSuffix(bash.Screen(), c.want+done) {
			t.Fatalf("%q did not become %s:\n%s", c.keys, c.want, bash.Screen())
		}
	}
	for _, noise := range []string{"error", "directive", "bash:"} {
		if strings.Contains(bash.Screen(), noise) {
			t.Errorf("%q is on the screen:\n%s", noise, bash.Screen())
		}
	}
}
