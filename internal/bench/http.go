//go:build unix

package main

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"time"
)

func httpRow(l *lab) {
	questions, key := large.questions(1<<14), l.decisionsKey()
	authZEN := func(q question) string {
		return fmt.Sprintf(`{"subject":{"type":"user","id":%q},"action":{"name":%q},"resource":{"type":"org","id":"-"}}`, q.Member, q.Permission)
	}
	opaInput := func(q question) string { return `{"input":` + string(must(json.Marshal(q))) + `}` }
	var targets []*target
	add := func(health, path, answer string, body func(question) string, command func(address string) *exec.Cmd) (stop func()) {
		address := freeAddress()
		targets = append(targets, newTarget(address, path, key, answer, questions, body))
		return l.serve(command(address), func() bool { return healthy("http://" + address + health) })
	}
	rolebook := func(log string) func(string) *exec.Cmd {
		return func(address string) *exec.Cmd {
			// A store each, so that neither sees the other's writes.
			cmd := l.command(l.rolebook(), "serve", "--listen", address, "--db", l.servedCopy(log))
			cmd.Env = append(cmd.Env, "ROLEBOOK_DECISIONS_LOG="+log)
			return cmd
		}
	}
	const evaluation = "/access/v1/evaluation"
	policy, data := l.opaFiles(large)
	defer add("/", evaluation, "", authZEN, func(address string) *exec.Cmd { return l.command(l.bare(), "serve", address) })()
	defer add("/health", "/v1/data/rbac/allow", "result", opaInput, func(address string) *exec.Cmd {
		return l.command(opaProgram(), "run", "--server", "--addr", address, "--skip-version-check", "--log-level", "error", fastReads, policy, data)
	})()
	defer add("/readyz", evaluation, "decision", authZEN, rolebook("off"))()
	defer add("/readyz", evaluation, "decision", authZEN, rolebook("all"))()
	printLoads(compareLoads(l.ctx, targets))
}

func printLoads(loads []load) {
	empty, opa, quiet, logging := loads[0], loads[1], loads[2], loads[3]
	t := table{"AuthZEN over HTTP, 32 connections, large"}
	t.figure("empty Go handler", empty.String())
	t.figure("OPA server", opa.String())
	t.line("Rolebook, decision log off", quiet.String(), times(quiet.rate/opa.rate)+" OPA", "≥ 1.5×, lower p99",
		verdict(quiet.rate >= 1.5*opa.rate && quiet.p99 < opa.p99))
	t.line("Rolebook, decision log on", logging.String(), times(logging.rate/opa.rate)+" OPA", "", "")
}

func (l *lab) decisionsKey() string {
	var key struct{ Secret string }
	create := l.command(l.rolebook(), "key", "create", "bench-"+strings.ToLower(rand.Text()), "--scope", "decisions", "--db", l.store(large), "--as", owner, "--format", "json")
	check(json.Unmarshal([]byte(output(create)), &key))
	return key.Secret
}

func (l *lab) servedCopy(name string) string {
	dir := must(os.MkdirTemp(l.dir, name))
	l.cleanUps = append(l.cleanUps, func() { os.RemoveAll(dir) })
	run(l.command("cp", l.store(large), dir+"/served.db"), 0)
	return dir + "/served.db"
}

func freeAddress() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().String()
}

func healthy(url string) bool {
	response, err := (&http.Client{Timeout: 5 * time.Second}).Get(url)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK
}

// serve starts a server, and waits until it is ready.
func (l *lab) serve(cmd *exec.Cmd, ready func() bool) (stop func()) {
	log := must(os.CreateTemp(l.dir, "server-*.log"))
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	check(cmd.Start())
	stop = func() {
		_ = cmd.Process.Signal(os.Interrupt) // it may have gone already
		_ = cmd.Wait()
		os.Remove(log.Name())
	}
	for start := time.Now(); !ready(); time.Sleep(50 * time.Millisecond) {
		if time.Since(start) > time.Minute || l.ctx.Err() != nil {
			defer stop()
			failf("%s did not become ready:\n%s", cmd, must(os.ReadFile(log.Name())))
		}
	}
	return stop
}
