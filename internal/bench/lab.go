//go:build unix

package main

import (
	"bufio"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// lab is a folder with the programs, files and stores of a run. Each is made when a row first needs it.
type lab struct {
	ctx      context.Context
	dir      string
	env      []string
	made     map[string]bool
	binary   string
	server   *postgres
	cleanUps []func()
}

func newLab(ctx context.Context, binary, dir string) *lab {
	l := &lab{ctx: ctx, made: map[string]bool{}}
	if dir == "" {
		dir = must(os.MkdirTemp("", "rolebook-bench-"))
		l.cleanUps = append(l.cleanUps, func() { os.RemoveAll(dir) })
	}
	if l.dir = must(filepath.Abs(dir)); binary != "" {
		l.binary = must(filepath.Abs(binary))
	}
	check(os.MkdirAll(l.dir, 0o755))
	l.env = slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, "ROLEBOOK_") })
	l.env = append(l.env, "XDG_CONFIG_HOME="+l.path("config"))
	return l
}

func (l *lab) close() {
	for _, cleanUp := range slices.Backward(l.cleanUps) {
		cleanUp()
	}
}

func (l *lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l *lab) command(argv ...string) *exec.Cmd {
	cmd := exec.CommandContext(l.ctx, argv[0], argv[1:]...)
	cmd.Dir, cmd.Env = l.dir, slices.Clone(l.env)
	return cmd
}

func (l *lab) once(name string, create func(path string)) string {
	if !l.made[name] {
		create(l.path(name))
		l.made[name] = true
	}
	return l.path(name)
}

func (l *lab) file(name string, write func(*bufio.Writer)) string {
	return l.once(name, func(path string) {
		file := must(os.Create(path))
		w := bufio.NewWriter(file)
		write(w)
		check(w.Flush())
		check(file.Close())
	})
}

// build compiles a program as a release is: without cgo.
func (l *lab) build(module, name, pkg string) string {
	return l.once(name, func(path string) {
		cmd := exec.CommandContext(l.ctx, "go", "build", "-C", module, "-buildvcs=false", "-o", path, pkg)
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
		run(cmd, 0)
	})
}

func (l *lab) rolebook() string {
	if l.binary != "" {
		return l.binary
	}
	return l.build("../..", "rolebook", "./cmd/rolebook")
}

func (l *lab) bare() string { return l.build(".", "bare", "./bare") }

func (l *lab) policy(s shape) string { return l.file(s.name+"-policy.yaml", s.writePolicy) }

func (l *lab) people(s shape) string { return l.file(s.name+"-people.csv", s.writePeople) }

// found makes a store with the shape's policy and no member but the owner.
func (l *lab) found(s shape, db string) {
	run(l.command(l.rolebook(), "init", "--db", db, "--policy", l.policy(s), "--super-admin", owner), 0)
}

func (l *lab) importing(s shape, db string) []string {
	return []string{l.rolebook(), "member", "import", l.people(s), "--db", db, "--as", owner}
}

// store returns a SQLite store with all the shape's members.
func (l *lab) store(s shape) string {
	db := l.path(s.name + ".db")
	if _, err := os.Stat(db); err != nil {
		scratch := l.scratchStore()
		l.found(s, scratch)
		run(l.command(l.importing(s, scratch)...), 0)
		check(os.Rename(scratch, db))
	}
	return db
}

// scratchStore returns a path at which there is no store.
func (l *lab) scratchStore() string {
	for _, suffix := range []string{"", "-wal", "-shm"} {
		check(os.RemoveAll(l.path("scratch.db" + suffix)))
	}
	return l.path("scratch.db")
}
