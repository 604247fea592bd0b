package term

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
)

// WriteFile replaces the file at path, or behind the symbolic link there, with all that write produces, or leaves it
// as it was. The new file has at most the permissions perm, and none that the old one lacked. A device or pipe can't
// be replaced, so it is written directly. An error from write comes back as it is.
func WriteFile(path string, perm fs.FileMode, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return badPath(path, err)
	case old.IsDir():
		return fault.Inputf("can't write %s: it is a folder", path).Hintf("name a file inside it")
	case !old.Mode().IsRegular() || namesDescriptor(path):
		return writeThrough(path, write)
	default:
		perm &= old.Mode().Perm()
	}
	return replace(path, perm, write)
}

// namesDescriptor spots /dev/stdout and its kin, which look like regular files when the shell redirects them to one.
func namesDescriptor(path string) bool {
	return strings.HasPrefix(path, "/dev/std") || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/")
}

func writeThrough(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return badPath(path, err)
	}
	defer file.Close()
	return fill(file, path, write)
}

func replace(path string, perm fs.FileMode, write func(io.Writer) error) error {
	target := followLinks(path)
	folder, _ := filepath.Split(target)
	file, err := os.OpenFile(folder+".rolebook-"+rand.Text()[:10]+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return badPath(path, err)
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if err := fill(file, path, write); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return failedWrite(path, err)
	}
	if err := os.Rename(file.Name(), target); err != nil {
		return badPath(path, err)
	}
	if parent, err := os.Open(folder + "."); err == nil {
		_ = parent.Sync() // makes the rename last, on systems that can
		_ = parent.Close()
	}
	return nil
}

// followLinks also follows a link whose target does not exist yet. It does not clean the path, since ".." after a
// linked folder is not that link's parent.
func followLinks(path string) string {
	const mostLinks = 40
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if folder, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = folder + target
		}
		path = target
	}
	return path
}

// fill flushes before it looks at write's error, so that a full disk is reported as such whoever met it first.
func fill(file *os.File, path string, write func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(file, 64<<10)
	writeErr := write(buffered)
	if err := buffered.Flush(); err != nil {
		return failedWrite(path, err)
	}
	return writeErr
}

func badPath(path string, err error) error {
	return fault.Inputf("can't write %s: %w", path, withoutPath(err)).Hintf("name a file in a folder that exists and that you may write to")
}

func failedWrite(path string, err error) error {
	return fault.New(fault.Outage, "can't write %s: %w", path, withoutPath(err)).Hintf("check that the disk has room, or write somewhere else")
}

// withoutPath drops the temporary file's name, which would mean nothing to the reader.
func withoutPath(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err
	}
	if failed, ok := errors.AsType[*os.LinkError](err); ok {
		return failed.Err
	}
	return err
}
