package doc

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/text"
)

// Reader takes typed values from nodes and collects every problem, so that all are reported at once.
// Each method accepts a nil node, which stands for a key that was left out.
type Reader struct {
	problems []Problem
}

// Problems returns what was wrong, in the order of the file.
func (r *Reader) Problems() []Problem {
	slices.SortStableFunc(r.problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	r.problems = slices.Compact(r.problems)
	return r.problems
}

// Count returns how many problems were recorded, without the cost of putting them in order.
func (r *Reader) Count() int { return len(r.problems) }

// Suggesting reports whether problems are still few enough for each to cost a pass over all known names.
func (r *Reader) Suggesting() bool { return len(r.problems) < 50 }

// Failf records a problem at a node.
func (r *Reader) Failf(at *Node, format string, args ...any) {
	r.problems = append(r.problems, Problem{int(at.Line), fmt.Sprintf(format, args...)})
}

// Unknown records that a name is not one of the known ones, with the nearest that is.
func (r *Reader) Unknown(at *Node, noun, name string, known func() []string) {
	message := fmt.Sprintf("unknown %s %q", noun, text.Clip(name))
	if r.Suggesting() {
		if cure := text.Suggest(name, known()); cure != "" {
			message += "; " + cure
		}
	}
	r.Failf(at, "%s", message)
}

func (r *Reader) is(n *Node, kind Kind, what, shape string) bool {
	switch {
	case n == nil:
	case n.Kind == kind:
		return true
	case n.Kind == Null:
		r.Failf(n, "%s is empty (null); give it %s, or leave it out", what, shape)
	default:
		r.Failf(n, "%s must be %s", what, shape)
	}
	return false
}

// Entries yields a map's keys and values, leaving out and reporting repeated keys.
func (r *Reader) Entries(n *Node, what string) iter.Seq2[*Node, *Node] {
	return func(yield func(*Node, *Node) bool) {
		if !r.is(n, Map, what, "a map of keys and values") {
			return
		}
		seen := map[string]int32{}
		for i := 0; i < len(n.Items); i += 2 {
			key := n.Items[i]
			if !r.is(key, Scalar, "a key of "+what, "plain text") {
				continue
			}
			if first, repeated := seen[key.Text]; repeated {
				r.Failf(key, "duplicate key %q in %s, first at line %d; keep one", text.Clip(key.Text), what, first)
				continue
			}
			seen[key.Text] = key.Line
			if !yield(key, n.Items[i+1]) {
				return
			}
		}
	}
}

// Keys checks that n is a map with none but the known keys, and reports whether it is a map.
func (r *Reader) Keys(n *Node, what string, known ...string) bool {
	for key := range r.Entries(n, what) {
		if !slices.Contains(known, key.Text) {
			r.Unknown(key, "key", key.Text, func() []string { return known })
		}
	}
	return n != nil && n.Kind == Map
}

// Required returns the value under a key, and reports its absence.
func (r *Reader) Required(n *Node, what, key string) *Node {
	value := n.Get(key)
	if value == nil {
		r.Failf(n, "%s needs the key %q", what, key)
	}
	return value
}

// Items returns a list's items.
func (r *Reader) Items(n *Node, what string) []*Node {
	if !r.is(n, List, what, "a list") {
		return nil
	}
	return n.Items
}

// OneOrMore returns a list's items, or a lone scalar as a list of one.
func (r *Reader) OneOrMore(n *Node, what string) []*Node {
	if n != nil && n.Kind == Scalar {
		return []*Node{n}
	}
	return r.Items(n, what)
}

// Text returns a scalar of at most limit bytes, trimmed.
func (r *Reader) Text(n *Node, what string, limit int) string {
	if !r.is(n, Scalar, what, "a single value") {
		return ""
	}
	value := text.Trim(n.Text)
	switch {
	case len(value) > limit:
		r.Failf(n, "%s is longer than the limit of %d bytes", what, limit)
	case strings.ContainsRune(value, 0):
		r.Failf(n, "%s holds a NUL character; remove it", what)
	default:
		return value
	}
	return ""
}

// Int returns a whole number from 0 to a billion.
func (r *Reader) Int(n *Node, what string) int {
	if !r.is(n, Scalar, what, "a whole number") {
		return 0
	}
	value, err := strconv.Atoi(strings.TrimSuffix(text.Trim(n.Text), ".0"))
	if err != nil || value < 0 || value > 1e9 {
		r.Failf(n, "%s must be a whole number from 0 to 1000000000, not %q", what, text.Clip(n.Text))
		return 0
	}
	return value
}

// Bool returns a truth value.
func (r *Reader) Bool(n *Node, what string) bool {
	if !r.is(n, Scalar, what, "true or false") {
		return false
	}
	switch strings.ToLower(text.Trim(n.Text)) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
	default:
		r.Failf(n, "%s must be true or false, not %q", what, text.Clip(n.Text))
	}
	return false
}

// Choice returns one of the choices, in whatever letter case it was written, or "".
func Choice[S ~string](r *Reader, n *Node, what string, choices ...S) S {
	if !r.is(n, Scalar, what, "one of "+text.Or(choices)) {
		return ""
	}
	for _, choice := range choices {
		if text.Loose(n.Text) == text.Loose(string(choice)) {
			return choice
		}
	}
	r.Failf(n, "%s must be %s, not %q", what, text.Or(choices), text.Clip(n.Text))
	return ""
}
