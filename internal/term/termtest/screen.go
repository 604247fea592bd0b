package termtest

import (
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// screen is as much of a terminal as inline programs use: it grows downwards and sideways without end.
type screen struct {
	lines [][]string // a cell for each column; the second half of a wide character is empty
	x, y  int
	last  string
}

func render(output string) string {
	s := screen{lines: [][]string{nil}}
	parser := ansi.NewParser()
	for len(output) > 0 {
		sequence, width, n, _ := ansi.DecodeSequence(output, ansi.NormalState, parser)
		switch {
		case width > 0:
			s.put(sequence, width)
		case ansi.HasCsiPrefix(sequence):
			if command := ansi.Cmd(parser.Command()); command.Prefix() == 0 && command.Intermediate() == 0 {
				count, _ := parser.Param(0, 0)
				s.move(command.Final(), max(1, count))
				s.edit(command.Final(), count)
			}
		default:
			s.control(sequence)
		}
		output = output[max(1, n):]
	}
	var shown strings.Builder
	for _, line := range s.lines {
		shown.WriteString(strings.TrimRight(strings.Join(line, ""), " ") + "\n")
	}
	return strings.TrimRight(shown.String(), "\n")
}

// line returns the cursor's line, grown to reach n cells past the cursor.
func (s *screen) line(n int) []string {
	for len(s.lines) <= s.y {
		s.lines = append(s.lines, nil)
	}
	s.lines[s.y] = append(s.lines[s.y], blanks(s.x+n-len(s.lines[s.y]))...)
	return s.lines[s.y]
}

func blanks(n int) []string { return slices.Repeat([]string{" "}, max(0, n)) }

func (s *screen) put(character string, width int) {
	cells := s.line(width)[s.x : s.x+width]
	clear(cells)
	cells[0], s.last = character, character
	s.x += width
}

func (s *screen) control(sequence string) {
	switch sequence {
	case "\r":
		s.x = 0
	case "\n":
		s.move('B', 1)
	case "\b":
		s.move('D', 1)
	case "\t":
		s.move('I', 1)
	case "\x1bM":
		s.move('A', 1)
	}
}

func (s *screen) move(command byte, n int) {
	const tab = 8
	switch command {
	case 'A':
		s.y -= n
	case 'B':
		s.y += n
	case 'C':
		s.x += n
	case 'D':
		s.x -= n
	case 'G', '`':
		s.x = n - 1
	case 'I':
		s.x = (s.x/tab + n) * tab
	case 'Z':
		s.x = ((s.x+tab-1)/tab - n) * tab
	}
	s.x, s.y = max(0, s.x), max(0, s.y)
}

func (s *screen) edit(command byte, parameter int) {
	n := max(1, parameter)
	switch command {
	case 'J': // erase below
		kept := s.line(0)[:s.x]
		s.lines = append(s.lines[:s.y], kept)
	case 'K': // erase to the right, to the left, or both
		line := s.line(1)
		if parameter != 0 {
			copy(line, blanks(s.x+1))
		}
		if parameter != 1 {
			s.lines[s.y] = line[:s.x]
		}
	case 'X': // erase characters
		copy(s.line(n)[s.x:], blanks(n))
	case 'P': // delete characters
		line := s.line(n)
		s.lines[s.y] = slices.Delete(line, s.x, s.x+n)
	case '@': // insert characters
		line := s.line(0)
		s.lines[s.y] = slices.Insert(line, s.x, blanks(n)...)
	case 'b': // repeat the last character
		for range n {
			s.put(s.last, max(1, ansi.StringWidth(s.last)))
		}
	}
}
