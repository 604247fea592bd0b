package testdb

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

var errNotInstalled = errors.New("is not installed")

// daemon is a server program on a loopback port, with a temporary folder of its own.
type daemon struct {
	*folder
	argv    func(port int) ([]string, error)
	ready   string    // what it logs once it takes connections
	quit    os.Signal // what stops it without waiting for its clients
	port    int
	process *os.Process
	exited  chan struct{}
}

// startOnFreePort tries again when the daemon fails, since another process may take the port first.
func (d *daemon) startOnFreePort() (err error) {
	for range 3 {
		if d.port, err = freePort(); err != nil {
			return err
		}
		if err = d.start(); err == nil {
			return nil
		}
	}
	return err
}

func freePort() (int, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port, nil
}

func (d *daemon) address() string { return "127.0.0.1:" + strconv.Itoa(d.port) }

func (d *daemon) start() error {
	argv, err := d.argv(d.port)
	if err != nil {
		return err
	}
	log, err := os.Create(d.path("log"))
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := d.command(argv...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	d.process, d.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // the log says more than the status
		close(exited)
	}()
	if err = os.WriteFile(d.path("pid"), []byte(strconv.Itoa(cmd.Process.Pid)), 0o644); err == nil {
		err = d.awaitReady(argv[0])
	}
	if err != nil {
		d.stop()
	}
	return err
}

// awaitReady reads the log rather than trying the port, where some other process might answer.
func (d *daemon) awaitReady(program string) error {
	deadline := time.After(2 * time.Minute)
	for {
		var problem string
		select {
		case <-d.exited:
			problem = "exited"
		case <-deadline:
			problem = "did not start in time"
		case <-time.After(10 * time.Millisecond):
		}
		log, err := os.ReadFile(d.path("log"))
		if problem != "" {
			return fmt.Errorf("%s %s:\n%s", program, problem, log)
		}
		if err != nil || bytes.Contains(log, []byte(d.ready)) {
			return err
		}
	}
}

func (d *daemon) stop() {
	if d.process == nil {
		return
	}
	if d.process.Signal(d.quit) != nil {
		_ = d.process.Kill() // Windows has no other signal
	}
	<-d.exited
	d.process = nil
	_ = os.Remove(d.path("pid"))
}

func (d *daemon) remove() {
	d.stop()
	d.folder.remove()
}

// findProgram looks where Debian puts a program, taking the last match as the newest, then on the PATH.
func findProgram(name, debianFolders, debianPackage string) (string, error) {
	if found, _ := filepath.Glob(filepath.Join(debianFolders, name)); len(found) > 0 {
		return found[len(found)-1], nil
	}
	if path, err := exec.LookPath(name); err == nil {
		return path, nil
	}
	return "", fmt.Errorf("%s %w; install the package %s", name, errNotInstalled, debianPackage)
}
