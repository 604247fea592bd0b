package doc

import (
	"fmt"
	"strings"
	"testing"
)

const testLimit = 4 << 20

// shape writes a tree on one line, with each node's line number if asked.
func shape(n *Node, lines bool) string {
	var items []string
	for _, item := range n.Items {
		items = append(items, shape(item, lines))
	}
	joined := strings.Join(items, " ")
	shown := [...]string{Null: "~", Scalar: fmt.Sprintf("%q", n.Text), List: "[" + joined + "]", Map: "{" + joined + "}"}[n.Kind]
	if lines {
		return fmt.Sprintf("%s@%d", shown, n.Line)
	}
	return shown
}

func mustParse(t *testing.T, source string) *Node {
	t.Helper()
	root, problem := Parse([]byte(source), testLimit)
	if problem != nil {
		t.Fatalf("%+v in %.200q", *problem, source)
	}
	return root
}

func TestScalarsStayAsWritten(t *testing.T) {
	for source, want := range map[string]string{
		`[no, 007, 1.50, 2030-01-15, "null", null, ~]`:             `["no" "007" "1.50" "2030-01-15" "null" ~ ~]`,
		"{\n\t\"a\": [1.50, true, null, \"\\ud83d\\ude00\\/\"]\n}": `{"a" ["1.50" "true" ~ "😀/"]}`,
		"a: 1\na: 2":                               `{"a" "1" "a" "2"}`,
		`{"a": 1, "a": 2}`:                         `{"a" "1" "a" "2"}`,
		"---\na: 1\n---\n":                         `{"a" "1"}`,
		"\ufeffa: 1\x1a":                           `{"a" "1"}`,
		"\xff\xfea\x00:\x00 \x00\xe9\x00":          `{"a" "é"}`,
		"[&x {a: 1}, *x]":                          `[{"a" "1"} {"a" "1"}]`,
		"{<<: [{a: 1, b: 1}, {b: 2, c: 2}], a: 0}": `{"a" "0" "b" "1" "c" "2"}`,
	} {
		if got := shape(mustParse(t, source), false); got != want {
			t.Errorf("%q: got %s, want %s", source, got, want)
		}
	}
}

func TestLinesAreCountedAlikeWhateverEndsThem(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
		for _, source := range []string{"a: 1||b: [|  2]", `{"a": 1,||"b": [|2]}`} {
			if got := shape(mustParse(t, strings.ReplaceAll(source, "|", end)), true); got != `{"a"@1 "1"@1 "b"@3 ["2"@4]@3}@1` {
				t.Errorf("%q with %q: got %s", source, end, got)
			}
		}
	}
}

func TestARefusalNamesItsCause(t *testing.T) {
	deep := strings.Repeat("[", 200) + strings.Repeat("]", 200)
	for _, c := range []struct {
		source string
		line   int
		cause  string
	}{
		{"# nothing\n", 0, "the file is empty"},
		{"a: \x00", 0, "the file is not text"},
		{strings.Repeat(" ", testLimit+1), 0, "larger than the limit of 4 MiB"},
		{"a: 1\n---\nb: 2", 2, "a second document starts here"},
		{"a:\n\tb: 1", 2, "indent with spaces, not tabs"},
		{"a: 1\nb: [*:read]", 2, "a pattern that starts with * needs quotes"},
		{"a:\u00a01\nb: 2", 2, "non-breaking spaces"},
		{"```yaml\na: 1\n```", 0, "remove the Markdown fence"},
		{"{\n  // note\n  \"a\": 1,\n  \"b\": 2\n}\n", 2, "JSON has no comments"},
		{"a: &a [*a]", 1, "stands inside its own anchor"},
		{"a: " + deep, 1, "nested more than 100 deep"},
		{`{"a": ` + deep + "}", 1, "nested more than 100 deep"},
		{"a: &a " + strings.Repeat("x", 1<<20) + "\nb: [*a, *a, *a]", 2, "with its aliases expanded"},
	} {
		if root, got := Parse([]byte(c.source), testLimit); root != nil || got == nil || got.Line != c.line || !strings.Contains(got.Message, c.cause) {
			t.Errorf("%.40q: got %+v, want %q on line %d", c.source, got, c.cause, c.line)
		}
	}
}

