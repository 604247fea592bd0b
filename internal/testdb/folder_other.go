//go:build !unix

package testdb

import (
	"os"
	"os/exec"
	"path/filepath"
)

// folder is a temporary folder for a server's files.
type folder struct{ dir string }

func newFolder() (*folder, error) {
	dir, err := os.MkdirTemp("", "rolebook-testdb-")
	return &folder{dir}, err
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) command(argv ...string) *exec.Cmd {
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir = f.dir
	return cmd
}

func (f *folder) write(name, content string) error {
	return os.WriteFile(f.path(name), []byte(content), 0o600)
}

func (f *folder) remove() { _ = os.RemoveAll(f.dir) }
