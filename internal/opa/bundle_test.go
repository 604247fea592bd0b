package opa_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/opa/opatest"
	"github.com/rolebook/rolebook/internal/worldtest"
	"github.com/rolebook/rolebook/matrix"
)

func write(t *testing.T, org opa.Org) []byte {
	var bundle bytes.Buffer
	if err := opa.WriteBundle(&bundle, org); err != nil {
		t.Fatal(err)
	}
	return bundle.Bytes()
}

func unpack(t *testing.T, bundle []byte) map[string]string {
	unzipped, err := gzip.NewReader(bytes.NewReader(bundle))
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for archive := tar.NewReader(unzipped); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return files
		} else if err != nil {
			t.Fatal(err)
		}
		content, err := io.ReadAll(archive)
		if err != nil {
			t.Fatal(err)
		}
		files[header.Name] = string(content)
	}
}

func TestOPAFindsNothingWrongWithABundle(t *testing.T) {
	for _, args := range [][]string{
		{"check", "--strict", "--bundle", opatest.Bundle(t, smallOrg(t))},
		{"check", "--strict", "--bundle", opatest.Bundle(t, orgOf(staffed(preset(t, "modules"))))},
		{"fmt", "--fail", "--list", "rego"},
	} {
		if output, err := exec.Command(opatest.Path(t), args...).CombinedOutput(); err != nil {
			t.Errorf("opa %v: %v\n%s", args, err, output)
		}
	}
}

func TestTheSameOrgGivesTheSameBytes(t *testing.T) {
	w := staffed(preset(t, "campus"))
	first := write(t, orgOf(w))
	slices.Reverse(w.Members)
	slices.Reverse(w.Resources)
	if !bytes.Equal(first, write(t, orgOf(w))) {
		t.Error("the order of members and resources changed the bundle")
	}
}

func TestABundleClaimsOnlyItsOwnRoots(t *testing.T) {
	for name, roots := range map[string]string{"funds": `["rolebook"]`, "modules": `["rolebook","rbac/access"]`} {
		got := unpack(t, write(t, orgOf(staffed(preset(t, name)))))[".manifest"]
		if want := `{"revision":"7","rego_version":1,"roots":` + roots + `,"metadata":{"org":"acme"}}`; got != want {
			t.Errorf("%s: the manifest is %s, want %s", name, got, want)
		}
	}
}

func TestABundleLeavesOutWhoGrantedWhatAndWhy(t *testing.T) {
	m := active("kim", matrix.Assignment{Role: "boss", Granted: matrix.Grant{By: "secret", Reason: "secret"}})
	for name, content := range unpack(t, write(t, opa.Org{Policy: parse(t, smallPolicy), Members: all(opa.Member{Member: m})})) {
		if strings.Contains(content, "secret") {
			t.Errorf("%s has the grant", name)
		}
	}
}

func TestAFailedReadWritesNothing(t *testing.T) {
	failure := errors.New("the store is gone")
	members, resources := smallOrg(t), smallOrg(t)
	members.Members = func(yield func(opa.Member, error) bool) { yield(opa.Member{}, failure) }
	resources.Resources = func(yield func(matrix.Resource, error) bool) { yield(matrix.Resource{}, failure) }
	for _, org := range []opa.Org{members, resources} {
		var bundle bytes.Buffer
		if err := opa.WriteBundle(&bundle, org); !errors.Is(err, failure) || bundle.Len() > 0 {
			t.Errorf("got %v and %d bytes", err, bundle.Len())
		}
	}
}

func crowd(t testing.TB, size int) opa.Org {
	w := &worldtest.World{Policy: parse(t, smallPolicy)}
	var entries []matrix.ScopeEntry
	for i := range size {
		fund := matrix.Ref(fmt.Sprint("fund:", i))
		entries = append(entries, matrix.ScopeEntry{Ref: fund})
		w.Members = append(w.Members, active(fmt.Sprint("m", i), scoped("manager", fund)))
		w.Resources = append(w.Resources, matrix.Resource{Ref: matrix.Ref(fmt.Sprint("pool:", i)), Ancestors: []matrix.Ref{fund}})
	}
	w.Members[0].Assignments[0].Scope = matrix.NewScope(entries...)
	return orgOf(w)
}

// A scan of members, resources or a scope would show as steps in OPA's trace.
func TestADecisionTakesNoMoreStepsInALargerOrg(t *testing.T) {
	steps := func(size int) int {
		cmd := exec.Command(opatest.Path(t), "eval", "--bundle", opatest.Bundle(t, crowd(t, size)), "--explain", "full", "--format", "pretty",
			`data.rolebook.decision with input as {"member": "M0@example.com", "permission": "sign", "resource": "pool:7", "with": ["user-m7"]}`)
		output, err := cmd.CombinedOutput()
		if err != nil || !bytes.Contains(output, []byte("\n  \"allowed\": true")) {
			t.Fatalf("%v\n%s", err, output)
		}
		return bytes.Count(output, []byte("\n"))
	}
	if small, large := steps(10), steps(1000); small != large {
		t.Errorf("%d steps among 10 members, but %d among 1,000", small, large)
	}
}

func BenchmarkDecisionAmong100000Members(b *testing.B) {
	base := opatest.Serve(b, "--bundle", opatest.Bundle(b, crowd(b, 100_000)))
	for b.Loop() {
		if got := opatest.Ask(b, base, "rolebook/decision", opatest.Input{Member: "m0@example.com", Permission: "view", Resource: "pool:99999"}); !got.Allowed {
			b.Fatalf("got %+v", got)
		}
	}
}
