package seed

import (
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/matrix"
)

// record is a map whose keys keep their order.
type record []field

// field holds a string, bool, []string, record or []record.
type field struct {
	key   string
	value any
}

func (r *record) add(key string, value any) { *r = append(*r, field{key, value}) }

func (r *record) addText(key, value string) {
	if value != "" {
		r.add(key, value)
	}
}

func (r *record) addAttrs(attrs map[string]string) {
	var sorted record
	for _, name := range slices.Sorted(maps.Keys(attrs)) {
		sorted.add(name, attrs[name])
	}
	if sorted != nil {
		r.add("attrs", sorted)
	}
}

// dumper turns an org into records. It spells out every fact that bears on a decision, even an empty one: a key left
// out is left alone, so apply --check would miss drift in it.
type dumper struct {
	book.Dump
	policy *matrix.Policy
	emails map[string]string // by member id, if a resource can name a member
}

func newDumper(dump book.Dump) (*dumper, error) {
	policy, err := matrix.Parse(dump.Policy)
	if err != nil {
		return nil, err
	}
	d := &dumper{Dump: dump, policy: policy, emails: map[string]string{}}
	if slices.ContainsFunc(policy.Roles, func(r matrix.Role) bool { return slices.Contains(r.Scope.Types, matrix.MemberType) }) ||
		slices.ContainsFunc(policy.Types, func(t matrix.ResourceType) bool { return t.Parent == matrix.MemberType }) {
		for m, err := range dump.Members {
			if err != nil {
				return nil, err
			}
			d.emails[m.ID] = m.Email
		}
	}
	return d, nil
}

// ref names a member by address, since the id would be another in a new store.
func (d *dumper) ref(ref matrix.Ref) string {
	if ref.Type() == matrix.MemberType && d.emails[ref.ID()] != "" {
		return matrix.MemberType + ":" + d.emails[ref.ID()]
	}
	return string(ref)
}

// head is what stands between the policy and the lists.
func (d *dumper) head() (head record) {
	head.addText("super_admin", d.SuperAdmin)
	var modules record
	for _, module := range d.policy.Modules {
		enabled, switched := d.Modules[module.Name]
		modules.add(module.Name, enabled || !switched && module.Enabled)
	}
	if modules != nil {
		head.add("modules", modules)
	}
	return head
}

// list is one of the long lists of a dump.
type list struct {
	key     string
	records iter.Seq2[record, error]
}

func (d *dumper) lists() []list {
	return []list{{"resources", records(d.Resources, d.resource)}, {"members", records(d.Members, d.member)}}
}

func records[T any](items iter.Seq2[T, error], convert func(T) record) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		for item, err := range items {
			if err != nil {
				yield(nil, err)
				return
			}
			if !yield(convert(item), nil) {
				return
			}
		}
	}
}

func (d *dumper) resource(r book.Resource) record {
	out := record{{"id", string(r.ID)}}
	if typ := d.policy.Type(r.ID.Type()); r.Parent != "" || typ != nil && typ.Parent != "" {
		out.add("parent", d.ref(r.Parent))
	}
	out.add("owner", r.Owner)
	out.addText("name", r.Name)
	out.addText("description", r.Description)
	out.addAttrs(r.Attrs)
	return out
}

func (d *dumper) member(m book.Member) record {
	out := record{{"email", m.Email}}
	out.addText("name", m.Name)
	out.addText("external_id", m.ExternalID)
	out.add("status", string(m.Status))
	out.addText("plan", m.Plan)
	roles := make([]record, len(m.Roles))
	for i, held := range m.Roles {
		roles[i] = d.role(held)
	}
	out.add("roles", roles)
	if len(d.policy.Pages) > 0 {
		out.add("pages", m.Pages)
	}
	out.addAttrs(m.Attrs)
	return out
}

func (d *dumper) role(held book.HeldRole) record {
	out := record{{"role", held.Role}}
	if held.Scope != nil {
		scope := make([]string, len(held.Scope))
		for i, ref := range held.Scope {
			scope[i] = d.ref(ref)
		}
		slices.Sort(scope)
		out.add("scope", scope)
		out.add("primary", held.Primary)
	} else if role := d.policy.Role(held.Role); role != nil && role.Scope.Mode == matrix.ScopeOptional {
		out.add("scope", unscoped)
	}
	expires := never
	if held.Expires != nil {
		expires = held.Expires.UTC().Format(time.RFC3339Nano)
	}
	out.add("expires", expires)
	return out
}
