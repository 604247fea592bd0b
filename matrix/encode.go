package matrix

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
)

// compiledTag must change whenever a type in compiled does, or what Parse makes of a policy.
const compiledTag = "rolebook compiled policy 2\n"

// policyFields is Policy without its methods, which gob would otherwise call.
type policyFields Policy

type compiled struct {
	Policy *policyFields
	Table  *table
}

// MarshalBinary returns the compiled policy, which loads far faster than its source parses. It is a cache: another
// release may refuse it, so keep the source too.
func (p *Policy) MarshalBinary() ([]byte, error) {
	out := bytes.NewBufferString(compiledTag)
	err := gob.NewEncoder(out).Encode(compiled{(*policyFields)(p), p.table})
	return binary.BigEndian.AppendUint32(out.Bytes(), crc32.ChecksumIEEE(out.Bytes())), err
}

// UnmarshalBinary loads what MarshalBinary returned.
func (p *Policy) UnmarshalBinary(data []byte) error {
	body, ok := bytes.CutPrefix(data, []byte(compiledTag))
	if !ok {
		return errors.New("the policy was compiled by another release")
	}
	// One changed bit can make another valid policy, which nothing below would notice.
	if end := len(data) - crc32.Size; crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return errors.New("the compiled policy is damaged")
	}
	var loaded compiled
	if err := gob.NewDecoder(bytes.NewReader(body)).Decode(&loaded); err != nil {
		return fmt.Errorf("the compiled policy is damaged: %w", err)
	}
	if !loaded.sound() {
		return errors.New("the compiled policy is damaged")
	}
	*p = Policy(*loaded.Policy)
	p.table = loaded.Table
	p.index()
	return nil
}

// sound checks every index, so that damage is an error here rather than a crash later.
func (c compiled) sound() bool {
	if c.Policy == nil || c.Table == nil || len(c.Table.Columns) != len(c.Policy.Roles)+len(c.Policy.Plans) {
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
	for _, col := range c.Table.Columns {
		if len(col.Exact) != len(col.ExactCell) || !within(len(c.Policy.Permissions), col.Exact...) ||
			!within(len(c.Table.Cells), col.ExactCell...) || !within(len(c.Policy.Roles), col.Parents...) {
			return false
		}
		for _, rule := range col.Patterns {
			if !within(len(c.Table.Cells), rule.Cell) {
				return false
			}
		}
	}
	return len(inheritanceFaults(c.Table.Columns)) == 0
}
