// Package doc is the one reader for YAML and JSON. It yields a small tree with line numbers in which every scalar is
// the text that was written, so that "no" and "007" stay what they are.
package doc

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/rolebook/rolebook/internal/text"
)

// Kind is the shape of a node.
type Kind uint8

// The shapes.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Node is one value of a document. A map's Items are its keys and values in turn.
type Node struct {
	Kind  Kind
	Line  int32
	Text  string
	Items []*Node
}

// Get returns the value under a map's key, or nil.
func (n *Node) Get(key string) *Node {
	if n == nil || n.Kind != Map {
		return nil
	}
	for i := 0; i < len(n.Items); i += 2 {
		if n.Items[i].Text == key {
			return n.Items[i+1]
		}
	}
	return nil
}

// Problem is something wrong at a line; line 0 stands for the whole file.
type Problem struct {
	Line    int
	Message string
}

const (
	maxDepth = 100
	// Up to this size, JSON with a slip such as a trailing comma is tried as YAML, which can't read it in pieces.
	maxLooseJSON = 8 << 20
)

// Parse reads a YAML or JSON file in any encoding that text.Decode knows. The document, with its aliases expanded,
// may be at most limit bytes.
func Parse(data []byte, limit int) (*Node, *Problem) {
	if len(data) > limit {
		return nil, &Problem{Message: fmt.Sprintf("the file is larger than the limit of %d MiB", limit>>20)}
	}
	source, err := Clean(data)
	if err != nil {
		return nil, &Problem{Message: err.Error()}
	}
	if start := bytes.TrimSpace(source); len(start) > 0 && start[0] == '{' {
		if json.Valid(source) {
			return parseJSON(source)
		}
		if len(source) > maxLooseJSON && bytes.HasPrefix(bytes.TrimSpace(start[1:]), []byte(`"`)) {
			return nil, jsonProblem(source)
		}
	}
	root, problem := parseYAML(source, limit)
	if problem == nil && (root == nil || root.Kind == Null) {
		return nil, &Problem{Message: "the file is empty"}
	}
	return root, problem
}

// Clean returns a file as UTF-8 with plain line ends.
func Clean(data []byte) ([]byte, error) {
	source, _, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	if bytes.IndexByte(source, '\r') >= 0 {
		source = bytes.ReplaceAll(source, []byte("\r\r\n"), []byte("\n"))
		source = bytes.ReplaceAll(source, []byte("\r\n"), []byte("\n"))
		source = bytes.ReplaceAll(source, []byte("\r"), []byte("\n"))
	}
	return bytes.TrimSuffix(source, []byte("\x1a")), nil
}

func tooDeep(line int) *Problem {
	return &Problem{line, fmt.Sprintf("values are nested more than %d deep", maxDepth)}
}
