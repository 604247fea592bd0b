//go:build unix

package faulttest

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/clitest"
	"github.com/rolebook/rolebook/internal/testdb"
)

// capped runs a command with 3 GiB and 30 s of processor time, several times what any test here needs.
func capped(t *testing.T, sh *clitest.Shell, args ...string) clitest.Result {
	t.Helper()
	limits := []string{"-t 30"}
	if runtime.GOOS == "linux" { // elsewhere this limit does not cover Go's heap
		limits = append(limits, fmt.Sprint("-d ", 3<<20))
	}
	p := start(t, limited(sh, limits, args...))
	<-p.done // the cap ends it, however busy the machine is
	return p.wait()
}

func accepts(t *testing.T, sh *clitest.Shell, args ...string) string {
	t.Helper()
	r := capped(t, sh, args...)
	if r.Exit != 0 {
		t.Fatalf("%.60q: exit %d\n%.600s", args, r.Exit, r.Err)
	}
	return r.Out
}

// refuses also wants a message that does not grow with the input.
func refuses(t *testing.T, sh *clitest.Shell, words string, args ...string) {
	t.Helper()
	r := capped(t, sh, args...)
	if expectFailure(t, r, 2, words); len(r.Err) > 100_000 {
		t.Errorf("%.60q: a message of %d bytes: %.300s", args, len(r.Err), r.Err)
	}
}

// smallest can be continued with more roles.
const smallest = "version: 1\ntop_role: top\npermissions: [p]\nroles:\n  - {name: top, level: 1, allow: [p]}\n"

// links formats each number from 1 to n with the one before it.
func links(n int, format string) string {
	var all strings.Builder
	for i := range n {
		fmt.Fprintf(&all, format, i+1, i)
	}
	return all.String()
}

func TestLimitsOfAPolicy(t *testing.T) {
	t.Parallel()
	for _, limit := range []struct {
		name      string
		most, far int
		words     string
		policy    func(n int) string
	}{
		{"bytes", 32 << 20, 70 << 20, "MiB", func(n int) string {
			n -= len(smallest)
			return smallest + strings.Repeat("#"+strings.Repeat("x", 1022)+"\n", n/1024) + strings.Repeat("\n", n%1024)
		}},
		{"roles", 10_000, 100_000, "10000 roles", func(n int) string { return smallest + repeat(n-1, "  - {name: r%d, allow: [p]}\n") }},
		{"permissions", 200_000, 600_000, "200000 permissions", func(n int) string {
			return "version: 1\ntop_role: top\nroles: [{name: top, allow: [\"*\"]}]\npermissions:\n  - p\n" + repeat(n-1, "  - p%d\n")
		}},
		{"inheritance", 64, 9000, "64 roles deep", func(n int) string {
			return smallest + "  - {name: r0, allow: [p]}\n" + links(n, "  - {name: r%d, inherits: [r%d]}\n")
		}},
		{"name", 254, 1 << 20, "254 bytes", func(n int) string { return smallest + "  - name: " + strings.Repeat("r", n) }},
		{"description", 2000, 1 << 20, "2000 bytes", func(n int) string { return smallest + "  - {name: r, description: " + strings.Repeat("d", n) + "}" }},
	} {
		t.Run(limit.name, func(t *testing.T) {
			sh := clitest.New(t, testdb.SQLite(t))
			for _, n := range []int{limit.most + 1, limit.far} {
				refuses(t, sh, limit.words, "init", "--super-admin", root, "--policy", sh.Write("policy.yaml", limit.policy(n)))
			}
			accepts(t, sh, "init", "--super-admin", root, "--policy", sh.Write("policy.yaml", limit.policy(limit.most)))
			accepts(t, sh, "can", root, "p")
		})
	}
}

// 10,000 roles that each hold 200,000 permissions are two thousand million cells from a file of 2 MB.
func TestMostRolesWithMostPermissions(t *testing.T) {
	t.Parallel()
	sh := clitest.New(t, testdb.SQLite(t))
	sh.Write("policy.yaml", "version: 1\ntop_role: r0\nroles:\n"+repeat(10_000, "  - {name: r%d, allow: [\"*\"]}\n")+"permissions:\n"+repeat(200_000, "  - p%d\n"))
	if r := capped(t, sh, "init", "--super-admin", root, "--policy", "policy.yaml"); r.Exit != 0 {
		expectFailure(t, r, 2, "limit")
		return
	}
	accepts(t, sh, "can", root, "p199999")
}

