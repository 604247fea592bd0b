package doc

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"
)

// pieceSize bounds how much the YAML library sees at once, since its tree takes some forty times the text's memory.
const pieceSize = 128 << 10

// blockList is a list written one item under another beneath a top-level key.
type blockList struct {
	keyLine int
	pieces  []piece
}

type piece struct {
	start, end int
	line       int
}

// parseInPieces parses each top-level block list a run of items at a time. It returns neither a tree nor a problem
// where the result could differ from parsing the file whole, as when a list is not where it seemed.
func parseInPieces(source []byte, limit int) (*Node, *Problem) {
	skeleton, lists := cutLists(source)
	c := &converter{limit: limit}
	root, problem := c.parse(skeleton)
	if problem != nil || root == nil || root.Kind != Map {
		return nil, nil
	}
	p := piecer{converter: c, source: source, outer: c.takeAnchors(), outerNames: map[string]bool{}}
	for _, a := range p.outer {
		if p.outerNames[a.name] = true; a.node == root || a.node.Kind == Null { // it may hold a list that was cut
			return nil, nil
		}
	}
	emptied := map[int]*Node{}
	for i := 0; i < len(root.Items); i += 2 {
		if value := root.Items[i+1]; value.Kind == Null && value.Text == "" {
			emptied[int(root.Items[i].Line)] = value
		}
	}
	c.earlier = map[string]anchored{}
	for _, list := range lists {
		target := emptied[list.keyLine]
		if target == nil {
			return nil, nil
		}
		if ok, problem := p.fill(target, list); !ok {
			return nil, problem
		}
	}
	return root, nil
}

// piecer carries anchors from one piece to the next.
type piecer struct {
	*converter
	source     []byte
	outer      []anchored // defined outside the lists, and not yet passed
	outerNames map[string]bool
}

func (p *piecer) fill(target *Node, list *blockList) (bool, *Problem) {
	for ; len(p.outer) > 0 && p.outer[0].line < list.keyLine; p.outer = p.outer[1:] {
		p.earlier[p.outer[0].name] = p.outer[0]
	}
	target.Kind, target.Line = List, int32(list.pieces[0].line)
	for _, piece := range list.pieces {
		size := p.size
		part, problem := p.parseFrom(piece.line, p.source[piece.start:piece.end])
		if problem != nil {
			// The cut may be to blame. If not, reading on from here meets the problem as soon.
			p.size = size
			if _, problem = p.parseFrom(piece.line, p.source[piece.start:]); problem != nil && strings.Contains(problem.Message, "unknown anchor") {
				return false, nil // it may only lack a stand-in
			}
			return false, problem
		}
		if len(part.Items) != 4 || part.Items[3].Kind != List {
			return false, nil
		}
		for _, a := range p.takeAnchors() {
			if p.earlier[a.name] = a; p.outerNames[a.name] {
				return false, nil
			}
		}
		target.Items = append(target.Items, part.Items[3].Items...)
	}
	return true, nil
}

// parseFrom parses list items under two keys of its own. The first has a stand-in for each earlier anchor that they
// may refer to, since the library insists on having seen it.
func (p *piecer) parseFrom(line int, items []byte) (*Node, *Problem) {
	head := []byte("anchors: [")
	declared := map[string]bool{}
	for rest, more := items, len(p.earlier) > 0; more; {
		_, rest, more = bytes.Cut(rest, []byte("*"))
		name := rest
		if end := bytes.IndexAny(rest, " \t\n,]}*"); end >= 0 {
			name = rest[:end]
		}
		if a, ok := p.earlier[string(name)]; ok && !declared[a.name] {
			head, declared[a.name] = append(head, "&"+a.name+" x, "...), true
		}
	}
	p.lineOffset = line - 3
	return p.parse(slices.Concat(head, []byte("]\nitems:\n"), items))
}

// takeAnchors returns the anchors that were defined since the last call, in the order of the file.
func (c *converter) takeAnchors() []anchored {
	defined := slices.SortedFunc(maps.Values(c.anchors), func(a, b anchored) int {
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.column, b.column))
	})
	c.anchors = nil
	return defined
}

// cutLists returns the source with the lines of its top-level block lists left blank, and where those lists are.
func cutLists(source []byte) (skeleton []byte, lists []*blockList) {
	var open *blockList
	var offset, number, keyLine, itemIndent int
	for line := range bytes.Lines(source) {
		number++
		content := bytes.TrimLeft(line, " ")
		indent := len(line) - len(content)
		isItem := bytes.HasPrefix(content, []byte("- ")) || bytes.Equal(content, []byte("-\n"))
		switch {
		case len(content) == 0 || content[0] == '\n' || content[0] == '#' || content[0] == '\t' && open != nil:
		case open == nil && isItem && keyLine > 0:
			open, itemIndent, keyLine = &blockList{keyLine, []piece{{offset, offset, number}}}, indent, 0
			lists = append(lists, open)
		case open != nil && isItem && indent == itemIndent:
			if offset-open.pieces[len(open.pieces)-1].start > pieceSize {
				open.pieces = append(open.pieces, piece{offset, offset, number})
			}
		case indent == 0:
			open, keyLine = nil, number
		default:
			keyLine = 0
		}
		offset += len(line)
		if open != nil {
			open.pieces[len(open.pieces)-1].end, line = offset, []byte("\n")
		}
		skeleton = append(skeleton, line...)
	}
	return skeleton, lists
}
