package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/fixtures"
	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/term/termtest"
	"github.com/rolebook/rolebook/internal/testdb"
)

const (
	keyEnter, keyDown, keyUp, keySpace = termtest.Enter, termtest.Down, termtest.Up, termtest.Space

	typedPassword = "correct horse battery"
	markedTable   = "Permission,Admin,Viewer\nRead,yes,yes\nWrite,yes,partly\nDelete,yes,ask first\nShare,yes,no\n"
)

// sampleOrg returns a shell whose store holds a preset's sample org.
func sampleOrg(t *testing.T, db, preset string) *clitest.Shell {
	t.Helper()
	sh := clitest.New(t, db)
	org, _ := fixtures.Org(preset)
	sh.Must("apply", sh.Write("org.yaml", string(org)))
	return sh
}

// dialogue is what to wait for and what to type, by turns.
type dialogue []string

// converse runs a line of shell on a terminal, and returns once it has ended with the exit code.
func converse(t *testing.T, sh *clitest.Shell, exit int, line string, turns dialogue) *termtest.Session {
	t.Helper()
	session := termtest.Start(t, sh.Program("sh", "-c", "exec "+line))
	for i := 0; i < len(turns); i += 2 {
		session.Expect(turns[i])
		session.Send(turns[i+1])
	}
	if got := session.Wait(); got != exit {
		t.Fatalf("%s: exit %d, want %d:\n%s", line, got, exit, session.Screen())
	}
	return session
}

// equivalentOf returns the commands with which a screen ends.
func equivalentOf(t *testing.T, session *termtest.Session) string {
	t.Helper()
	_, commands, found := strings.Cut(session.Screen(), "To do the same without prompts:\n  ")
	if !found {
		t.Fatalf("no equivalent command:\n%s", session.Screen())
	}
	return strings.ReplaceAll(commands, "\n  ", "\n")
}

// guided is a command that asks questions, and the command that its answers come to.
type guided struct {
	name, preset, line string
	turns              dialogue
	equivalent         string
}

// run answers the questions on one store, runs the printed command on its twin, and compares the two.
func (g guided) run(t *testing.T) {
	t.Parallel()
	asked, twin := clitest.New(t, ""), clitest.New(t, "")
	var before string
	if g.preset != "" {
		asked, twin = sampleOrg(t, "", g.preset), sampleOrg(t, "", g.preset)
		before = asked.Must("dump")
	}
	printed := equivalentOf(t, converse(t, asked, 0, g.line, g.turns))
	if printed != g.equivalent {
		t.Errorf("printed\n%s\nwant\n%s", printed, g.equivalent)
	}
	for command := range strings.SplitSeq(printed, "\n") {
		converse(t, twin, 0, command, nil) // on a terminal too, where it could ask again
	}
	if got, want := twin.Must("dump"), asked.Must("dump"); got != want || got == before {
		t.Errorf("the command left\n%s\nand the prompts\n%s", got, want)
	}
}

func TestPromptsThatSetUp(t *testing.T) {
	for _, g := range []guided{
		{"init", "", "rolebook init", dialogue{
			"advisory  A wealth-advice firm", keyDown + keyDown + keyEnter,
			"┃ The super admin's", "root" + keyEnter, "it has no @", "@example.com" + keyEnter, "┃ Password", keyEnter,
		}, "rolebook init --no-input --preset advisory --super-admin root@example.com"},
		{"init on a dumb terminal", "", "env TERM=dumb rolebook init", dialogue{
			"Number:", "2" + keyEnter, "address:", "root@example.com" + keyEnter, "sign-in off):", keyEnter,
		}, "rolebook init --no-input --preset campus --super-admin root@example.com"},
	} {
		t.Run(g.name, g.run)
	}
}

