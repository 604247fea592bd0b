// Manual writes the completion scripts, the man pages and the command reference from the tree of commands.
// Run it from the top of the repository: go run ./internal/manual
package main

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/cli"
	"github.com/rolebook/rolebook/internal/term"
)

// The folders that hold nothing but what is generated.
const (
	completionsDir = "completions"
	manDir         = "docs/man"
)

const regenerate = "go run ./internal/manual"

// files are contents by their path from the top, with slashes.
type files map[string]string

func main() {
	wanted, err := generate()
	if err == nil {
		err = wanted.write(".")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

func generate() (files, error) {
	root := cli.Root()
	wanted := files{"docs/commands.md": reference(root), manDir + "/rolebook.1": rootPage(root)}
	for _, cmd := range visible(root) {
		wanted[manDir+"/"+pageName(cmd)+".1"] = commandPage(cmd)
	}
	for shell, name := range map[string]string{"bash": "rolebook.bash", "zsh": "_rolebook", "fish": "rolebook.fish", "powershell": "rolebook.ps1"} {
		var script, complaint strings.Builder
		if cli.Main([]string{"completion", shell}, &term.Streams{Out: &script, Err: &complaint}) != 0 {
			return nil, fmt.Errorf("rolebook completion %s: %s", shell, &complaint)
		}
		wanted[completionsDir+"/"+name] = script.String()
	}
	return wanted, nil
}

// stale lists the files under top that are missing, different, or left over from a command that is gone.
func (f files) stale(top string) (names []string) {
	tree := os.DirFS(top)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		if found, err := fs.ReadFile(tree, name); err != nil || string(found) != f[name] {
			names = append(names, name)
		}
	}
	for _, dir := range []string{completionsDir, manDir} {
		entries, _ := fs.ReadDir(tree, dir) // a missing folder's files are listed above
		for _, entry := range entries {
			name := path.Join(dir, entry.Name())
			if _, wanted := f[name]; !wanted {
				names = append(names, name)
			}
		}
	}
	return names
}

func (f files) write(top string) error {
	if _, err := os.Stat(filepath.Join(top, "internal", "manual")); err != nil {
		return fmt.Errorf("run %s from the top of the repository", regenerate)
	}
	var failed error
	for _, name := range f.stale(top) {
		file := filepath.Join(top, filepath.FromSlash(name))
		if content, wanted := f[name]; wanted {
			failed = errors.Join(failed, os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte(content), 0o644))
		} else {
			failed = errors.Join(failed, os.Remove(file))
		}
	}
	return failed
}
