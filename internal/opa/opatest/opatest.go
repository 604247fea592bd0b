// Package opatest runs the real opa program for tests, on loopback and without its calls home.
package opatest

import (
	"bytes"
	"encoding/json"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/opa"
)

// Path returns the opa program on PATH, and skips the test if there is none.
func Path(t testing.TB) string {
	t.Helper()
	path, err := exec.LookPath("opa")
	if err != nil {
		t.Skip("opa is not on PATH; install it with: go install github.com/open-policy-agent/opa@v1.22.4")
	}
	return path
}

// Bundle writes an org's bundle to a temporary file, and returns its path.
func Bundle(t testing.TB, org opa.Org) string {
	t.Helper()
	var bundle bytes.Buffer
	if err := opa.WriteBundle(&bundle, org); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "bundle.tar.gz")
	if err := os.WriteFile(path, bundle.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Serve runs "opa run --server" with further arguments until the test ends. It returns the base URL once the server's
// bundles are active.
func Serve(t testing.TB, args ...string) string {
	t.Helper()
	address := freeAddress(t)
	cmd := exec.Command(Path(t), append([]string{
		"run", "--server", "--addr", address, "--skip-version-check", "--log-level", "error",
	}, args...)...)
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, &output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // it only ever ends by failing to start or by being killed
		close(exited)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it may have gone already
		if <-exited; t.Failed() {
			t.Logf("opa said:\n%s", &output)
		}
	})
	base := "http://" + address
	for giveUp := time.After(time.Minute); !healthy(base); {
		select {
		case <-exited:
			t.Fatal("opa ended before it was ready")
		case <-giveUp:
			t.Fatal("opa was not ready after a minute")
		case <-time.After(20 * time.Millisecond):
		}
	}
	return base
}

func freeAddress(t testing.TB) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func healthy(base string) bool {
	response, err := (&http.Client{Timeout: 5 * time.Second}).Get(base + "/health?bundles")
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK
}

// Input is a question for data.rolebook.decision or data.rolebook.rank.
type Input struct {
	Member     string   `json:"member"`
	Permission string   `json:"permission,omitempty"`
	Resource   string   `json:"resource,omitempty"`
	Parent     string   `json:"parent,omitempty"`
	Owner      string   `json:"owner,omitempty"`
	With       []string `json:"with,omitempty"`
	Any        bool     `json:"any,omitempty"`
	Role       string   `json:"role,omitempty"`
	Plan       string   `json:"plan,omitempty"`
}

// Result is the answer of any of the bundle's rules.
type Result struct {
	Allowed     bool   `json:"allowed"`
	Reason      string `json:"reason"`
	Role        string `json:"role"`
	CurrentPlan string `json:"current_plan"`
}

// Ask puts one input to a running server, at a path such as "rolebook/decision". An undefined result fails the test.
func Ask[I any](t testing.TB, base, path string, input I) Result {
	t.Helper()
	body, err := json.Marshal(map[string]I{"input": input})
	if err != nil {
		t.Fatal(err)
	}
	response, err := http.Post(base+"/v1/data/"+path, "application/json", bytes.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	var answer struct{ Result *Result }
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || answer.Result == nil {
		t.Fatalf("opa answered %s with no result for %s: %v", response.Status, body, err)
	}
	return *answer.Result
}
