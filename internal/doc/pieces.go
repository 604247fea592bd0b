package doc

import "bytes"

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

// parseInPieces parses each top-level block list a run of items at a time. It returns nil on anything that could make
// the result differ from parsing the file whole: an error, an anchor in a list, a list that is not where it seemed.
func parseInPieces(source []byte, limit int) *Node {
	skeleton, lists := cutLists(source)
	whole := converter{limit: limit}
	root, problem := whole.parse(skeleton)
	if problem != nil || root == nil || root.Kind != Map || whole.anchors != nil {
		return nil
	}
	emptied := map[int]*Node{}
	for i := 0; i < len(root.Items); i += 2 {
		if value := root.Items[i+1]; value.Kind == Null && value.Text == "" {
			emptied[int(root.Items[i].Line)] = value
		}
	}
	for _, list := range lists {
		target := emptied[list.keyLine]
		if target == nil {
			return nil
		}
		target.Kind, target.Line = List, int32(list.pieces[0].line)
		for _, p := range list.pieces {
			part := converter{limit: limit, lineOffset: p.line - 1}
			items, problem := part.parse(source[p.start:p.end])
			if problem != nil || items == nil || items.Kind != List || part.anchors != nil {
				return nil
			}
			target.Items = append(target.Items, items.Items...)
		}
	}
	return root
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
		case len(content) == 0 || content[0] == '\n' || content[0] == '#':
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
