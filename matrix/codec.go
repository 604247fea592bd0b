package matrix

import (
	"encoding/binary"
	"math"
)

// codec writes values, or reads them back, so that one list of a type's fields serves both ways. Every command loads a
// policy, and with encoding/gob that took longer than all the rest of a question.
type codec struct {
	reading bool
	out     []byte
	in      string // what is left to read; the strings that are read share its memory
	broken  bool
}

func (c *codec) write(n uint64) { c.out = binary.AppendUvarint(c.out, n) }

func (c *codec) read() (n uint64) {
	for i := 0; i < len(c.in) && i < binary.MaxVarintLen64; i++ {
		if n |= uint64(c.in[i]&0x7f) << (7 * i); c.in[i] < 0x80 {
			c.in = c.in[i+1:]
			return n
		}
	}
	c.in, c.broken = "", true
	return 0
}

// length reads the size of something whose every part takes a byte at least, so that damage can't ask for much memory.
func (c *codec) length() int {
	n := c.read()
	if n > uint64(len(c.in)) {
		c.in, c.broken = "", true
		return 0
	}
	return int(n)
}

func (c *codec) text(s *string) {
	if !c.reading {
		c.write(uint64(len(*s)))
		c.out = append(c.out, *s...)
	} else if n := c.length(); n > 0 {
		*s, c.in = c.in[:n], c.in[n:]
	}
}

func (c *codec) texts(fields ...*string) {
	for _, s := range fields {
		c.text(s)
	}
}

func (c *codec) names(lists ...*[]string) {
	for _, names := range lists {
		codeList(c, names, (*codec).text)
	}
}

func (c *codec) flags(fields ...*bool) {
	for _, set := range fields {
		switch {
		case c.reading:
			*set = c.read() == 1
		case *set:
			c.write(1)
		default:
			c.write(0)
		}
	}
}

func (c *codec) float(f *float64) {
	if c.reading {
		*f = math.Float64frombits(c.read())
	} else {
		c.write(math.Float64bits(*f))
	}
}

func codeNumber[N int | int32](c *codec, n *N) {
	if c.reading {
		*n = N(c.read())
	} else {
		c.write(uint64(*n))
	}
}

// codeList reads an empty list back as nil.
func codeList[S ~[]T, T any](c *codec, items *S, each func(*codec, *T)) {
	if !c.reading {
		c.write(uint64(len(*items)))
	} else if n := c.length(); n > 0 {
		*items = make(S, n)
	}
	for i := range *items {
		each(c, &(*items)[i])
	}
}

// indexes is codeList for the numbers that are most of a large policy, without a call for each.
func (c *codec) indexes(list *[]int32) {
	if !c.reading {
		codeList(c, list, codeNumber)
	} else if n := c.length(); n > 0 {
		items := make([]int32, n)
		for i := range items {
			items[i] = int32(c.read())
		}
		*list = items
	}
}
