package matrix_test

import (
	"strings"
	"testing"

	"github.com/rolebook/rolebook/matrix"
)

func cell(t *testing.T, source string) matrix.Cell {
	t.Helper()
	parsed, err := matrix.ParseCell(source)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func TestCellsAreReadAndSimplified(t *testing.T) {
	for source, want := range map[string]string{
		"yes": "yes", "TRUE": "yes", " No ": "no", "false": "no", "Own": "own", "Page : Größe": "page:Größe", "with:a:b": "with:a:b",
		"own | scoped:fund + quorum:2":     "own|scoped:fund+quorum:2",
		"own|yes":                          "yes",
		"own+yes|no":                       "own",
		"own+no":                           "no",
		"own+own":                          "own",
		"own+page:a|own":                   "own",
		"quorum:2+quorum:3":                "quorum:3",
		"quorum:3+quorum:2":                "quorum:3",
		"quorum:3|quorum:2":                "quorum:2",
		strings.Repeat("own|", 63) + "own": "own",
	} {
		if got := cell(t, source).String(); got != want {
			t.Errorf("%q: got %s, want %s", source, got, want)
		}
	}
}

func TestWhatIsNoCell(t *testing.T) {
	for _, source := range []string{
		"", "y", "1", "yes|", "+own", "yes:please", "own:fund", "page", "page:", "page:a b", "scoped:*", "(own)", "own&page:a",
		"quorum", "quorum:1", "quorum:-2", "quorum:1001", "quorum:two", strings.Repeat("own|", 64) + "own",
	} {
		if got, err := matrix.ParseCell(source); err == nil || got != nil {
			t.Errorf("%q: got %s", source, got)
		}
	}
}

func TestAWiderCellCoversANarrowerOne(t *testing.T) {
	for _, pair := range [][2]string{{"yes", "own"}, {"own", "no"}, {"own", "own+page:a"}, {"own|page:a", "own"}, {"quorum:2", "quorum:3"}} {
		if wide, narrow := cell(t, pair[0]), cell(t, pair[1]); !wide.Covers(narrow) || narrow.Covers(wide) {
			t.Errorf("%s should cover %s, and not the reverse", wide, narrow)
		}
	}
	if cell(t, "page:a").Covers(cell(t, "with:a")) {
		t.Error("a page covers a role of the same name")
	}
}

func TestCombiningCellsChangesNeither(t *testing.T) {
	left, right := cell(t, "page:a+own|page:b"), cell(t, "own|with:r")
	got := [...]string{left.Or(right).String(), left.And(right).String(), left.String(), right.String()}
	if want := [...]string{"page:b|own|with:r", "page:a+own|page:b+own|page:b+with:r", "page:a+own|page:b", "own|with:r"}; got != want {
		t.Errorf("got %q", got)
	}
}

func FuzzParseCell(f *testing.F) {
	for _, seed := range []string{"yes", "no|own", "scoped:fund+quorum:2|page:a+with:b", "quorum:3+quorum:2|own+no"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		parsed, err := matrix.ParseCell(source)
		if err != nil {
			return
		}
		if again := cell(t, parsed.String()); again.String() != parsed.String() {
			t.Errorf("%s reads back as %s", parsed, again)
		}
		for alternative := range strings.SplitSeq(source, "|") {
			if part := cell(t, alternative); !parsed.Covers(part) {
				t.Errorf("%s lost %s", parsed, part)
			}
		}
	})
}
