package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/cli"
	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/matrix/presets"
)

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, sub := range cmd.Commands() {
		eachCommand(sub, visit)
	}
}

// TestExamples runs each command's example on the store that demo makes.
func TestExamples(t *testing.T) {
	demos := clitest.New(t, "")
	for _, preset := range presets.Names() {
		demos.Must("demo", preset, "--db", preset+".db")
	}
	eachCommand(cli.Root(), func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
		if cmd.Name() == "serve" { // it does not end, and has tests of its own
			return
		}
		t.Run(cmd.CommandPath(), func(t *testing.T) {
			t.Parallel()
			preset := presets.Default
			if named := regexp.MustCompile(`# with the (\w+) preset`).FindStringSubmatch(cmd.Example); named != nil {
				preset = named[1]
			}
			sh := clitest.New(t, "").With("NEW_PASSWORD=a long enough password")
			store, err := os.ReadFile(filepath.Join(demos.Dir, preset+".db"))
			if err == nil {
				err = os.CopyFS(filepath.Join(sh.Dir, "fixtures"), os.DirFS(top+"/fixtures"))
			}
			if err != nil {
				t.Fatal(err)
			}
			sh.Write("rolebook.db", string(store))
			if r := sh.Sh(cmd.Example); r.Exit != 0 {
				t.Errorf("exit %d from\n%s\n%s%s", r.Exit, cmd.Example, r.Out, r.Err)
			}
		})
	})
}
