package text_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/text"
)

func TestLooseIgnoresHowANameWasTyped(t *testing.T) {
	for typed, want := range map[string]string{
		"Fund Manager": "fund_manager", "\ufeffFUND--MANAGER.\u200b": "fund_manager", "pools:view/all": "pools_view_all", "Zoe\u0308": "zoë",
	} {
		if got := text.Loose(typed); got != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}

func TestNearestFindsSlipsButNotStrangers(t *testing.T) {
	roles := []string{"admin", "adviser", "fund_manager", "größe"}
	for typed, want := range map[string]string{
		"admn": "admin", "amdin": "admin", "ADMIN": "admin", "advisor": "adviser", "Fund Managers": "fund_manager", "grüße": "größe",
		"owner": "", "": "", strings.Repeat("admin", 100): "",
	} {
		if got := text.Nearest(typed, roles); got != want {
			t.Errorf("%.20q: got %q, want %q", typed, got, want)
		}
	}
}

func TestSuggestListsTheChoicesOnlyWhenTheyAreFew(t *testing.T) {
	few := []string{"admin", "viewer"}
	got := [...]string{text.Suggest("admn", few), text.Suggest("owner", few), text.Suggest("owner", slices.Repeat(few, 11)), text.Suggest("owner", nil)}
	if want := [...]string{`did you mean "admin"?`, "choose from admin, viewer", "", ""}; got != want {
		t.Errorf("got %q", got)
	}
}

func TestLowerNeverTurnsAForeignLetterIntoAnASCIIOne(t *testing.T) {
	for typed, want := range map[string]string{
		"Kim@Example.COM": "kim@example.com", "ÅSA@x": "åsa@x", "A\u030asa@x": "åsa@x", "\u212aIM@x": "\u212aim@x", "K\u0130M@x": "k\u0130m@x",
	} {
		if got := text.Lower(typed); got != want {
			t.Errorf("%+q: got %+q, want %+q", typed, got, want)
		}
	}
}
