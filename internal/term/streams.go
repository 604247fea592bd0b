// Package term is the command line's side of the terminal: streams, colour, tables, progress and prompts.
// Whatever is not a terminal gets plain text, and is never asked a question.
package term

import (
	"io"
	"os"
	"strconv"
	"strings"

	xterm "golang.org/x/term"
)

// Streams are a command's standard streams. Only an *os.File can be a terminal.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
	NoInput  bool // never prompt
}

// System returns the process's own streams.
func System() *Streams { return &Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr} }

// InIsTerminal reports whether reading stdin would wait for someone to type.
func (s *Streams) InIsTerminal() bool {
	file, ok := s.In.(*os.File)
	return ok && isTerminal(file)
}

// OutIsTerminal reports whether stdout is a terminal.
func (s *Streams) OutIsTerminal() bool { return isTerminal(s.Out) }

// CanPrompt reports whether someone is there to see a question and answer it.
func (s *Streams) CanPrompt() bool {
	return !s.NoInput && !inCI() && s.InIsTerminal() && isTerminal(s.Err)
}

// Width is the number of columns that stdout has.
func (s *Streams) Width() int { return widthOf(s.Out) }

func widthOf(w io.Writer) int {
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns > 0 {
		return columns
	}
	if columns := reportedWidth(w); columns > 0 {
		return columns
	}
	return 80
}

// reportedWidth is 0 for a terminal that does not know its size, and for anything else.
func reportedWidth(w io.Writer) int {
	if file, ok := w.(*os.File); ok {
		if columns, _, err := xterm.GetSize(int(file.Fd())); err == nil {
			return columns
		}
	}
	return 0
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && xterm.IsTerminal(int(file.Fd()))
}

func isDumb() bool { return os.Getenv("TERM") == "dumb" }

func inCI() bool {
	switch strings.ToLower(os.Getenv("CI")) {
	case "", "0", "false", "no":
		return false
	}
	return true
}