// checkPieces reports whether the source could be parsed in pieces, and fails if that changes the result.
func checkPieces(t *testing.T, source string) bool {
	pieced, early := parseInPieces([]byte(source), testLimit)
	if pieced == nil && early == nil {
		return false
	}
	whole, problem := (&converter{limit: testLimit}).parse([]byte(source))
	if early != nil {
		if problem == nil {
			t.Fatalf("%.200q is sound, but in pieces it has the problem %+v", source, *early)
		}
		return true
	}
	if problem != nil {
		t.Fatalf("%.200q was read in pieces, but whole it has the problem %+v", source, *problem)
	}
	if got, want := shape(pieced, true), shape(whole, true); got != want {
		t.Fatalf("%.200q\nin pieces: %.300s\nwhole:     %.300s", source, got, want)
	}
	return true
}

func TestALargeListReadsTheSameInPieces(t *testing.T) {
	items := strings.Repeat("  - name: a\n    # note\n\n    roles:\n      - b\n  - {c: d}\n", 3*pieceSize/50)
	if !checkPieces(t, "first: 1\nmembers:\n"+items+"others:\n- x\nlast: 2\n") {
		t.Error("a plain list was not read in pieces")
	}
	for _, source := range []string{
		"text: |\n" + items,
		"text: \"\nlist:\n" + items + "\"\n",
		"a: &x 1\nlist:\n  - &x 2\n" + items + "b: *x\n",
		"list:\n" + items + "  - *x\nb: &x 1\n",
		"list: &x\n" + items + "other:\n  - *x\n",
		"list:\n  - \"\n" + items + "  \"\n",
		"list:\n" + items + "---\nlist:\n" + items,
	} {
		checkPieces(t, source)
	}
}

func TestAnchorsCarryFromPieceToPiece(t *testing.T) {
	items := strings.Repeat("  - {<<: *base, pages: *p}\n", 3*pieceSize/26)
	if !checkPieces(t, "base: &base {a: 1}\nlist:\n  - &p [x]\n"+items+"  - &p [y]\n"+items+"other:\n  - *p\n") {
		t.Error("a list with aliases was not read in pieces")
	}
}

func TestASlipInALargeFileIsPlaced(t *testing.T) {
	const count = maxLooseJSON/1000 + 1
	long := strings.Repeat("x", 1000)
	for _, source := range []string{
		"list:\n" + strings.Repeat("  - "+long+"\n", count) + "  - a: b: c\n  - d\n",
		"{\"list\": [\n" + strings.Repeat(`"`+long+"\",\n", count) + "]}\n",
	} {
		if _, problem := Parse([]byte(source), 2*maxLooseJSON); problem == nil || problem.Line != count+2 {
			t.Errorf("%.20q: got %+v, want a problem on line %d", source, problem, count+2)
		}
	}
}

func FuzzPieces(f *testing.F) {
	f.Add("a: &x 1\nb:\n- &y [*x]\n- *y\nc: &z {d: *x}\ne:\n- <<: *z\n  f: *y\n")
	f.Add("a: 1\nb:\n  - c: 2\n    d: [3]\n  -\n    e\nf:\n- |\n  g\n# h\n")
	f.Add("a:\n- 'b\n- c'\nd: >\n  - e\n")
	f.Fuzz(func(t *testing.T, source string) {
		if cleaned, err := Clean([]byte(source)); err == nil {
			checkPieces(t, string(cleaned))
		}
	})
}

func TestWrittenYAMLReadsBackAsTheSameTree(t *testing.T) {
	root := mustParse(t, `{a: [1, {b: [], c: {}}, [x, [y]], ~], "no": {d: "007", e: "a: b", f: true}}`)
	if got := shape(mustParse(t, string(root.YAML())), false); got != shape(root, false) {
		t.Errorf("got %s from\n%s", got, root.YAML())
	}
}

func FuzzQuote(f *testing.F) {
	for _, seed := range []string{"", "plain text", "No", "null", "007", "*:read", "a: b", "a #b", "a, b", " x ", "größe", "a\nb\x1b\u2028\ufeff", `"'\`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		s = strings.ToValidUTF8(s, "")
		root := mustParse(t, "a: "+Quote(s)+"\nb: "+FlowList([]string{s, s}))
		if got, want := shape(root, false), fmt.Sprintf(`{"a" %[1]q "b" [%[1]q %[1]q]}`, s); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
