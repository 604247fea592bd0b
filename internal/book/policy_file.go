package book

import (
	"bytes"
	"slices"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const customRolesKey = "custom_roles"

// policyFile is a valid policy's text with its custom roles taken out, so that they can change while the rest keeps
// its comments.
type policyFile struct {
	rest   []byte
	custom []*doc.Node // each a map with a name
}

func splitPolicy(source []byte) policyFile {
	root, _ := doc.Parse(source, matrix.MaxPolicyBytes)
	var file policyFile
	section := root.Get(customRolesKey)
	for i := 0; i < len(items(section)); i++ {
		body, name := section.Items[i], section.Items[i]
		if section.Kind == doc.Map {
			i++
			body = section.Items[i]
		} else if body.Kind == doc.Map {
			name = body.Get("name")
		}
		role := &doc.Node{Kind: doc.Map, Items: slices.Clone(body.Items)}
		setKey(role, "name", scalar(text.Trim(name.Text)))
		file.custom = append(file.custom, role)
	}
	file.rest = cutKey(source, root, customRolesKey)
	setKey(root, customRolesKey, nil)
	// JSON, flow style and shared anchors don't survive being cut and added to as text.
	const probe = "\n" + customRolesKey + ": []\n"
	if !doc.Equivalent(append(slices.Clip(file.rest), probe...), append(root.YAML(), probe...), matrix.MaxPolicyBytes) {
		file.rest = root.YAML()
	}
	return file
}

// cutKey removes the lines of a top-level key.
func cutKey(source []byte, root *doc.Node, key string) []byte {
	lines := bytes.SplitAfter(source, []byte("\n"))
	for i := 0; i < len(root.Items); i += 2 {
		if from, to := int(root.Items[i].Line)-1, len(lines); root.Items[i].Text == key {
			if i+2 < len(root.Items) {
				to = int(root.Items[i+2].Line) - 1
			}
			if 0 <= from && from < to && to <= len(lines) {
				return append(bytes.TrimRight(bytes.Join(slices.Delete(lines, from, to), nil), "\n"), '\n')
			}
		}
	}
	return source
}

func (f policyFile) find(name string) int {
	return slices.IndexFunc(f.custom, func(role *doc.Node) bool { return role.Get("name").Text == name })
}

func (f policyFile) join() []byte {
	if len(f.custom) == 0 {
		return f.rest
	}
	section := &doc.Node{Kind: doc.Map, Items: []*doc.Node{scalar(customRolesKey), {Kind: doc.List, Items: f.custom}}}
	return slices.Concat(bytes.TrimRight(f.rest, "\n"), []byte("\n\n"), section.YAML())
}

func scalar(value string) *doc.Node { return &doc.Node{Kind: doc.Scalar, Text: value} }

// items returns what is in a list or map, or a lone value as a list of one.
func items(n *doc.Node) []*doc.Node {
	switch {
	case n == nil:
		return nil
	case n.Kind == doc.Scalar:
		return []*doc.Node{n}
	}
	return n.Items
}

// setKey sets a key of a map in place. A value that is nil or empty removes the key.
func setKey(n *doc.Node, key string, value *doc.Node) {
	i := 0
	for i < len(n.Items) && n.Items[i].Text != key {
		i += 2
	}
	var pair []*doc.Node
	if value != nil && (value.Text != "" || len(value.Items) > 0) {
		pair = []*doc.Node{scalar(key), value}
	}
	n.Items = slices.Replace(n.Items, i, min(i+2, len(n.Items)), pair...)
}
