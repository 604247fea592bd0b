//go:build unix

package term

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
)

func writing(content string, result error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return errors.Join(err, result)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	dir := t.TempDir()
	path, broken := filepath.Join(dir, "out.csv"), errors.New("the store went away")
	must(t, WriteFile(path, 0o644, writing("old", nil)))
	if err := WriteFile(path, 0o644, writing("half", broken)); !errors.Is(err, broken) {
		t.Errorf("err = %v", err)
	}
	wantContent(t, path, "old")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestWriteFollowsALinkAndKeepsAPrivateFilePrivate(t *testing.T) {
	dir := t.TempDir()
	link, target := filepath.Join(dir, "link"), filepath.Join(dir, "target")
	must(t, os.Symlink("target", link))
	must(t, WriteFile(link, 0o600, writing("first", nil)))
	must(t, WriteFile(link, 0o644, writing("second", nil)))
	wantContent(t, target, "second")
	info, err := os.Stat(target)
	must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("mode = %v", info.Mode())
	}
}

func TestWriteGoesThroughAFIFO(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo")
	must(t, syscall.Mkfifo(path, 0o600))
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	defer reader.Close()
	must(t, WriteFile(path, 0o644, writing("rows", nil)))
	if got, err := io.ReadAll(reader); string(got) != "rows" {
		t.Errorf("read %q, %v", got, err)
	}
}

func TestBadPathIsAnInputErrorThatNamesIt(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing", "out.csv")} {
		err := WriteFile(path, 0o644, writing("", nil))
		if !fault.IsInput(err) || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%s: %v", path, err)
		}
	}
}
