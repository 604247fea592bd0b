package fault_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
)

func TestAForeignErrorIsAnOutage(t *testing.T) {
	if got := fault.Of(io.EOF); got.Kind != fault.Outage || !errors.Is(got, io.EOF) || fault.IsInput(io.EOF) {
		t.Errorf("got %+v", got)
	}
	if fault.Is(nil, fault.Outage) {
		t.Error("no error counts as an outage")
	}
}

func TestAKindAndACauseSurviveWrapping(t *testing.T) {
	err := fmt.Errorf("outer: %w", fault.Inputf("reading: %w", io.EOF))
	if !fault.Is(err, fault.Input) || !errors.Is(err, io.EOF) || fault.Of(err).Message != "reading: EOF" {
		t.Errorf("got %+v", fault.Of(err))
	}
}

func TestWhichKindsAreCuredByChangingTheInput(t *testing.T) {
	for kind, want := range map[fault.Kind]bool{
		fault.Input: true, fault.Unknown: true, fault.Conflict: true,
		fault.Outage: false, fault.Unidentified: false, fault.Refused: false, fault.Throttled: false,
	} {
		if fault.IsInput(fault.New(kind, "x")) != want {
			t.Errorf("kind %d: want %t", kind, want)
		}
	}
}

func TestAtPlacesACopy(t *testing.T) {
	original := fault.Refusal(2, "not %s", "you").Hintf("ask %s", "kim")
	placed := fault.At("line 3", original)
	if placed.Error() != "line 3: not you" || placed.Kind != fault.Refused || placed.Rule != 2 || placed.Hint != "ask kim" {
		t.Errorf("got %+v", placed)
	}
	if original.Message != "not you" || fault.At("", original).Message != "not you" {
		t.Errorf("the original is now %q", original)
	}
}

func TestJoinedErrorsAreARefusalOnlyIfAllAre(t *testing.T) {
	refusal, input := fault.Refusal(1, "refused"), fault.Inputf("bad")
	for _, c := range []struct {
		parts   []*fault.Error
		kind    fault.Kind
		message string
	}{
		{[]*fault.Error{refusal}, fault.Refused, "refused"},
		{[]*fault.Error{refusal, refusal}, fault.Refused, "2 problems, the first: refused"},
		{[]*fault.Error{refusal, input, refusal}, fault.Input, "3 problems, the first: refused"},
		{[]*fault.Error{refusal, fault.Of(io.EOF)}, fault.Outage, "2 problems, the first: refused"},
	} {
		joined := fault.Join(c.parts)
		if !fault.Is(joined, c.kind) || joined.Error() != c.message || !slices.Equal(fault.Parts(joined), c.parts) {
			t.Errorf("got %+v", fault.Of(joined))
		}
	}
	if fault.Join(nil) != nil || fault.Parts(nil) != nil {
		t.Error("no errors should join to none")
	}
}
