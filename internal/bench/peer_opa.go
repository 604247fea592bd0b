//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// rego is the least that answers our questions. As OPA's advice on performance has it, it looks up keys of objects and
// searches nothing. Rolebook's own bundle does far more, and would be an easier opponent.
const rego = `package rbac

default allow := false

allow if data.grants[data.role_of[input.member]][input.permission]
`

const fastReads = "--optimize-store-for-read-speed"

// opaProgram looks on the PATH, and then where .ci/run installs it.
func opaProgram() string {
	if path, err := exec.LookPath("opa"); err == nil {
		return path
	}
	path, err := exec.LookPath(filepath.Join(must(os.UserCacheDir()), "rolebook-ci", "bin", "opa"))
	if err != nil {
		failf("opa is not on the PATH; install it with: go install github.com/open-policy-agent/opa@v1.22.4")
	}
	return path
}

func (l *lab) opaFiles(s shape) (policy, data string) {
	policy = l.file("rbac.rego", func(w *bufio.Writer) { fmt.Fprint(w, rego) })
	return policy, l.file(s.name+"-opa.json", func(w *bufio.Writer) {
		roleOf, grants := map[string]string{}, map[string]map[string]bool{}
		for member := range s.members {
			roleOf[email(member)] = roleName(s.roleOf(member))
		}
		for role, permissions := range s.grants() {
			grants[roleName(role)] = map[string]bool{}
			for _, permission := range permissions {
				grants[roleName(role)][permission] = true
			}
		}
		check(json.NewEncoder(w).Encode(map[string]any{"role_of": roleOf, "grants": grants}))
	})
}

// opaCommand is "opa eval" or "opa bench" on a shape and an input.
func opaCommand[I any](l *lab, verb string, s shape, input I, args ...string) *exec.Cmd {
	policy, data := l.opaFiles(s)
	check(os.WriteFile(l.path("input.json"), must(json.Marshal(input)), 0o644))
	return l.command(append([]string{opaProgram(), verb, "-d", policy, "-d", data, "-i", l.path("input.json")}, args...)...)
}

// opaProcess leaves out fastReads, which costs a process with one question more than it saves.
func (l *lab) opaProcess(s shape, q question) trial {
	return func() seconds {
		return run(opaCommand(l, "eval", s, q, "--fail", "data.rbac.allow = true"), q.exit())
	}
}

// opaDecision checks OPA's answers, and has OPA itself time a prepared query on the first two.
func (l *lab) opaDecision(s shape, questions []question) (mean seconds) {
	var answers []bool
	all := opaCommand(l, "eval", s, questions, "-f", "raw", "[answer | q := input[_]; answer := data.rbac.allow with input as q]")
	check(json.Unmarshal([]byte(output(all)), &answers))
	for i, q := range questions {
		if len(answers) != len(questions) || answers[i] != q.allowed {
			failf("OPA gave the wrong answer to %v", q)
		}
	}
	for _, q := range questions[:2] {
		var result struct{ N, T float64 }
		check(json.Unmarshal([]byte(output(opaCommand(l, "bench", s, q, fastReads, "--metrics=false", "-f", "json", "data.rbac.allow"))), &result))
		mean += seconds(result.T / result.N / 1e9 / 2)
	}
	return mean
}
