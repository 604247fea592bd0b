package matrix_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/matrix"
)

func TestParseRef(t *testing.T) {
	longest := strings.Repeat("x", 254)
	for source, id := range map[string]string{"fund:a": "a", "fund:A b:c": "A b:c", "fund:größe": "größe", "fund:" + longest: longest} {
		if ref, err := matrix.ParseRef(source); err != nil || ref.Type() != "fund" || ref.ID() != id {
			t.Errorf("%q: got %q, %v", source, ref, err)
		}
	}
	for _, source := range []string{"", "fund", "fund:", ":a", "fund: a", "fund:a\u00a0", "fund:a\nb", "fund:a\u202eb", "fund:\xff", "fund:x" + longest} {
		if ref, err := matrix.ParseRef(source); err == nil {
			t.Errorf("%q: got %q", source, ref)
		}
	}
}

func TestNoScopeDiffersFromAnEmptyOne(t *testing.T) {
	var none *matrix.Scope
	if none.Refs() != nil || none.Entry("fund:a") != nil || matrix.NewScope().Refs() == nil {
		t.Error("no scope should list nil, and an empty one an empty list")
	}
}

func TestAScopeIsSortedAndKeepsTheFirstGrant(t *testing.T) {
	entries := []matrix.ScopeEntry{{Ref: "fund:b", Granted: matrix.Grant{By: "first"}}, {Ref: "fund:a"}, {Ref: "fund:b"}}
	scope := matrix.NewScope(entries...)
	if !slices.Equal(scope.Refs(), []matrix.Ref{"fund:a", "fund:b"}) || scope.Entry("fund:b").Granted.By != "first" || entries[1].Ref != "fund:a" {
		t.Errorf("got %+v from %+v", scope.Entries(), entries)
	}
}
