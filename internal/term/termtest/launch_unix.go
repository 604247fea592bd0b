//go:build unix

package termtest

import (
	"os"
	"os/exec"
	"slices"
	"syscall"

	"github.com/creack/pty"
)

// launch makes the terminal the program's controlling one, through whichever stream is left to it.
func launch(cmd *exec.Cmd) (*os.File, error) {
	stream := slices.Index([]bool{cmd.Stdin == nil, cmd.Stdout == nil, cmd.Stderr == nil}, true)
	attrs := &syscall.SysProcAttr{Setsid: true, Setctty: stream >= 0, Ctty: stream}
	return pty.StartWithAttrs(cmd, &pty.Winsize{Cols: 80, Rows: 24}, attrs)
}