func TestPromptsThatGiveAccess(t *testing.T) {
	const ines = " --as ines@example.com"
	for _, g := range []guided{
		{"invite to a fund", "funds", "rolebook invite" + ines, dialogue{
			"┃ Whom to invite", "ana@example.com" + keyEnter, "Runs one fund", keyDown + keyEnter, "fund:beta   Beta Property", keyDown + keyEnter,
		}, "rolebook invite ana@example.com" + ines + " --role fund_manager --scope fund:beta"},
		{"invite to pages", "funds", `rolebook invite ana@example.com --name "Ana d'Or" --attr 'desk=a, b' --attr floor=2` + ines, dialogue{
			"> operator", keyEnter, "[ ] dashboard", keySpace + keyDown + keySpace + keyEnter,
		}, "rolebook invite ana@example.com" + ines + ` --attr 'desk=a, b' --attr floor=2 --name 'Ana d'\''Or' --page dashboard,deposits --role operator`},
		{"assign an add-on", "funds", "rolebook role assign noor@example.com" + ines, dialogue{"cosigner", keyUp + keyEnter},
			"rolebook role assign noor@example.com cosigner" + ines},
		{"assign more pages", "funds", "rolebook role assign noor@example.com" + ines, dialogue{
			"> operator (held)", keyEnter, "besides dashboard, deposits?", keySpace + keyEnter,
		}, "rolebook role assign noor@example.com operator" + ines + " --page redemptions"},
		{"assign a scope that is typed", "modules", "rolebook role assign gita@example.com --as root@example.com", dialogue{
			"treasury.auditor", "/treasury.auditor" + keyEnter, "┃ Which vault", "v9" + keyEnter, "write vault:v9", termtest.CtrlU + "vault:v8, vault:v9" + keyEnter,
		}, "rolebook role assign gita@example.com treasury.auditor --as root@example.com --scope vault:v8,vault:v9"},
		{"check and uncheck pages", "funds", "rolebook page grant noor@example.com" + ines, dialogue{
			"[•] dashboard\n┃   [•] deposits\n┃   [ ] redemptions", keySpace + keyDown + keyDown + keySpace + keyEnter,
		}, "rolebook page grant noor@example.com redemptions" + ines + "\nrolebook page revoke noor@example.com dashboard" + ines},
	} {
		t.Run(g.name, g.run)
	}
}

func TestPromptsOfferOnlyRolesThatCanBeAssigned(t *testing.T) {
	sh := sampleOrg(t, "", "funds")
	option := regexp.MustCompile(`(?m)^┃ [> ] (\w+)`)
	for line, want := range map[string]string{
		"invite ana@example.com --as ines@example.com":       "operator fund_manager",
		"invite ana@example.com --as root@example.com":       "admin operator fund_manager",
		"role assign noor@example.com --as ines@example.com": "operator fund_manager cosigner",
		"role assign kai@example.com --as ines@example.com":  "operator fund_manager",
	} {
		session := termtest.Start(t, sh.Command(strings.Fields(line)...))
		session.Expect("enter submit")
		var got []string
		for _, match := range option.FindAllStringSubmatch(session.Screen(), -1) {
			got = append(got, match[1])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: want %s:\n%s", line, want, session.Screen())
		}
	}
}

func TestPromptsAreSparedWhenTheChangeCanOnlyFail(t *testing.T) {
	sh := sampleOrg(t, "", "funds")
	for _, c := range []struct {
		line, says string
		exit       int
	}{
		{"init", "has the org default already", 2},
		{"init --super-admin root@example.com", "unchanged", 0},
		{"org create acme --db missing.db", "no store at missing.db", 4},
		{"page grant noor@example.com", "needs an actor", 2},
		{"page grant kai@example.com --as ines@example.com", "no role that needs page keys", 2},
		{"role assign nor@example.com --as ines@example.com", "noor@example.com", 2},
		{"invite ana@example.com --as noor@example.com", "authority over no role", 3},
		{"member remove ines@example.com --as noor@example.com", "refused", 3},
	} {
		if screen := converse(t, sh, c.exit, "rolebook "+c.line, nil).Screen(); !strings.Contains(screen, c.says) {
			t.Errorf("%s: want %q:\n%s", c.line, c.says, screen)
		}
	}
}

func TestPromptsForUnknownMarks(t *testing.T) {
	sh := clitest.New(t, "")
	sh.Write("roles.csv", markedTable)
	printed := equivalentOf(t, converse(t, sh, 0, "rolebook matrix import roles.csv > asked.yaml", dialogue{
		`┃ What does "partly"`, keyDown + keyDown + keyEnter, `┃ What does "ask first"`, keyUp + keyEnter,
		"┃ The cell", "maybe" + keyEnter, `"maybe"`, termtest.CtrlU + "scoped:project" + keyEnter,
	}))
	if want := "rolebook matrix import roles.csv --mark partly=own --mark 'ask first=scoped:project'"; printed != want {
		t.Errorf("printed %s, want %s", printed, want)
	}
	asked, err := os.ReadFile(filepath.Join(sh.Dir, "asked.yaml"))
	if again := sh.Sh(printed); err != nil || again.Out != string(asked) || !strings.Contains(again.Out, "scoped:project") {
		t.Errorf("the prompts gave\n%s\nand the command\n%s%s%v", asked, again.Out, again.Err, err)
	}
}

