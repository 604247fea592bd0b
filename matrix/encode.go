package matrix

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
)

// compiledTag must change whenever the encoding below does, or what Parse makes of a policy.
const compiledTag = "rolebook compiled policy 5\n"

// MarshalBinary returns the compiled policy, which loads far faster than its source parses. It is a cache: another
// release may refuse it, so keep the source too.
func (p *Policy) MarshalBinary() ([]byte, error) {
	var c codec
	c.policy(p)
	data := append([]byte(compiledTag), c.encoded()...)
	return binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), nil
}

// UnmarshalBinary loads what MarshalBinary returned.
func (p *Policy) UnmarshalBinary(data []byte) error {
	if !bytes.HasPrefix(data, []byte(compiledTag)) {
		return errors.New("the policy was compiled by another release")
	}
	// One changed bit can make another valid policy, which nothing below would notice.
	end := len(data) - crc32.Size
	if end < len(compiledTag) || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return errors.New("the compiled policy is damaged")
	}
	c, loaded := decoding(data[len(compiledTag):end]), Policy{table: &table{}}
	if c.policy(&loaded); !c.finished() || !loaded.sound() {
		return errors.New("the compiled policy is damaged")
	}
	*p = loaded
	p.index()
	return nil
}

func (c *codec) policy(p *Policy) {
	c.texts(&p.Name, &p.Description, &p.TopRole, &p.DefaultRole, &p.KeyCeiling)
	c.names(&p.Pages)
	codeList(c, &p.Types, (*codec).resourceType)
	codeList(c, &p.Permissions, (*codec).permission)
	codeList(c, &p.Roles, (*codec).role)
	codeList(c, &p.Plans, (*codec).plan)
	codeList(c, &p.Modules, func(c *codec, m *Module) {
		c.texts(&m.Name, &m.Title, &m.Description)
		c.flags(&m.Enabled)
	})
	codeList(c, &p.KeyScopes, func(c *codec, s *KeyScope) {
		c.text(&s.Name)
		c.names(&s.Permissions)
	})
	codeList(c, &p.Separations, func(c *codec, s *Separation) {
		c.text(&s.Name)
		c.names(&s.Roles, &s.Permissions)
	})
	codeList(c, &p.Administration, func(c *codec, m *Mapping) { c.texts((*string)(&m.Operation), &m.Permission) })
	codeList(c, &p.table.Cells, (*codec).cell)
	codeList(c, &p.table.Columns, (*codec).column)
}

func (c *codec) resourceType(t *ResourceType) {
	c.texts(&t.Name, &t.Parent, &t.CreatedWith, &t.RemovedWith)
	c.flags(&t.Registered, &t.Private)
	c.names(&t.SeenWith)
}

func (c *codec) permission(p *Permission) {
	c.texts(&p.Name, &p.Section, &p.Description, &p.Module)
	c.cell(&p.When)
}

func (c *codec) role(r *Role) {
	c.texts(&r.Name, &r.Title, &r.Description, &r.Panel, &r.Slot, &r.Module, &r.AssignedWith)
	c.texts((*string)(&r.SignIn), (*string)(&r.Scope.Mode), &r.Scope.ManagedWith)
	c.names(&r.Pages, &r.Inherits, &r.Requires, &r.Scope.Types)
	c.flags(&r.Peers, &r.Custom)
	codeNumber(c, &r.Level)
	codeNumber(c, &r.MaxHolders)
	codeNumber(c, &r.Scope.Max)
}

func (c *codec) plan(p *Plan) {
	c.texts(&p.Name, &p.Column, &p.Title, &p.Description)
	codeList(c, &p.Limits, func(c *codec, l *Limit) {
		c.texts(&l.Name, (*string)(&l.Kind))
		c.float(&l.Bound)
		c.names(&l.Choices)
	})
}

func (c *codec) cell(cell *Cell) { codeList(c, cell, (*codec).term) }

func (c *codec) term(term *Term) {
	codeList(c, term, func(c *codec, condition *Condition) {
		c.texts((*string)(&condition.Kind), &condition.Name)
		codeNumber(c, &condition.Count)
	})
}

func (c *codec) column(col *column) {
	c.indexes(&col.Exact)
	c.indexes(&col.ExactCell)
	c.indexes(&col.Parents)
	codeList(c, &col.Patterns, func(c *codec, rule *patternRule) {
		c.text(&rule.Pattern)
		codeNumber(c, &rule.Cell)
	})
}

// sound checks every index, so that damage is an error here rather than a crash later.
func (p *Policy) sound() bool {
	t := p.table
	if len(t.Columns) != len(p.Roles)+len(p.Plans) {
		return false
	}
	within := func(size int, indexes ...int32) bool {
		for _, i := range indexes {
			if i < 0 || int(i) >= size {
				return false
			}
		}
		return true
	}
	for _, col := range t.Columns {
		if len(col.Exact) > 0 && len(col.ExactCell) == 0 || !within(len(p.Permissions), col.Exact...) ||
			!within(len(t.Cells), col.ExactCell...) || !within(len(p.Roles), col.Parents...) {
			return false
		}
		for _, rule := range col.Patterns {
			if !within(len(t.Cells), rule.Cell) {
				return false
			}
		}
	}
	return len(inheritanceFaults(t.Columns)) == 0
}
