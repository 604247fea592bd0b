package doc

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

func parseYAML(source []byte, limit int) (*Node, *Problem) {
	if len(source) > 4*pieceSize {
		if root, problem := parseInPieces(source, limit); root != nil || problem != nil {
			return root, problem
		}
	}
	return (&converter{limit: limit}).parse(source)
}

// converter turns the library's tree into ours, and charges each alias its expanded size.
type converter struct {
	limit      int
	size       int
	lineOffset int
	anchors    map[*yaml.Node]anchored
	earlier    map[string]anchored // while parsing a piece: what the stand-ins on its first line refer to
}

type anchored struct {
	node         *Node
	size         int
	name         string
	line, column int
}

func (c *converter) parse(source []byte) (*Node, *Problem) {
	decoder := yaml.NewDecoder(bytes.NewReader(source))
	var root *Node
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return root, nil
		}
		if err != nil {
			problem := syntaxProblem(source, err)
			if problem.Line > 0 {
				problem.Line += c.lineOffset
			}
			return nil, problem
		}
		node, problem := c.convert(document.Content[0], 0)
		switch {
		case problem != nil:
			return nil, problem
		case node.Kind == Null:
		case root != nil:
			return nil, &Problem{document.Line + c.lineOffset, "a second document starts here; keep one document to a file"}
		default:
			root = node
		}
	}
}

func syntaxProblem(source []byte, err error) *Problem {
	problem := &Problem{Message: strings.TrimPrefix(err.Error(), "yaml: ")}
	if place, message, ok := strings.Cut(problem.Message, ": "); ok {
		if line, err := strconv.Atoi(strings.TrimPrefix(place, "line ")); err == nil {
			problem.Line, problem.Message = line, message
		}
	}
	problem.Message = "not valid YAML or JSON: " + problem.Message
	switch start := bytes.TrimSpace(source); {
	case bytes.HasPrefix(start, []byte("```")):
		problem.Message += "; remove the Markdown fence (```) around the text"
	case hasSlashComment(start):
		problem.Message += "; JSON has no comments, so remove the lines that start with //"
	case strings.Contains(problem.Message, "alphabetic or numeric"), strings.Contains(problem.Message, "unknown anchor"):
		problem.Message += `; a pattern that starts with * needs quotes, as in "*:read"`
	case bytes.Contains(source, []byte("\n\t")):
		problem.Message += "; indent with spaces, not tabs"
	case bytes.Contains(source, []byte("\u00a0")):
		problem.Message += "; the file has non-breaking spaces, replace them with plain ones"
	}
	return problem
}

func hasSlashComment(source []byte) bool {
	for line := range bytes.Lines(source) {
		if bytes.HasPrefix(bytes.TrimSpace(line), []byte("//")) {
			return true
		}
	}
	return false
}

func (c *converter) convert(from *yaml.Node, depth int) (*Node, *Problem) {
	line := from.Line + c.lineOffset
	if depth > maxDepth {
		return nil, tooDeep(line)
	}
	if from.Kind == yaml.AliasNode {
		target, ok := c.anchors[from.Alias]
		if c.isStandIn(from.Alias) {
			target, ok = c.earlier[from.Value]
		}
		if !ok {
			return nil, &Problem{line, fmt.Sprintf("the alias *%s stands inside its own anchor", from.Value)}
		}
		return target.node, c.charge(target.size, line)
	}
	before := c.size
	node := &Node{Kind: kindOf(from), Line: int32(line), Text: from.Value}
	if problem := c.charge(len(from.Value)+1, line); problem != nil {
		return nil, problem
	}
	node.Items = make([]*Node, len(from.Content))
	for i, child := range from.Content {
		var problem *Problem
		if node.Items[i], problem = c.convert(child, depth+1); problem != nil {
			return nil, problem
		}
	}
	if node.Get("<<") != nil {
		node.Items = merged(node)
	}
	if from.Anchor != "" && !c.isStandIn(from) {
		if c.anchors == nil {
			c.anchors = map[*yaml.Node]anchored{}
		}
		c.anchors[from] = anchored{node, c.size - before, from.Anchor, line, from.Column}
	}
	return node, nil
}

func (c *converter) isStandIn(n *yaml.Node) bool { return c.earlier != nil && n.Line == 1 }

func (c *converter) charge(size, line int) *Problem {
	if c.size += size; c.size > c.limit {
		return &Problem{line, fmt.Sprintf("with its aliases expanded, the file is larger than the limit of %d MiB", c.limit>>20)}
	}
	return nil
}

func kindOf(node *yaml.Node) Kind {
	switch {
	case node.Kind == yaml.MappingNode:
		return Map
	case node.Kind == yaml.SequenceNode:
		return List
	case node.Tag == "!!null":
		return Null
	}
	return Scalar
}

// merged resolves a map's "<<" keys: its own entries win, then the earlier source's.
func merged(node *Node) []*Node {
	var items, sources []*Node
	taken := map[string]bool{}
	for i := 0; i < len(node.Items); i += 2 {
		key, value := node.Items[i], node.Items[i+1]
		switch {
		case key.Text == "<<" && value.Kind == Map:
			sources = append(sources, value)
		case key.Text == "<<" && value.Kind == List && allMaps(value.Items):
			sources = append(sources, value.Items...)
		default:
			items, taken[key.Text] = append(items, key, value), true
		}
	}
	for _, source := range sources {
		for i := 0; i < len(source.Items); i += 2 {
			if key := source.Items[i]; !taken[key.Text] {
				items, taken[key.Text] = append(items, key, source.Items[i+1]), true
			}
		}
	}
	return items
}

func allMaps(nodes []*Node) bool {
	for _, node := range nodes {
		if node.Kind != Map {
			return false
		}
	}
	return true
}
