// Package worldtest makes random policies, orgs and questions for property tests, and answers those questions with a
// reference evaluator that shares no logic with package matrix. Only tests import it.
package worldtest

import (
	"flag"
	"strconv"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// rapidFlags makes checks take turns, since rapid is configured only through the process's flags.
var rapidFlags sync.Mutex

// Check runs a property on the same cases every time, and leaves no fail files. The flags -rapid.seed and
// -rapid.checks override the seed and the number of cases; -rapid.seed=0 picks a fresh seed.
func Check(t *testing.T, checks int, prop func(*rapid.T)) {
	t.Helper()
	rapidFlags.Lock()
	defer rapidFlags.Unlock()
	settings := map[string]string{"rapid.seed": "1", "rapid.checks": strconv.Itoa(checks), "rapid.nofailfile": "true"}
	flag.Visit(func(given *flag.Flag) { delete(settings, given.Name) })
	for name, setting := range settings {
		value := flag.Lookup(name).Value // set directly, so that the next check does not take it for the user's
		defer set(t, value, value.String())
		set(t, value, setting)
	}
	rapid.Check(t, prop)
}

func set(t *testing.T, value flag.Value, setting string) {
	if err := value.Set(setting); err != nil {
		t.Fatal(err)
	}
}
