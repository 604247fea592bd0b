package doc

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// jsonParser exists because YAML parsers reject some valid JSON, such as tabs and surrogate pairs.
type jsonParser struct {
	source  []byte
	decoder *json.Decoder
	offset  int64
	line    int32
}

func parseJSON(source []byte) (*Node, *Problem) {
	p := jsonParser{source: source, decoder: json.NewDecoder(bytes.NewReader(source)), line: 1}
	p.decoder.UseNumber()
	root, problem := p.value(0)
	if problem != nil {
		return nil, problem
	}
	return root, nil
}

func (p *jsonParser) value(depth int) (*Node, *Problem) {
	token, err := p.decoder.Token()
	end := p.decoder.InputOffset()
	p.line += int32(bytes.Count(p.source[p.offset:end], []byte("\n")))
	p.offset = end
	if err != nil {
		return nil, &Problem{int(p.line), err.Error()}
	}
	node := &Node{Kind: Scalar, Line: p.line}
	switch token := token.(type) {
	case nil:
		node.Kind = Null
	case string:
		node.Text = token
	case json.Delim:
		node.Kind = List
		if token == '{' {
			node.Kind = Map
		}
		return node, p.items(node, depth)
	default:
		node.Text = fmt.Sprint(token)
	}
	return node, nil
}

func (p *jsonParser) items(node *Node, depth int) *Problem {
	if depth > maxDepth {
		return tooDeep(int(node.Line))
	}
	for p.decoder.More() {
		item, problem := p.value(depth + 1)
		if problem != nil {
			return problem
		}
		node.Items = append(node.Items, item)
	}
	if _, err := p.decoder.Token(); err != nil {
		return &Problem{int(p.line), err.Error()}
	}
	return nil
}

// jsonProblem says where a file stops being JSON.
func jsonProblem(source []byte) *Problem {
	err := json.Unmarshal(source, &struct{}{})
	problem := &Problem{Message: fmt.Sprintf("not valid JSON: %v", err)}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		problem.Line = 1 + bytes.Count(source[:max(syntax.Offset-1, 0)], []byte("\n"))
	}
	return problem
}
