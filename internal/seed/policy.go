package seed

import (
	"bytes"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

const maxPath = 4096

// policy returns the policy that the file names or holds, or nil.
func (r *reader) policy() (policy *book.SetPolicy) {
	var err error
	switch preset, own := r.Root.Get("preset"), r.Root.Get("policy"); {
	case preset != nil && own != nil:
		r.Failf(own, "the file has both preset and policy; keep one")
	case preset != nil:
		if name := doc.Choice(&r.Reader, preset, "preset", presets.Names()...); name != "" {
			policy, err = readPreset(name)
		}
	case own == nil:
	case own.Kind == doc.Map || own.Kind == doc.Scalar && isPolicyText(own.Text):
		if policy, err = r.inlinePolicy(own); err == nil {
			policy.Inline = true
		}
	case own.Kind == doc.List:
		r.Failf(own, "policy is a list; give the path of a policy file, or the policy itself")
	default:
		policy, err = r.policyFile(own)
	}
	r.ofPolicy = fault.Parts(err)
	return policy
}

func readPreset(name string) (*book.SetPolicy, error) {
	source, _ := presets.Source(name)
	return book.ReadPolicy("the preset "+name, 0, source)
}

// isPolicyText tells a policy from a path: it has several lines, or is a map on one.
func isPolicyText(s string) bool {
	s = strings.TrimSpace(s)
	return strings.Contains(s, "\n") || strings.Contains(s, "{") && strings.Contains(s, "top_role")
}

func (r *reader) policyFile(n *doc.Node) (*book.SetPolicy, error) {
	path := r.filled(n, "policy", maxPath)
	if path == "" {
		return nil, nil
	}
	data, err := r.open(path)
	switch {
	case err == nil:
		return book.ReadPolicy(text.Printable(path), 0, data)
	case slices.Contains(presets.Names(), path):
		r.Failf(n, "there is no policy file %q; for the preset of that name, write preset: %s", path, path)
	default:
		r.Failf(n, "the policy can't be read: %v; give its path from the folder of this file", err)
	}
	return nil, nil
}

func (r *reader) inlinePolicy(n *doc.Node) (*book.SetPolicy, error) {
	if n.Kind == doc.Scalar {
		if bytes.HasPrefix(bytes.TrimSpace(doc.LineAt(r.source, int(n.Line))), []byte("policy: |")) {
			return book.ReadPolicy(r.name, int(n.Line), []byte(n.Text))
		}
		return book.ReadPolicy(r.place(n)+", policy", 0, []byte(n.Text))
	}
	if section, linesBefore := doc.Section(r.source, r.Root, "policy", matrix.MaxPolicyBytes); section != nil {
		return book.ReadPolicy(r.name, linesBefore, section)
	}
	// One spelling places the problems; the other is fit to be stored and read by people.
	if _, err := book.ReadPolicy(r.name, 0, n.OnItsLines()); err != nil {
		return nil, err
	}
	return book.ReadPolicy(r.place(n)+", policy", 0, n.YAML())
}
