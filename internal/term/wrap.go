package term

import (
	"strings"

	"github.com/olekukonko/tablewriter/pkg/twwidth"

	"github.com/rolebook/rolebook/internal/text"
)

// displayWidth counts the columns that printable text takes, as tablewriter does.
func displayWidth(s string) int {
	if text.IsASCII(s) {
		return len(s)
	}
	return twwidth.Width(s)
}

func pad(s string, width int) string { return s + strings.Repeat(" ", max(0, width-displayWidth(s))) }

// wrap breaks s into lines of at most width columns, at spaces where it can.
func wrap(s string, width int) []string {
	var lines []string
	for displayWidth(s) > width {
		end := fittingPrefix(s, width)
		if end == len(s) {
			break
		}
		if space := strings.LastIndexByte(s[:end+1], ' '); space > 0 {
			lines, s = append(lines, s[:space]), s[space+1:]
		} else {
			lines, s = append(lines, s[:end]), s[end:]
		}
	}
	return append(lines, s)
}

// Fold breaks lines of prose, which may be painted, at spaces so that they fit a terminal on stdout. What continues a
// line is indented beneath it.
func (s *Streams) Fold(prose string) string {
	if !s.OutIsTerminal() {
		return prose
	}
	var folded strings.Builder
	for line := range strings.Lines(prose) {
		margin, used := strings.Repeat(" ", len(line)-len(strings.TrimLeft(line, " "))+2), 0
		for i, word := range strings.Split(line, " ") {
			needs := twwidth.Width(strings.TrimSuffix(word, "\n")) // which leaves escape codes out
			if used+1+needs > s.Width() && used > len(margin) {
				folded.WriteString("\n" + margin)
				used = len(margin)
			} else if i > 0 {
				folded.WriteByte(' ')
				used++
			}
			folded.WriteString(word)
			used += needs
		}
	}
	return folded.String()
}

// fittingPrefix is the length in bytes of what fits in width columns, and of one character at least.
func fittingPrefix(s string, width int) int {
	for i, r := range s {
		needs := displayWidth(string(r))
		if width -= needs; width < 0 && i > 0 && needs > 0 {
			return i
		}
	}
	return len(s)
}

func longestWord(s string) int {
	longest := 0
	for word := range strings.SplitSeq(s, " ") {
		longest = max(longest, displayWidth(word))
	}
	return longest
}

// printable returns exactly n cells of inert text.
func printable(cells []string, n int) []string {
	shown := make([]string, n)
	for i, cell := range cells[:min(n, len(cells))] {
		shown[i] = text.Printable(cell)
	}
	return shown
}
