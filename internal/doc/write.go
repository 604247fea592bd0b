package doc

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Quote writes s as a YAML scalar that every reader takes for that very text, in block and in flow style.
func Quote(s string) string {
	if isPlain(s) {
		return s
	}
	return strconv.Quote(s) // Go's escapes are a subset of YAML's
}

func isPlain(s string) bool {
	switch strings.ToLower(s) {
	case "", "null", "true", "false", "yes", "no", "on", "off", "y", "n":
		return false
	}
	for i, r := range s {
		if !unicode.IsLetter(r) && (i == 0 || !unicode.IsDigit(r) && !strings.ContainsRune("_-./@+ ", r)) {
			return false
		}
	}
	return !strings.HasSuffix(s, " ")
}

// FlowList writes items as a YAML list on one line.
func FlowList[S ~string](items []S) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = Quote(string(item))
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

// YAML writes a map or list in block style.
func (n *Node) YAML() []byte {
	var out strings.Builder
	n.write(&out, "", "")
	return []byte(out.String())
}

// write puts lead before the first line and indent before the others.
func (n *Node) write(out *strings.Builder, lead, indent string) {
	for i := 0; i < len(n.Items); i++ {
		label := "-"
		if n.Kind == Map {
			label = Quote(n.Items[i].Text) + ":"
			i++
		}
		value := n.Items[i]
		switch {
		case len(value.Items) == 0:
			out.WriteString(lead + label + " " + value.leaf() + "\n")
		case n.Kind == List:
			value.write(out, lead+"- ", indent+"  ")
		default:
			out.WriteString(lead + label + "\n")
			value.write(out, indent+"  ", indent+"  ")
		}
		lead = indent
	}
}

func (n *Node) leaf() string {
	switch n.Kind {
	case Null:
		return "null"
	case List:
		return "[]"
	case Map:
		return "{}"
	}
	if _, err := strconv.ParseUint(n.Text, 10, 31); err == nil || n.Text == "true" || n.Text == "false" || n.Text == "yes" || n.Text == "no" {
		return n.Text
	}
	return Quote(n.Text)
}

// Equivalent reports whether two documents differ in nothing but layout and comments.
func Equivalent(a, b []byte, limit int) bool {
	first, problem := Parse(a, limit)
	second, otherProblem := Parse(b, limit)
	return problem == nil && otherProblem == nil && first.Equal(second)
}

// Equal reports whether two nodes hold the same values, in the same order.
func (n *Node) Equal(other *Node) bool {
	return n.Kind == other.Kind && (n.Kind != Scalar || n.Text == other.Text) && slices.EqualFunc(n.Items, other.Items, (*Node).Equal)
}
