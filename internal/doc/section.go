package doc

import (
	"bytes"
	"strconv"
	"strings"
)

// Section returns the block under a top-level key as a document of its own, comments included, and how many lines
// precede it. It returns nil if those lines do not stand alone, as in JSON or with an alias to something outside.
func Section(source []byte, root *Node, key string, limit int) (section []byte, linesBefore int) {
	value, end := root.Get(key), 0
	for i := 0; i < len(root.Items); i += 2 {
		if root.Items[i].Text == key && linesBefore == 0 {
			linesBefore = int(root.Items[i].Line)
		} else if linesBefore != 0 && end == 0 {
			end = int(root.Items[i].Line)
		}
	}
	if value == nil {
		return nil, 0
	}
	indent := indentOf(LineAt(source, int(value.Line)))
	number, kept := 0, 0
	for line := range bytes.Lines(source) {
		if number++; number == end {
			break
		}
		if number > linesBefore {
			section = append(section, line[min(indent, indentOf(line)):]...)
			// What stands further left after the block belongs to the next key.
			if indentOf(line) >= indent && len(bytes.TrimSpace(line)) > 0 {
				kept = len(section)
			}
		}
	}
	if alone, problem := Parse(section[:kept], limit); problem != nil || !alone.Equal(value) {
		return nil, 0
	}
	return section[:kept], linesBefore
}

func indentOf(line []byte) int { return len(line) - len(bytes.TrimLeft(line, " ")) }

// LineAt returns a line of a file, counted from 1, or nil.
func LineAt(source []byte, number int) []byte {
	for line := range bytes.Lines(source) {
		if number--; number == 0 {
			return line
		}
	}
	return nil
}

// OnItsLines writes a node in flow style with every value on the line that it came from, so that whoever reads the
// text reports problems at the original's lines.
func (n *Node) OnItsLines() []byte {
	var out strings.Builder
	line := int32(1)
	n.writeOnLines(&out, &line)
	return []byte(out.String())
}

func (n *Node) writeOnLines(out *strings.Builder, line *int32) {
	for ; *line < n.Line; *line++ {
		out.WriteString("\n ")
	}
	switch n.Kind {
	case Null:
		out.WriteString("null")
		return
	case Scalar:
		out.WriteString(strconv.Quote(n.Text))
		return
	}
	brackets := "[]"
	if n.Kind == Map {
		brackets = "{}"
	}
	out.WriteByte(brackets[0])
	for i, item := range n.Items {
		if n.Kind == Map && i%2 == 1 {
			out.WriteString(": ")
		} else if i > 0 {
			out.WriteString(", ")
		}
		item.writeOnLines(out, line)
	}
	out.WriteByte(brackets[1])
}
