package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

var update = flag.Bool("update", false, "rewrite the output that the docs show")

const top = "../.."

// A page's blocks run in order, in one shell and one empty folder:
//
//   - in a console block, each "$ " line must print what follows it;
//   - in an sh block, every rolebook command must end with 0 or 1;
//   - "<!-- file: NAME -->" saves the next block as NAME, and "<!-- not run: WHY -->" skips it;
//   - "<!-- setup: COMMANDS -->" runs what the page takes for granted.
var pageParts = regexp.MustCompile("(?ms)^<!-- (setup|file|not run):\\s(.*?)\\s*-->$|^```(\\w*)\n(.*?)^```$")

// shown is a command of a console block, and where its output stands in the page.
type shown struct {
	command  string
	from, to int
}

const (
	outputMark = "\x1e"
	preamble   = `exec 2>&1
rolebook() { command rolebook "$@"; s=$?; [ $s -le 1 ] || [ -n "$shown" ] || echo "exit $s from rolebook $*" >>"$failures"; return $s; }
failures=$PWD/.failures
`
)

func scriptOf(page string) (script string, commands []shown) {
	var directive, argument string
	for _, at := range pageParts.FindAllStringSubmatchIndex(page, -1) {
		part := func(i int) string { return page[max(at[2*i], 0):max(at[2*i+1], 0)] }
		switch language, body := part(3), part(4); {
		case part(1) == "setup":
			script += "shown=\n" + part(2) + "\n"
		case part(1) != "":
			directive, argument = part(1), part(2)
			continue
		case directive == "not run":
		case directive == "file":
			script += fmt.Sprintf("mkdir -p %q\ncat >%q <<'END OF FILE'\n%sEND OF FILE\n", filepath.Dir(argument), argument, body)
		case language == "sh":
			script += "shown=\n" + body
		case language == "console":
			offset := at[8]
			for line := range strings.Lines(body) {
				offset += len(line)
				if command, ok := strings.CutPrefix(line, "$ "); ok {
					commands = append(commands, shown{command, offset, offset})
					script += "shown=1; printf '" + outputMark + "'\n" + command + "printf '" + outputMark + "'\n"
				} else if line != "\n" { // blank lines before the next command are layout
					commands[len(commands)-1].to = offset
				}
			}
		}
		directive = ""
	}
	return script, commands
}

// timeless hides what differs from run to run.
func timeless(output string) string {
	return regexp.MustCompile(`\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:[\d.]+Z)?)?|rb[iks]_\d+_\w+|[0-9a-f]{8}-[0-9a-f-]{27}|[0-9a-f]{64}`).ReplaceAllString(output, "…")
}

func runPage(t *testing.T, path, db string) {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	page := string(data)
	script, commands := scriptOf(page)
	sh := clitest.New(t, db).With("NEW_PASSWORD=a long enough password")
	if err := os.CopyFS(filepath.Join(sh.Dir, "fixtures"), os.DirFS(top+"/fixtures")); err != nil {
		t.Fatal(err)
	}
	printed := sh.Wait(sh.Program("bash", "-c", preamble+script)).Out
	outputs := strings.Split(strings.ReplaceAll(printed, "\r\n", "\n"), outputMark)
	if failures, _ := os.ReadFile(filepath.Join(sh.Dir, ".failures")); len(failures) > 0 || len(outputs) != 2*len(commands)+1 {
		t.Fatalf("%s\n%s", failures, printed)
	}
	for i, c := range slices.Backward(commands) {
		got, want := outputs[2*i+1], page[c.from:c.to]
		if timeless(got) == timeless(want) {
			continue
		}
		if page = page[:c.from] + got + page[c.to:]; !*update {
			t.Errorf("$ %sprints\n%s\nbut the page shows\n%s\nIf that is right, run: go test ./cmd/rolebook -run Docs -update", c.command, got, want)
		}
	}
	if *update && db == "" && page != string(data) {
		if err := os.WriteFile(path, []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func TestDocs(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("bash is not installed")
	}
	pages, _ := filepath.Glob(top + "/docs/*.md")
	walkThroughs, _ := filepath.Glob(top + "/docs/presets/*.md")
	walkThroughs = append(walkThroughs, top+"/README.md")
	for _, path := range append(pages, walkThroughs...) {
		if filepath.Base(path) == "commands.md" { // its commands are those of TestExamples
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			runPage(t, path, "")
			if slices.Contains(walkThroughs, path) && !*update {
				t.Run("postgres", func(t *testing.T) { runPage(t, path, testdb.Postgres(t)) })
			}
		})
	}
}
