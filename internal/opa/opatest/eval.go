package opatest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"testing"
	"time"
)

// Eval puts many inputs to a rule such as "data.rolebook.decision" in one run of opa, with its clock set to a moment.
// An undefined result fails the test.
func Eval[I any](t testing.TB, bundle, rule string, at time.Time, inputs []I) []Result {
	t.Helper()
	encoded, err := json.Marshal(inputs)
	if err != nil {
		t.Fatal(err)
	}
	query := fmt.Sprintf("[result | some one in input; result := %s with input as one with time.now_ns as %d]", rule, at.UnixNano())
	cmd := exec.Command(Path(t), "eval", "--bundle", bundle, "--stdin-input", "--format", "raw", query)
	cmd.Stdin = bytes.NewReader(encoded)
	output, err := cmd.CombinedOutput()
	var results []Result
	if err == nil {
		err = json.Unmarshal(output, &results)
	}
	if err != nil {
		t.Fatalf("opa eval: %v\n%s", err, output)
	}
	if len(results) != len(inputs) {
		t.Fatalf("%s is undefined for %d of %d inputs", rule, len(inputs)-len(results), len(inputs))
	}
	return results
}
