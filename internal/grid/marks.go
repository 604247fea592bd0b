package grid

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// UnknownMarks is the cause of the error for cells that are neither a yes, a no nor a condition. Each of Marks works
// as a key of Options.Marks.
type UnknownMarks struct {
	Marks []string
}

func (u *UnknownMarks) Error() string { return text.Count(len(u.Marks), "unknown mark") }

// markKind says how the meaning of a cell's text is known.
type markKind uint8

const (
	unknownMark markKind = iota
	blankMark
	usualMark // a tick, a word such as "no", or one of our own cells
	givenMark // by --mark
	letterX   // allows in some tables, and denies in others
)

type mark struct {
	kind     markKind
	key      string // what --mark calls it
	cell     matrix.Cell
	footnote bool
}

func (m *mark) known() bool { return m.kind >= usualMark }

func allowed() matrix.Cell { return matrix.Cell{matrix.Term{}} }

// legend gives each distinct text its meaning, once.
type legend struct {
	given map[string]matrix.Cell
	seen  map[string]*mark
}

func newLegend(marks map[string]string) (*legend, error) {
	l := &legend{given: map[string]matrix.Cell{}, seen: map[string]*mark{}}
	for _, typed := range slices.Sorted(maps.Keys(marks)) {
		cell, err := matrix.ParseCell(marks[typed])
		if err != nil {
			return nil, fault.Inputf("--mark %s: %w", text.Printable(text.Clip(typed)), err).Hintf("write, for example, --mark %s", text.Command(typed+"=no"))
		}
		for _, key := range []string{markKey(typed), markKey(sheet.PlainText(typed))} {
			if other, twice := l.given[key]; twice && !sameCell(cell, other) {
				return nil, fault.Inputf("--mark gives %q two meanings, %s and %s", text.Clip(key), other, cell).Hintf("keep one")
			}
			l.given[key] = cell
		}
	}
	return l, nil
}

func sameCell(a, b matrix.Cell) bool { return a.Covers(b) && b.Covers(a) }

// markKey drops what does not change a mark: letter case, spacing, and the selector that draws a symbol as an emoji.
func markKey(s string) string {
	s = strings.ReplaceAll(strings.ReplaceAll(s, "\ufe0f", ""), "\ufe0e", "")
	return strings.ToLower(strings.Join(strings.Fields(s), " "))
}

func (l *legend) at(row sheet.Row, column int) *mark {
	cell := row.Cell(column)
	if row.Look(column).Struck {
		cell = "~~" + cell + "~~"
	}
	m := l.seen[cell]
	if m == nil {
		m = l.read(cell)
		l.seen[cell] = m
	}
	return m
}

func (l *legend) read(cell string) *mark {
	bare, footnote := cutFootnotes(cell)
	m := &mark{key: markKey(bare), footnote: footnote}
	if bare == "" { // blank, or nothing but a footnote
		m = &mark{key: markKey(cell)}
		if inner := strings.TrimSuffix(strings.TrimPrefix(m.key, "[^"), "]"); inner != "" && !isUsual(inner) {
			m.key = inner
		}
	}
	var found bool
	if m.cell, found = l.given[markKey(cell)]; found {
		m.kind, m.footnote = givenMark, false
	} else if m.cell, found = l.given[m.key]; found {
		m.kind = givenMark
	} else if m.cell, found = usualCell(m.key, bare); found {
		m.kind = usualMark
	} else if m.key == "x" {
		m.kind = letterX
	}
	if cell == "" {
		m.kind = blankMark
	}
	return m
}

func isUsual(key string) bool {
	_, found := usualCell(key, key)
	return found || key == "x"
}

func usualCell(key, typed string) (matrix.Cell, bool) {
	if cell, found := plainAnswer(key); found {
		return cell, true
	}
	if symbol, word, two := strings.Cut(key, " "); two { // "✅ Yes"
		first, firstFound := plainAnswer(symbol)
		second, secondFound := plainAnswer(word)
		if firstFound && secondFound && len(first) == len(second) && !text.IsASCII(key) {
			return first, true
		}
	}
	cell, err := matrix.ParseCell(typed)
	return cell, err == nil
}

