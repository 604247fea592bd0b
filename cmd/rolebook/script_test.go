package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

// TestScripts runs testdata/script on both databases. Besides testscript's own commands there are:
//
//	rolebook ARGS      must exit 0
//	no ARGS            must exit 1
//	bad ARGS           must exit 2, give a hint, and write nothing
//	refused ARGS       must exit 3, and add at most an audit entry
//	fails ARGS         must exit 4
//	capture VAR REGEXP sets VAR to the first group of a match in stdout
//	sql QUERY          goes behind the product's back
func TestScripts(t *testing.T) {
	fixtures, err := filepath.Abs(top + "/fixtures")
	if err != nil {
		t.Fatal(err)
	}
	for kind, newDB := range map[string]func(testing.TB) string{"sqlite": testdb.SQLite, "postgres": testdb.Postgres} {
		t.Run(kind, func(t *testing.T) {
			newDB(t) // skips here if there is no such database
			testscript.Run(t, testscript.Params{
				Dir: "testdata/script",
				Setup: func(env *testscript.Env) error {
					env.Setenv("PATH", filepath.Dir(clitest.Binary())+string(filepath.ListSeparator)+os.Getenv("PATH"))
					env.Setenv("XDG_CONFIG_HOME", filepath.Join(env.WorkDir, "config"))
					env.Setenv("FIXTURES", fixtures)
					env.Setenv("ROLEBOOK_DB", newDB(t))
					return nil
				},
				Cmds: map[string]func(*testscript.TestScript, bool, []string){
					"rolebook": exits(0), "no": exits(1), "bad": unchanging(2), "refused": unchanging(3), "fails": exits(4), "capture": capture,
					"sql": func(ts *testscript.TestScript, _ bool, args []string) {
						ts.Check(testdb.Try(ts.Getenv("ROLEBOOK_DB"), args[0]))
					},
				},
			})
		})
	}
}

func exits(want int) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, _ bool, args []string) {
		got, err := 0, ts.Exec("rolebook", args...)
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			got = exit.ExitCode()
		} else {
			ts.Check(err)
		}
		if got != want {
			ts.Fatalf("exit %d, want %d", got, want)
		}
	}
}

func unchanging(want int) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, _ bool, args []string) {
		state := func() string {
			look := []string{"audit", "checkpoint"}
			if want == 3 {
				look = []string{"audit", "list", "--outcome", "ok"}
			}
			cmd := exec.Command(clitest.Binary(), append(look, "--db", ts.Getenv("ROLEBOOK_DB"), "--org", "default")...)
			cmd.Dir, cmd.Env = ts.MkAbs("."), []string{}
			printed, _ := cmd.CombinedOutput() // with no store, the error is the state
			return string(printed)
		}
		before := state()
		exits(want)(ts, false, args)
		if state() != before {
			ts.Fatalf("the failure changed the store")
		}
		if ts.ReadFile("stdout") != "" || !strings.Contains(ts.ReadFile("stderr"), "hint: ") && !strings.Contains(ts.ReadFile("stderr"), " line ") {
			ts.Fatalf("a failure prints no result, and gives a hint or a line")
		}
	}
}

func capture(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile(args[1]).FindStringSubmatch(ts.ReadFile("stdout"))
	if match == nil {
		ts.Fatalf("no %s in stdout", strconv.Quote(args[1]))
	}
	ts.Setenv(args[0], match[1])
}