func TestAliasesCountAsExpanded(t *testing.T) {
	t.Parallel()
	sh := newOrg(t, testdb.SQLite(t), 1)
	sh.Write("lists.yaml", "a0: &a0 [x, x]\n"+links(60, "a%[1]d: &a%[1]d [*a%[2]d, *a%[2]d, *a%[2]d]\n"))
	sh.Write("merges.yaml", "a0: &a0 {x: y}\n"+links(60, "a%[1]d: &a%[1]d {<<: [*a%[2]d, *a%[2]d], k%[1]d: *a%[2]d}\n"))
	for _, bomb := range []string{"lists.yaml", "merges.yaml"} {
		for _, command := range []string{"policy lint", "policy apply", "policy test", "apply", "status --config"} {
			refuses(t, sh, "alias", append(strings.Fields(command), bomb)...)
		}
	}
	// Each alias stands for 2,000 bytes.
	described := func(aliases int) string {
		return sh.Write("aliases.yaml", strings.Replace(smallest, "[p]", "[{name: p, description: &d "+strings.Repeat("d", 2000)+"}"+
			repeat(aliases, ", {name: p%d, description: *d}")+"]", 1))
	}
	accepts(t, sh, "init", "--db", "other.db", "--super-admin", root, "--policy", described(16_000))
	refuses(t, sh, "aliases expanded", "policy", "lint", described(17_000))
}

func TestLimitOfResourceDepth(t *testing.T) {
	t.Parallel()
	sh := clitest.New(t, testdb.SQLite(t))
	chain := func(depth int) string {
		sh.Write("policy.yaml", smallest+"  - {name: low, scope: {types: [t0], mode: required}, allow: {p: \"scoped:t0\"}}\nresources:\n  t0: {}\n"+
			links(depth-1, "  t%d: {parent: t%d}\n"))
		return sh.Write("org.yaml", "policy: policy.yaml\nsuper_admin: "+root+"\nmembers: [{email: m@example.com, roles: [{role: low, scope: [\"t0:x\"]}]}]\n"+
			"resources:\n  - {id: \"t0:x\"}\n"+links(depth-1, "  - {id: \"t%d:x\", parent: \"t%d:x\"}\n"))
	}
	refuses(t, sh, " 16 ", "apply", chain(17))
	refuses(t, sh, " 16 ", "apply", chain(20_000))
	accepts(t, sh, "apply", chain(16))
	accepts(t, sh, "can", "m@example.com", "p", "t15:x")
}

func TestLimitsOfText(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db string) {
		sh := newOrg(t, db, 1)
		for _, limit := range []struct {
			most    int
			command string
		}{
			{254, "member update m0@example.com --name %s"},
			{254, "member update m0@example.com --external-id %s"},
			{254 - len("@example.com"), "member add %s@example.com"},
			{254, "resource add doc:%s"},
			{254, "role assign m0@example.com reader --scope doc:%s"},
			{254, "key create %s --scope decisions"},
			{2000, "resource add doc:1 --description %s"},
			{2000, "role assign m0@example.com lead --reason %s"},
		} {
			args := func(n int) []string { return strings.Fields(fmt.Sprintf(limit.command, strings.Repeat("x", n))) }
			words := fmt.Sprint(max(limit.most, 254), " bytes")
			refuses(t, sh, words, args(limit.most+1)...)
			refuses(t, sh, words, args(120_000)...)
			accepts(t, sh, args(limit.most)...)
		}
		refuses(t, sh, "254 bytes", "member", "update", "m0@example.com", "--name", strings.Repeat("é", 128)) // bytes count, not letters
		long := strings.Repeat("x", 8<<20)
		refuses(t, sh, "254 bytes", "member", "import", sh.Write("long.csv", "email,name\nlong@example.com,"+long))
		refuses(t, sh, "254 bytes", "can", "--batch", sh.Write("long.csv", "m0@example.com,docs:read,doc:"+long))
		sh.Must("audit", "verify")
	})
}

func TestLimitOfAScope(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db string) {
		sh := newOrg(t, db, 1)
		scope := func(n int) string {
			return sh.Write("scope.json", `{"members": [{"email": "m0@example.com", "roles": [{"role": "reader", "scope": ["doc:first"`+repeat(n-1, `, "doc:%d"`)+`]}]}]}`)
		}
		refuses(t, sh, "100000 resources", "apply", scope(300_000))
		accepts(t, sh, "apply", scope(100_000))
		refuses(t, sh, "100000 resources", "scope", "add", "m0@example.com", "doc:more")
		accepts(t, sh, "can", "m0@example.com", "docs:read", "doc:99998")
		if r := capped(t, sh, "can", "m0@example.com", "docs:read", "doc:more"); r.Exit != 1 {
			t.Errorf("a resource outside the scope: exit %d\n%.600s", r.Exit, r.Err)
		}
	})
}
