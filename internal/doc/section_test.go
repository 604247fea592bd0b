package doc

import "testing"

func TestASectionStandsAloneOrIsNotCut(t *testing.T) {
	for source, want := range map[string]string{
		"a: 1\nb:\n  # in\n  c: 2\n\n  d: [3]\n\n# out\ne: 4\n": "# in\nc: 2\n\nd: [3]\n",
		"a: 1\nb:\n  {\n    c: 2\n  }\n":                        "{\n  c: 2\n}\n",
		"a: &x 1\nb:\n  c: *x\n":                                "",
		"a: 1\nb: {c: 2}\n":                                     "",
		"a: 1\n":                                                "",
	} {
		got, linesBefore := Section([]byte(source), mustParse(t, source), "b", testLimit)
		if string(got) != want || want != "" && linesBefore != 2 {
			t.Errorf("%q: got %q after %d lines, want %q", source, got, linesBefore, want)
		}
	}
}

func TestValuesStayOnTheirLines(t *testing.T) {
	root := mustParse(t, "{\"a\": [\n\"b\",\n\n{\"c\": null}],\n\"d\": 1}")
	if got, want := shape(mustParse(t, string(root.OnItsLines())), true), shape(root, true); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestACureBecomesTheHint(t *testing.T) {
	got := Problem{3, `unknown key "a\"; b"; keep one`}.Fault("f.yaml", "other")
	if got.Message != `f.yaml line 3: unknown key "a\"; b"` || got.Hint != "keep one" {
		t.Errorf("got %+v", got)
	}
}
