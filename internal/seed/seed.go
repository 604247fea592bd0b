// Package seed reads and writes the file that apply takes: an org's policy, resources and members.
package seed

import (
	"cmp"
	"slices"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

const (
	maxBytes = 512 << 20
	// Aliases may expand a file this many times, so that a small file can't ask for the memory of the largest.
	maxExpansion = 100

	formatHint = "rolebook dump prints an org in this format"
)

// Opener returns a file that another refers to. It gets the path as it was written.
type Opener func(path string) ([]byte, error)

// File is what a file asks for, as book.Apply takes it.
type File struct {
	Declare  book.Declare
	Founding book.Founding
}

// Keys returns the top-level keys of the format.
func Keys() []string {
	return []string{"preset", "policy", "super_admin", "modules", "resources", "members"}
}

// Read checks a file's form, and reports every problem at once. The names in it are for book.Apply to check.
func Read(name string, data []byte, open Opener) (*File, error) {
	d, err := Parse(name, data)
	if err != nil {
		return nil, err
	}
	if len(d.Root.Items) == 0 && d.Root.Kind == doc.Map {
		return nil, doc.Problem{Message: "the file is empty"}.Fault(name, formatHint)
	}
	return d.File(open)
}

// Document is a file that has been parsed, for formats that add keys of their own to this one.
type Document struct {
	Root   *doc.Node
	name   string
	source []byte
}

// Parse reads YAML or JSON within the limits of an input file.
func Parse(name string, data []byte) (*Document, error) {
	limit := min(maxBytes, max(matrix.MaxPolicyBytes, maxExpansion*min(len(data), maxBytes/maxExpansion+1)))
	root, problem := doc.Parse(data, limit)
	if problem != nil {
		return nil, problem.Fault(name, formatHint)
	}
	source, err := doc.Clean(data)
	return &Document{root, name, source}, err
}

// reader collects the problems of one document.
type reader struct {
	doc.Reader
	*Document
	open     Opener
	ofPolicy []*fault.Error // placed already
}

// File reads the document, passing over the other keys that are named.
func (d *Document) File(open Opener, otherKeys ...string) (*File, error) {
	r := &reader{Document: d, open: open}
	file := &File{}
	if r.Keys(d.Root, "the file", append(Keys(), otherKeys...)...) {
		file.Declare = book.Declare{
			Policy:     r.policy(),
			SuperAdmin: r.address(d.Root.Get("super_admin"), "super_admin"),
			Modules:    r.modules(d.Root.Get("modules")),
			Resources:  each(d.Root, "resources", r.Items, r.resource),
			Members:    each(d.Root, "members", r.Items, r.member),
		}
	}
	if err := r.err(); err != nil {
		return nil, err
	}
	if file.Declare.SuperAdmin == "" {
		return file, nil
	}
	file.Founding = book.Founding{Policy: file.Declare.Policy, SuperAdmin: file.Declare.SuperAdmin}
	if file.Founding.Policy == nil {
		var err error
		file.Founding.Policy, err = readPreset(presets.Default)
		return file, err
	}
	return file, nil
}

func (r *reader) err() error {
	errs := slices.Clone(r.ofPolicy)
	for _, problem := range r.Problems() {
		errs = append(errs, problem.Fault(r.name, formatHint))
	}
	return fault.Join(errs)
}

func (r *reader) place(n *doc.Node) string { return doc.Place(r.name, int(n.Line)) }

// fail records another package's error at a node.
func (r *reader) fail(at *doc.Node, what string, err error) {
	known := fault.Of(err)
	r.Failf(at, "%s: %s; %s", what, known.Message, cmp.Or(known.Hint, formatHint))
}

// each converts the list under a key. The result is nil only if the key was left out, since an empty list removes.
func each[T any](n *doc.Node, key string, list func(*doc.Node, string) []*doc.Node, convert func(*doc.Node) T) []T {
	if n.Get(key) == nil {
		return nil
	}
	items := list(n.Get(key), key)
	converted := make([]T, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func (r *reader) modules(n *doc.Node) map[string]bool {
	if n == nil {
		return nil
	}
	modules := map[string]bool{}
	for name, enabled := range r.Entries(n, "modules") {
		modules[name.Text] = r.Bool(enabled, "the module "+text.Clip(name.Text))
	}
	return modules
}
