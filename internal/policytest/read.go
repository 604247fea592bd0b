package policytest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
)

// reader collects the problems of a test file.
type reader struct{ doc.Reader }

func (r *reader) tests(root *doc.Node) (tests []test) {
	list := root.Get("tests")
	if list == nil || list.Kind == doc.Null || list.Kind == doc.List && len(list.Items) == 0 {
		r.Failf(cmp.Or(list, root), "the file has no tests; list them under tests:, where %s", formatHint)
		return nil
	}
	for _, n := range r.Items(list, "tests") {
		tests = append(tests, r.test(n))
	}
	return tests
}

func (r *reader) test(n *doc.Node) test {
	all := []string{"allow", "deny", "accept", "refuse"}
	verbs := slices.DeleteFunc(slices.Clone(all), func(verb string) bool { return n.Get(verb) == nil })
	if len(verbs) != 1 {
		r.Failf(n, "a test needs exactly one of the keys %s", text.Or(all))
		return test{}
	}
	verb := verbs[0]
	words := r.words(n.Get(verb), verb)
	t := test{line: int(n.Line)}
	if verb == "allow" || verb == "deny" {
		t.expectation = r.question(n, verb, words)
	} else {
		t.expectation = r.change(n, verb, words)
	}
	t.name = cmp.Or(r.Text(n.Get("name"), "name", text.MaxProse), spell(n, verb, words))
	return t
}

// spell names a test by all that it says, so that two tests that differ in a detail have different names.
func spell(n *doc.Node, verb string, words []string) string {
	name := verb + " " + strings.Join(words, " ")
	for i := 0; i < len(n.Items); i += 2 {
		if key, value := n.Items[i].Text, n.Items[i+1]; key != verb && key != "name" {
			name += ", " + key + " " + value.Text
			for j, item := range value.Items {
				name += strings.Repeat(" ", min(j, 1)) + item.Text
			}
		}
	}
	return name
}

// words splits a line on spaces. A list gives words that have spaces in them.
func (r *reader) words(n *doc.Node, what string) []string {
	if n.Kind == doc.Scalar {
		return strings.Fields(r.word(n, what))
	}
	return r.list(n, what)
}

// list is nil only if the key was left out.
func (r *reader) list(n *doc.Node, what string) []string {
	if n == nil {
		return nil
	}
	words := []string{}
	for _, item := range r.OneOrMore(n, what) {
		words = append(words, r.word(item, what))
	}
	return words
}

func (r *reader) word(n *doc.Node, what string) string {
	if n != nil && n.Kind == doc.Scalar && text.Trim(n.Text) == "" {
		r.Failf(n, "%s is empty; give it a value, or leave it out", what)
	}
	return r.Text(n, what, text.MaxProse)
}
