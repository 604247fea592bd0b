package doc

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestReadingValues(t *testing.T) {
	readers := map[string]func(*Reader, *Node) string{
		"int":    func(r *Reader, n *Node) string { return fmt.Sprint(r.Int(n, "v")) },
		"bool":   func(r *Reader, n *Node) string { return fmt.Sprint(r.Bool(n, "v")) },
		"text":   func(r *Reader, n *Node) string { return r.Text(n, "v", 3) },
		"choice": func(r *Reader, n *Node) string { return Choice(r, n, "v", "one_of", "at_most") },
		"list":   func(r *Reader, n *Node) string { return fmt.Sprint(len(r.OneOrMore(n, "v"))) },
	}
	for _, c := range []struct{ reader, source, value, problem string }{
		{"int", `v: " 7.0"`, "7", ""},
		{"int", `other: 1`, "0", ""},
		{"int", `v: -1`, "0", `v must be a whole number from 0 to 1000000000, not "-1"`},
		{"int", `v: 1.5`, "0", `v must be a whole number from 0 to 1000000000, not "1.5"`},
		{"int", `v:`, "0", "v is empty (null); give it a whole number, or leave it out"},
		{"bool", `v: ON`, "true", ""},
		{"bool", `v: No`, "false", ""},
		{"bool", `v: 1`, "false", `v must be true or false, not "1"`},
		{"text", `v: "\u00a0abc "`, "abc", ""},
		{"text", `v: äbc`, "", "v is longer than the limit of 3 bytes"},
		{"text", `v: "a\0"`, "", "v holds a NUL character; remove it"},
		{"text", `v: [a]`, "", "v must be a single value"},
		{"choice", `v: At Most`, "at_most", ""},
		{"choice", `v: most`, "", `v must be one_of or at_most, not "most"`},
		{"list", `v: a`, "1", ""},
		{"list", `v: [a, b]`, "2", ""},
		{"list", `v: {a: b}`, "0", "v must be a list"},
	} {
		var r Reader
		var want []Problem
		if c.problem != "" {
			want = []Problem{{1, c.problem}}
		}
		if got := readers[c.reader](&r, mustParse(t, c.source).Get("v")); got != c.value || !slices.Equal(r.Problems(), want) {
			t.Errorf("%s of %s: got %q and %v", c.reader, c.source, got, r.Problems())
		}
	}
}

func TestKeysAreChecked(t *testing.T) {
	var r Reader
	root := mustParse(t, "name: a\nlevle: 1\nname: b\n[x]: 1")
	r.Keys(root, "the role", "name", "level")
	r.Required(root, "the role", "level")
	if want := []Problem{
		{1, `the role needs the key "level"`},
		{2, `unknown key "levle"; did you mean "level"?`},
		{3, `duplicate key "name" in the role, first at line 1; keep one`},
		{4, "a key of the role must be plain text"},
	}; !slices.Equal(r.Problems(), want) {
		t.Errorf("got %v", r.Problems())
	}
}

func TestAskingForTheProblemsTwiceGivesTheSameOnes(t *testing.T) {
	var r Reader
	r.Failf(&Node{Line: 2}, "twice")
	r.Failf(&Node{Line: 2}, "twice")
	for range 2 {
		if got := r.Problems(); !slices.Equal(got, []Problem{{2, "twice"}}) {
			t.Errorf("got %v", got)
		}
	}
}

func TestOnlyTheFirstProblemsCostASuggestion(t *testing.T) {
	var r Reader
	passes := 0
	for line := range int32(1000) {
		r.Unknown(&Node{Line: line}, "role", "admn", func() []string {
			passes++
			return []string{"admin"}
		})
	}
	if got := r.Problems(); passes != 50 || len(got) != 1000 || !strings.HasSuffix(got[0].Message, `did you mean "admin"?`) {
		t.Errorf("%d passes for %d problems", passes, len(got))
	}
}