func TestConfirmationDefaultsToNo(t *testing.T) {
	for _, line := range []string{
		"rolebook member remove noor@example.com --as ines@example.com",
		"rolebook resource remove pool:alpha-2 --as root@example.com",
		"rolebook super-admin transfer ines@example.com --demote-to admin",
	} {
		t.Run("yes to "+line, guided{preset: "funds", line: line, turns: dialogue{"[No]", "y"}, equivalent: line + " --yes"}.run)
		t.Run("no to "+line, func(t *testing.T) {
			sh := sampleOrg(t, "", "funds")
			before := sh.Must("audit", "checkpoint")
			converse(t, sh, 2, line, dialogue{"Would ", "", "[No]", keyEnter})
			converse(t, sh, 2, "env TERM=dumb "+line, dialogue{"[y/N]", keyEnter})
			converse(t, sh, 130, line, dialogue{"[No]", termtest.CtrlC})
			if after := sh.Must("audit", "checkpoint"); after != before {
				t.Errorf("the store went from %s to %s", before, after)
			}
		})
	}
}

func TestPasswordPrompts(t *testing.T) {
	asked, twin := clitest.New(t, ""), clitest.New(t, "")
	for _, c := range []struct{ line, password string }{
		{"rolebook init --super-admin root@example.com", typedPassword},
		{"rolebook super-admin set-password", typedPassword + " staple"},
	} {
		session := converse(t, asked, 0, c.line, dialogue{
			"┃ Password", "horse" + keyEnter, "\n * ", termtest.CtrlU + c.password + keyEnter,
			"┃ The same again", "horse" + keyEnter, "the two differ", termtest.CtrlU + c.password + keyEnter,
		})
		if strings.Contains(session.Raw(), "horse") {
			t.Errorf("the password was shown: %q", session.Raw())
		}
		if r := twin.Sh("echo " + c.password + " | " + equivalentOf(t, session)); r.Exit != 0 {
			t.Fatal(r.Err)
		}
		for _, sh := range []*clitest.Shell{asked, twin} {
			if r := sh.Sh("echo " + c.password + " | rolebook login root@example.com --password-stdin; rolebook logout"); r.Exit != 0 {
				t.Errorf("after %s, the password does not sign in: %s", c.line, r.Err)
			}
		}
	}
}

func TestAbandonedPromptsLeaveNothing(t *testing.T) {
	sh := clitest.New(t, "")
	converse(t, sh, 130, "rolebook init", dialogue{"> funds", keyEnter, "┃ The super admin's", "root@example.com" + keyEnter, "┃ Password", termtest.CtrlC})
	if left, _ := filepath.Glob(filepath.Join(sh.Dir, "*")); left != nil {
		t.Errorf("left %q", left)
	}
}

func TestEquivalentCommandHidesTheDatabasePassword(t *testing.T) {
	db := testdb.Postgres(t) + "&password=hunter2"
	session := converse(t, clitest.New(t, ""), 0, "rolebook init --super-admin root@example.com --db '"+db+"'", dialogue{"┃ Password", keyEnter})
	if printed := equivalentOf(t, session); !strings.Contains(printed, "postgres://") || strings.Contains(session.Raw(), "hunter2") {
		t.Errorf("printed %s", printed)
	}
}

func TestNothingWaitsWhenNobodyCanAnswer(t *testing.T) {
	silent, unused, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	defer unused.Close()
	sh := sampleOrg(t, "", "funds").With("ROLEBOOK_AS=root@example.com")
	sh.Write("roles.csv", markedTable)
	before := sh.Must("audit", "checkpoint")
	for line, missing := range map[string]string{
		"init --db new.db": "--super-admin", "invite": "EMAIL", "invite ana@example.com": "--role", "role assign noor@example.com": "ROLE",
		"page grant noor@example.com": "PAGE", "matrix import roles.csv": "--mark", "member remove noor@example.com": "--yes",
		"super-admin set-password": "--password-stdin",
	} {
		for _, how := range []string{"rolebook % <&-", "rolebook % </dev/null", "rolebook % <&3", "CI=true rolebook %", "rolebook % --no-input"} {
			cmd := sh.Program("sh", "-c", strings.Replace(how, "%", line, 1))
			cmd.ExtraFiles = []*os.File{silent}
			if session := termtest.Start(t, cmd); session.Wait() != 2 || !strings.Contains(session.Screen(), missing) {
				t.Errorf("%s: want exit 2, naming %s:\n%s", cmd.Args[2], missing, session.Screen())
			}
		}
	}
	if _, err := os.Stat(filepath.Join(sh.Dir, "new.db")); err == nil || sh.Must("audit", "checkpoint") != before {
		t.Error("something was written")
	}
}
