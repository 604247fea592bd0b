package book

import (
	"bytes"
	"errors"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// SetPolicy replaces an org's policy. Custom roles that it does not mention are kept.
type SetPolicy struct {
	source []byte
	policy *matrix.Policy
	// Inline says that the text was cut from another file, so that its layout alone makes no new version.
	Inline bool
}

// ReadPolicy checks a policy. Problems are placed in the named file, in which the policy starts after some lines.
func ReadPolicy(file string, linesBefore int, data []byte) (*SetPolicy, error) {
	policy, err := matrix.Parse(data)
	if found, ok := errors.AsType[matrix.Problems](err); ok {
		var failed problems
		for _, p := range found {
			place := file
			if p.Line > 0 {
				place += " line " + strconv.Itoa(p.Line+linesBefore)
			}
			failed.add(place, fault.Inputf("%s", p.Message))
		}
		return nil, failed.err()
	}
	source, err := doc.Clean(data)
	return &SetPolicy{source: source, policy: policy}, err
}

// Policy returns the compiled policy.
func (c *SetPolicy) Policy() *matrix.Policy { return c.policy }

// Source returns the policy's text.
func (c *SetPolicy) Source() []byte { return c.source }

func (*SetPolicy) about() store.Event   { return orgEvent("policy.apply", "policy") }
func (*SetPolicy) wants(w *store.Wants) { w.Keys = true }

func (c *SetPolicy) apply(d *draft) error {
	if err := d.may(matrix.OpEditPolicy); err != nil {
		return err
	}
	return c.applyIfChanged(d)
}

func (d *draft) currentSource() ([]byte, error) {
	if d.view.tx == nil {
		return d.view.source, nil
	}
	return d.view.tx.PolicySource(d.view.ctx, d.view.version.Hash)
}

func (c *SetPolicy) applyIfChanged(d *draft) error {
	if store.PolicyHash(c.source) == d.view.version.Hash {
		return nil
	}
	current, err := d.currentSource()
	if err != nil {
		return err
	}
	source, policy, err := c.withCustomRoles(d, current)
	if err != nil || bytes.Equal(source, current) || c.Inline && doc.Equivalent(source, current, matrix.MaxPolicyBytes) {
		return err
	}
	if err := firstError(d.may(matrix.OpEditPolicy), d.mayEditPolicy(policy)); err != nil {
		return err
	}
	d.adopt(source, policy, c.about())
	return nil
}

func (c *SetPolicy) withCustomRoles(d *draft, current []byte) ([]byte, *matrix.Policy, error) {
	var kept []string
	for _, role := range d.written.Roles {
		switch namesake := c.policy.Role(role.Name); {
		case !role.Custom:
		case namesake == nil:
			kept = append(kept, role.Name)
		case !namesake.Custom && d.holders(role.Name) != nil:
			return nil, nil, fault.Refusal(7, "the policy's role %s would take over the holders of the custom role of that name: %s", role.Name, text.Some(emails(d.holders(role.Name)), 50)).
				Hintf("rename it in the policy, or delete the custom role")
		}
	}
	if kept == nil {
		return c.source, c.policy, nil
	}
	old, next := splitPolicy(current), splitPolicy(c.source)
	for _, name := range kept {
		next.custom = append(next.custom, old.custom[old.find(name)])
	}
	source := next.join()
	policy, err := matrix.Parse(source)
	if found, ok := errors.AsType[matrix.Problems](err); ok {
		return nil, nil, fault.Refusal(7, "the policy would break a custom role (of %s): %s", text.Some(kept, 10), found[0].Message).
			Hintf("first mend it with rolebook role edit, or delete it")
	}
	return source, policy, nil
}

// adopt puts a policy in force in the draft.
func (d *draft) adopt(source []byte, policy *matrix.Policy, event store.Event) {
	for name := range d.settings {
		if module, ok := strings.CutPrefix(name, moduleSetting); ok {
			// A switch does not outlive its module, nor a policy that says something new about it.
			if now, was := policy.Module(module), d.written.Module(module); now == nil || was == nil || now.Enabled != was.Enabled {
				delete(d.settings, name)
			}
		}
	}
	d.source, d.written, d.policy, d.event = source, policy, switchModules(policy, d.settings), event
	d.openAll()
}
