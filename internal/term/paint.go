package term

import (
	"io"
	"os"
)

// Style is a look for text. It must never carry meaning alone, since many readers get no colour.
type Style string

// The styles, as ANSI codes from the terminal's own palette, which suits its background.
const (
	Good Style = "32"
	Bad  Style = "31"
	Warn Style = "33"
	Dim  Style = "2"
	Bold Style = "1"
)

// Paint styles text that is bound for stdout.
func (s *Streams) Paint(style Style, text string) string { return paletteOf(s.Out).paint(style, text) }

// PaintErr styles text that is bound for stderr.
func (s *Streams) PaintErr(style Style, text string) string {
	return paletteOf(s.Err).paint(style, text)
}

type palette struct{ coloured bool }

func paletteOf(w io.Writer) palette {
	return palette{os.Getenv("NO_COLOR") == "" && takesEscapes(w)}
}

func takesEscapes(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && !isDumb() && isTerminal(file) && enableEscapes(file)
}

func (p palette) paint(style Style, text string) string {
	if !p.coloured || style == "" || text == "" {
		return text
	}
	return "\x1b[" + string(style) + "m" + text + "\x1b[0m"
}
