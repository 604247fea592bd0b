//go:build !unix

package termtest

import (
	"os"
	"os/exec"

	"github.com/creack/pty"
)

func launch(*exec.Cmd) (*os.File, error) { return nil, pty.ErrUnsupported }