func plainAnswer(key string) (matrix.Cell, bool) {
	switch key {
	case "yes", "y", "true", "1", "allow", "allowed", "granted", "✓", "✔", "✅", "☑", "🗸", "🗹", "√", "[x]",
		":white_check_mark:", ":heavy_check_mark:", ":ballot_box_with_check:", ":check_mark:":
		return allowed(), true
	case "no", "n", "false", "0", "deny", "denied", "none", "n/a", "-", "--", "–", "—", "−", "·", "✗", "✘", "✕", "✖", "×",
		"❌", "❎", "⛔", "🚫", "☐", "[ ]", ":x:", ":heavy_multiplication_x:", ":no_entry:", ":no_entry_sign:", ":heavy_minus_sign:":
		return nil, true
	}
	return nil, false
}

// cutFootnotes removes [^1] anywhere, and [1], (1), ¹, * and † at the end.
func cutFootnotes(s string) (bare string, found bool) {
	if len(s) > text.MaxProse {
		return s, false
	}
	bare = s
	for {
		before, rest, _ := strings.Cut(bare, "[^")
		_, after, closed := strings.Cut(rest, "]")
		if !closed {
			break
		}
		bare = strings.TrimRight(before, " ") + after
	}
	for previous := ""; bare != previous; {
		previous = bare
		bare = strings.TrimRight(bare, " \n*†‡⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾")
		if open := strings.LastIndexAny(bare, "[("); open > 0 && len(bare)-open >= 3 && len(bare)-open <= 4 {
			if rest := strings.TrimLeft(bare[open+1:], "0123456789"); rest == "]" || rest == ")" {
				bare = bare[:open]
			}
		}
	}
	return text.Trim(bare), bare != s
}

// sighting is where a mark first stands, and how often.
type sighting struct {
	*mark
	place string
	count int
}

// settleX decides what the letter x means from the marks around it, and leaves it unknown where they don't tell.
func settleX(sightings []*sighting) (note string) {
	var tick, denial, condition, rival bool
	for _, s := range sightings {
		switch {
		case s.kind == letterX:
		case s.kind == unknownMark, s.kind == givenMark && len(s.cell) > 0:
			rival = rival || !strings.ContainsAny(s.key, "x0123456789*†‡") // neither "(x)" nor a footnote
		case len(s.cell) == 0:
			denial = true
		case len(s.cell[0]) == 0:
			tick = true
		default:
			condition = true
		}
	}
	meaning := mark{kind: unknownMark}
	switch {
	case !tick && !rival && (denial || !condition):
		meaning = mark{kind: usualMark, cell: allowed()}
	case tick && !denial:
		meaning = mark{kind: usualMark}
	}
	for _, s := range sightings {
		if s.kind == letterX {
			if s.kind, s.cell = meaning.kind, meaning.cell; s.known() {
				note = fmt.Sprintf(`"x" is read as %s; --mark x=CELL says otherwise`, s.cell)
			}
		}
	}
	return note
}

func unknownMarksError(sightings []*sighting) error {
	const listed = 50
	unknown, first := &UnknownMarks{}, map[string]*sighting{}
	for _, s := range sightings {
		if s.kind != unknownMark {
			continue
		}
		if same := first[s.key]; same != nil {
			same.count += s.count
		} else {
			first[s.key], unknown.Marks = s, append(unknown.Marks, s.key)
		}
	}
	if len(unknown.Marks) == 0 {
		return nil
	}
	var places, flags []string
	for _, key := range unknown.Marks {
		places = append(places, fmt.Sprintf("%q (%s, first at %s)", text.Clip(key), text.Count(first[key].count, "cell"), first[key].place))
		if len(flags) < listed {
			flags = append(flags, "--mark "+text.Printable(text.Command(key+"=no")))
		}
	}
	return fault.Inputf("%w: %s", unknown, text.Some(places, listed)).
		Hintf("say what each means (yes, no, own or another cell), for example: %s", strings.Join(flags, " "))
}
