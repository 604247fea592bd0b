package text_test

import (
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/text"
)

func checkWords(t *testing.T, pairs [][2]string) {
	t.Helper()
	for _, pair := range pairs {
		if pair[0] != pair[1] {
			t.Errorf("got %q, want %q", pair[0], pair[1])
		}
	}
}

func TestListsAndCounts(t *testing.T) {
	abc := []string{"a", "b", "c"}
	checkWords(t, [][2]string{
		{text.Or(abc[:0]), ""}, {text.Or(abc[:1]), "a"}, {text.Or(abc[:2]), "a or b"}, {text.And(abc), "a, b and c"},
		{text.Some(abc, 3), "a, b, c"}, {text.Some(abc, 1), "a and 2 more"},
		{text.Count(0, "role"), "0 roles"}, {text.Count(1, "entry"), "1 entry"}, {text.Count(2, "entry"), "2 entries"},
		{text.Count(int64(2), "policy"), "2 policies"}, {text.Count(2, "key"), "2 keys"},
	})
}

func TestClipCutsBetweenCharacters(t *testing.T) {
	fits := strings.Repeat("x", 80)
	checkWords(t, [][2]string{{text.Clip(fits), fits}, {text.Clip(fits[1:] + "é"), fits[1:] + "…"}})
}

func TestPrintableLeavesNothingThatSteersATerminal(t *testing.T) {
	checkWords(t, [][2]string{
		{text.Printable("größe 漢字"), "größe 漢字"},
		{text.Printable("a\x1b[2J\r\nb"), `a\x1b[2J\r\nb`},
		{text.Printable("\u009b\u202e\u2028"), `\u009b\u202e\u2028`},
		{text.Printable("a\xffb"), "a\ufffdb"},
	})
}

func TestCommandQuotesWhatAShellWouldChange(t *testing.T) {
	checkWords(t, [][2]string{
		{text.Command("rolebook", "--scope=fund:a,b", "zoë+x@example.com"), "rolebook --scope=fund:a,b zoë+x@example.com"},
		{text.Command("", "a b", "o'neil", "$HOME", "*", "~", "=ls", "a;b"), `'' 'a b' 'o'\''neil' '$HOME' '*' '~' '=ls' 'a;b'`},
	})
}
