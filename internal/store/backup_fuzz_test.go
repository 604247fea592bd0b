package store_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/store"
)

const fuzzedOrg = `super_admin: r@x.example
policy:
  version: 1
  top_role: top
  resources: {d: {}}
  permissions: [p]
  roles: [{name: top, level: 1, allow: [p]}, {name: low, scope: {types: [d], mode: optional}, allow: [p]}]
resources: [{id: "d:1", owner: m@x.example}]
members: [{email: m@x.example, roles: [{role: low, scope: ["d:1"], expires: 2999-01-01}]}]
`

// FuzzRestore edits a backup's lines and mends its checksum, as someone could who wanted more rights from a restore.
func FuzzRestore(f *testing.F) {
	lines, original := sampleBackup(f)
	f.Add(lines)
	f.Add(bytes.Replace(lines, []byte(`"low"`), []byte(`"top"`), 1))
	f.Add(bytes.Replace(lines, []byte(`"low",1`), []byte(`"low",0`), 1))
	f.Add(bytes.Replace(lines, []byte("\n[1,"), []byte("\n[null,"), 1))
	f.Fuzz(func(t *testing.T, edited []byte) {
		file := sealBackup(edited)
		if _, err := store.CheckBackup(bytes.NewReader(file)); err != nil {
			if !fault.Is(err, fault.Input) {
				t.Fatal(err)
			}
			return
		}
		s := store.InMemory()
		defer s.Close()
		findings, err := s.Restore(t.Context(), bytes.NewReader(file), false)
		if err != nil || findings != nil {
			if orgs, _ := s.Orgs(t.Context()); len(orgs) > 0 || bytes.Equal(edited, lines) {
				t.Fatalf("the restore failed with %v and %v, and left %d orgs", err, findings, len(orgs))
			}
			return
		}
		if got := dumpOf(t, book.New(s, time.Now)); got != original {
			t.Fatalf("a backup of another org passed verification:\n%s", got)
		}
	})
}

// sampleBackup returns a backup's lines without the checksum, and the dump of its org.
func sampleBackup(t testing.TB) (lines []byte, dump string) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	b := book.New(store.InMemory(), time.Now)
	defer b.Store().Close()
	file, err := seed.Read("org.yaml", []byte(fuzzedOrg), nil)
	check(err)
	_, err = b.Apply(t.Context(), book.Caller{}, file.Declare, file.Founding)
	check(err)
	var packed bytes.Buffer
	_, err = b.Backup(t.Context(), book.Caller{}, &packed)
	check(err)
	unpacked, err := gzip.NewReader(&packed)
	check(err)
	lines, err = io.ReadAll(unpacked)
	check(err)
	return lines[:bytes.LastIndexByte(lines, '{')], dumpOf(t, b)
}

func sealBackup(lines []byte) []byte {
	var file bytes.Buffer
	packed, _ := gzip.NewWriterLevel(&file, gzip.NoCompression)
	fmt.Fprintf(packed, "%s{\"sha256\":\"%x\"}\n", lines, sha256.Sum256(lines))
	packed.Close()
	return file.Bytes()
}

func dumpOf(t testing.TB, b *book.Book) string {
	var out bytes.Buffer
	if err := b.Read(t.Context(), book.Caller{}, func(r *book.Reader) error {
		dump, err := r.Dump()
		if err != nil {
			return err
		}
		return seed.Write(&out, dump)
	}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}
