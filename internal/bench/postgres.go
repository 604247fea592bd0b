//go:build unix

package main

import (
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/rolebook/rolebook/internal/testdb/trips"
)

// postgres is a server with the default settings. That of the tests would not do: it never syncs its files.
type postgres struct{ programs, port string }

func (l *lab) startPostgres() *postgres {
	found := must(filepath.Glob("/usr/lib/postgresql/*/bin/initdb"))
	if len(found) == 0 {
		found = []string{must(exec.LookPath("initdb"))}
	}
	p := &postgres{programs: filepath.Dir(found[len(found)-1])}
	_, p.port, _ = strings.Cut(freeAddress(), ":")
	dir := must(os.MkdirTemp("", "rolebook-bench-postgres-"))
	l.cleanUps = append(l.cleanUps, func() { os.RemoveAll(dir) })
	var account *syscall.Credential
	if os.Geteuid() == 0 { // Postgres refuses to run as root
		nobody := must(user.Lookup("nobody"))
		account = &syscall.Credential{Uid: uint32(must(strconv.Atoi(nobody.Uid))), Gid: uint32(must(strconv.Atoi(nobody.Gid)))}
		check(os.Chown(dir, int(account.Uid), int(account.Gid)))
	}
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(p.programs, program), append([]string{"-D", "data"}, args...)...)
		cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: account}
		return cmd
	}
	run(command("initdb", "-U", "postgres", "--auth=trust", "--encoding=UTF8", "--locale=C"), 0)
	l.cleanUps = append(l.cleanUps, l.serve(command("postgres", "-h", "127.0.0.1", "-p", p.port, "--unix_socket_directories="), func() bool {
		return l.command(filepath.Join(p.programs, "pg_isready"), "-h", "127.0.0.1", "-p", p.port).Run() == nil
	}))
	return p
}

func (l *lab) scratchDatabase() string { return l.emptyDatabase("scratch") }

// emptyDatabase returns the URL of a new database, in place of any other of that name.
func (l *lab) emptyDatabase(name string) string {
	if l.server == nil {
		l.server = l.startPostgres()
	}
	server := "postgres://postgres@127.0.0.1:" + l.server.port
	run(l.command(filepath.Join(l.server.programs, "psql"), "-X", "-v", "ON_ERROR_STOP=1", server+"/postgres",
		"-c", "DROP DATABASE IF EXISTS "+name+" WITH (FORCE)", "-c", "CREATE DATABASE "+name), 0)
	return server + "/" + name + "?sslmode=disable"
}

func roundTripsRow(l *lab) {
	db, questions := l.scratchDatabase(), usual.questions(2)
	l.found(usual, db)
	run(l.command(l.importing(usual, db)...), 0)
	t := table{"Round trips to Postgres"}
	count := func(what string, most, exit int, args ...string) {
		count, _, err := trips.Count(db, func(db string) { l.process(exit, append([]string{l.rolebook(), "--db", db}, args...)...)() })
		check(err)
		t.line(what, strconv.Itoa(count), "", "≤ "+strconv.Itoa(most), verdict(count <= most))
	}
	count("`can`, allowed", 4, 0, "can", questions[0].Member, questions[0].Permission)
	count("`can`, denied with remedies", 4, 1, "can", questions[1].Member, questions[1].Permission)
	count("`role assign`", 10, 0, "role", "assign", email(0), roleName(1), "--as", owner)
}
