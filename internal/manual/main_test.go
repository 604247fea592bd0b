package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/rolebook/rolebook/internal/cli"
)

func generated(t *testing.T) files {
	t.Helper()
	wanted, err := generate()
	if err != nil {
		t.Fatal(err)
	}
	return wanted
}

func TestGeneratedFilesAreFresh(t *testing.T) {
	if stale := generated(t).stale("../.."); stale != nil {
		t.Errorf("stale:\n  %s\nFrom the top of the repository, run: %s", strings.Join(stale, "\n  "), regenerate)
	}
}

func TestWritingMendsWhatIsMissingChangedOrLeftOver(t *testing.T) {
	top, wanted := t.TempDir(), generated(t)
	if err := wanted.write(top); err == nil {
		t.Fatal("wrote into a folder that is not the repository")
	}
	if err := os.MkdirAll(filepath.Join(top, "internal", "manual"), 0o755); err != nil {
		t.Fatal(err)
	}
	older := generated(t)
	delete(older, "completions/_rolebook")
	older["docs/commands.md"], older["docs/man/rolebook-gone.1"] = "changed", "left over"
	if err := older.write(top); err != nil {
		t.Fatal(err)
	}
	if got, want := wanted.stale(top), []string{"completions/_rolebook", "docs/commands.md", "docs/man/rolebook-gone.1"}; !slices.Equal(got, want) {
		t.Errorf("stale: %q, want %q", got, want)
	}
	if err := wanted.write(top); err != nil || wanted.stale(top) != nil {
		t.Errorf("after writing: %v, stale %q", err, wanted.stale(top))
	}
}

func TestEveryCommandAndFlagIsDescribed(t *testing.T) {
	wanted := generated(t)
	for _, top := range visible(cli.Root()) {
		man, reference := wanted["docs/man/"+pageName(top)+".1"], wanted["docs/commands.md"]
		for _, cmd := range family(top) {
			if !strings.Contains(man, escaped(cmd.Short)) || !strings.Contains(reference, plain(cmd.Short)) {
				t.Errorf("%s is left out", cmd.CommandPath())
			}
			cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
				_, meaning := pflag.UnquoteUsage(flag)
				if !flag.Hidden && (!strings.Contains(man, escaped(meaning)) || !strings.Contains(reference, plain(meaning))) {
					t.Errorf("%s --%s is left out", cmd.CommandPath(), flag.Name)
				}
			})
		}
	}
}

func TestHelpTextIsNeverARoffRequest(t *testing.T) {
	if got, want := escaped(".so x\n.ig 'a\\n' --é."), `\&.so x`+"\n"+`\&.ig \(aqa\en\(aq \-\-\[u00E9].`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
