//go:build unix

package main

import (
	"crypto/sha256"
	"encoding/json"
	"os"
)

func (l *lab) exporting(s shape) []string {
	return []string{l.rolebook(), "access", "export", "--db", l.store(s)}
}

func exportRow(l *lab) {
	bare, ours := []string{l.bare(), "scan", l.store(large), l.grantsFile(large)}, l.exporting(large)
	if l.outputHash(bare) != l.outputHash(ours) {
		failf("the bare scan and access export wrote different bytes")
	}
	took := race(7, l.process(0, bare...), l.process(0, ours...))
	t := table{"`access export` to CSV, large"}
	t.figure("bare scan that writes the same bytes", took[0].String())
	t.atMost("Rolebook", took[1], took[0], "bare", 3)
}

func exportMillionRow(l *lab) {
	t := table{"`access export` to CSV, 1,000,000 members"}
	t.under("peak memory", l.peak(l.exporting(million)...), 100)
}

func (l *lab) outputHash(argv []string) string {
	cmd, hash := l.command(argv...), sha256.New()
	cmd.Stdout = hash
	run(cmd, 0)
	return string(hash.Sum(nil))
}

// grantsFile tells the bare scan what each role has.
func (l *lab) grantsFile(s shape) string {
	return l.once(s.name+"-grants.json", func(path string) {
		grants := map[string][]string{}
		for role, permissions := range s.grants() {
			grants[roleName(role)] = permissions
		}
		for permission := range s.permissions {
			grants[topRole] = append(grants[topRole], permissionName(permission))
		}
		check(os.WriteFile(path, must(json.Marshal(grants)), 0o644))
	})
}
