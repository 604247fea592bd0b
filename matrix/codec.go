package matrix

import (
	"encoding/binary"
	"math"
	"slices"
)

// codec writes values, or reads them back, so that one list of a type's fields serves both ways. Every command loads a
// policy, and with encoding/gob that took longer than all the rest of a question.
type codec struct {
	reading bool
	numbers []byte // all that was written, or what is left to read
	written []byte // the text of the strings, kept apart so that one copy of it serves them all
	unread  string
	broken  bool
}

func (c *codec) encoded() []byte {
	return slices.Concat(binary.AppendUvarint(nil, uint64(len(c.written))), c.written, c.numbers)
}

func decoding(data []byte) *codec {
	c := &codec{reading: true, numbers: data}
	n := c.length()
	c.unread, c.numbers = string(c.numbers[:n]), c.numbers[n:]
	return c
}

// finished reports whether what was read was all there, and all that there was.
func (c *codec) finished() bool { return !c.broken && len(c.numbers) == 0 && c.unread == "" }

func (c *codec) write(n uint64) { c.numbers = binary.AppendUvarint(c.numbers, n) }

func (c *codec) read() uint64 {
	n, size := binary.Uvarint(c.numbers)
	if size <= 0 {
		c.broken = true
		return 0
	}
	c.numbers = c.numbers[size:]
	return n
}

// length reads the size of something whose every part takes a byte at least, so that damage can't ask for much memory.
func (c *codec) length() int {
	n := c.read()
	if n > uint64(len(c.numbers)) {
		c.numbers, c.broken = nil, true
		return 0
	}
	return int(n)
}

func (c *codec) text(s *string) {
	if !c.reading {
		c.write(uint64(len(*s)))
		c.written = append(c.written, *s...)
	} else if n := c.read(); n > uint64(len(c.unread)) {
		c.broken = true
	} else if n > 0 {
		*s, c.unread = c.unread[:n], c.unread[n:]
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
		for i := range *items {
			each(c, &(*items)[i])
		}
	} else if n := c.length(); n > 0 {
		// Not filled in place: fresh memory that is read before it is written costs two page faults.
		list, item := make(S, 0, n), new(T)
		for range n {
			var zero T
			*item = zero
			each(c, item)
			list = append(list, *item)
		}
		*items = list
	}
}

// indexes is for the numbers that are most of a large policy. Each is kept as its step from the one before, which is
// short where they ascend.
func (c *codec) indexes(list *[]int32) {
	var last int32
	if !c.reading {
		c.write(uint64(len(*list)))
		for _, index := range *list {
			c.write(uint64(uint32(index - last)))
			last = index
		}
	} else if n := c.length(); n > 0 {
		items := make([]int32, n)
		for i := range items {
			last += int32(c.read())
			items[i] = last
		}
		*list = items
	}
}
