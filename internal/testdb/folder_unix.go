//go:build unix

package testdb

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// sweep waits for its input to close, which happens however the test process ends, then ends the server that is
// still running, if any, and removes the folder.
const sweep = `read -r _
if [ -f "$1/pid" ]; then kill -QUIT "$(cat "$1/pid")"; sleep 2; fi
rm -rf "$1"`

// folder is a temporary folder that does not outlast the test process, and the user whose programs run in it.
type folder struct {
	dir     string
	owner   *syscall.Credential // nil for the current user
	sweeper *exec.Cmd
	alive   io.Closer
}

func newFolder() (*folder, error) {
	owner, err := unprivilegedUser()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "rolebook-testdb-")
	if err != nil {
		return nil, err
	}
	f := &folder{dir: dir, owner: owner, sweeper: exec.Command("/bin/sh", "-c", sweep, "sweep", dir)}
	f.sweeper.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // out of reach of the terminal's Ctrl-C
	if f.alive, err = f.sweeper.StdinPipe(); err == nil {
		err = f.sweeper.Start()
	}
	if err == nil && owner != nil {
		err = os.Chown(dir, int(owner.Uid), int(owner.Gid))
	}
	if err != nil {
		return nil, errors.Join(err, os.Remove(dir))
	}
	return f, nil
}

// unprivilegedUser is needed because Postgres and PgBouncer refuse to run as root.
func unprivilegedUser() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return nil, fmt.Errorf("%w; run the tests as a user other than root", err)
	}
	uid, uidErr := strconv.Atoi(nobody.Uid)
	gid, gidErr := strconv.Atoi(nobody.Gid)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(uidErr, gidErr)
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) command(argv ...string) *exec.Cmd {
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir, cmd.SysProcAttr = f.dir, &syscall.SysProcAttr{Credential: f.owner}
	return cmd
}

// write makes a file that only the folder's user can read.
func (f *folder) write(name, content string) error {
	if err := os.WriteFile(f.path(name), []byte(content), 0o600); err != nil || f.owner == nil {
		return err
	}
	return os.Chown(f.path(name), int(f.owner.Uid), int(f.owner.Gid))
}

func (f *folder) remove() {
	_ = f.alive.Close()
	_ = f.sweeper.Wait()
}
