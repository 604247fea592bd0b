package sheet

import (
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/text"
)

// page walks a Markdown or MDX file line by line.
type page struct {
	*reader
	tables  []Table
	heading string
	closer  string // what ends the code block or comment that is open
	rule    rule   // of the table that is open
	paused  bool   // a blank line has followed that table
	strays  []string
}

// rule is the line of dashes under a table's header. Its zero value stands for no table.
type rule struct {
	columns                   int
	leadingPipe, trailingPipe bool
}

func (r *reader) readMarkdown(source string) ([]Table, error) {
	if !strings.Contains(source, "|") {
		return nil, nil
	}
	p := page{reader: r}
	for number := 1; source != ""; number++ {
		var line string
		line, source = cutLine(source)
		if line = p.visible(unquote(line)); line == "" {
			continue
		}
		next, afterNext := cutLine(source)
		under := parseRule(unquote(next))
		if under.columns == 0 || !strings.Contains(line, "|") || p.isDashedRow(under) {
			if err := p.take(line, number); err != nil {
				return nil, err
			}
			continue
		}
		p.tables, p.rule, p.paused = append(p.tables, Table{Name: p.heading, Format: Markdown, byLine: true}), under, false
		if err := p.addRow(line, number); err != nil {
			return nil, err
		}
		source, number = afterNext, number+1
	}
	if len(p.strays) > 0 {
		r.warnf("%s: these lines look like rows but belong to no table, and were left out: %s", r.name, text.Some(p.strays, 10))
	}
	return slices.DeleteFunc(p.tables, func(t Table) bool { return len(t.Rows) == 0 }), nil
}

// isDashedRow tells a row whose cells all say "-" from the rule of another table, which needs a break before it.
func (p *page) isDashedRow(under rule) bool { return under.columns == p.rule.columns && !p.paused }

func unquote(line string) string { return text.Trim(strings.TrimLeft(line, "> \t")) }

// visible returns the line, or "" if it is blank, code or a comment, since an example is not the page's table.
func (p *page) visible(line string) string {
	switch {
	case p.closer != "":
		if isFence(p.closer) && strings.HasPrefix(line, p.closer) || !isFence(p.closer) && strings.Contains(line, p.closer) {
			p.closer = ""
		}
	case line == "":
		p.paused = true
	case isFence(line):
		afterFence := strings.TrimLeft(line, line[:1])
		if p.rule = (rule{}); !strings.Contains(afterFence, "```") {
			p.closer = line[:len(line)-len(afterFence)]
		}
	case strings.HasPrefix(line, "<!--"):
		return p.afterComment(line, "-->")
	case strings.HasPrefix(line, "{/*"):
		return p.afterComment(line, "*/}")
	default:
		return line
	}
	return ""
}

func isFence(line string) bool {
	return strings.HasPrefix(line, "```") || strings.HasPrefix(line, "~~~")
}

func (p *page) afterComment(line, closer string) string {
	_, after, closed := strings.Cut(line, closer)
	if !closed {
		p.closer = closer
	}
	return text.Trim(after)
}

// take handles a line that starts no table.
func (p *page) take(line string, number int) error {
	if title := strings.TrimLeft(line, "#"); title != line && strings.HasPrefix(title, " ") {
		p.heading, p.rule = PlainText(strings.TrimRight(title, "# ")), rule{}
		return nil
	}
	if p.rule.columns > 0 && strings.Contains(line, "|") {
		if !p.paused || line[0] == '|' && len(p.rule.split(line)) == p.rule.columns {
			p.paused = false
			return p.addRow(line, number)
		}
	}
	if p.rule = (rule{}); line[0] == '|' || strings.HasPrefix(line, "<tr") {
		p.strays = append(p.strays, strconv.Itoa(number))
	}
	return nil
}

func (p *page) addRow(line string, number int) error {
	cells := p.rule.split(line)
	row := Row{Number: number, Width: len(cells), Cells: cells}
	for i, source := range cells {
		source = text.Trim(source)
		cells[i] = PlainText(source)
		row.setLook(i, markdownLook(source))
	}
	return p.add(&p.tables[len(p.tables)-1], row)
}

func markdownLook(source string) Look {
	var look Look
	if source == "" || strings.IndexByte("*_<", source[0]) < 0 {
		return look
	}
	for _, opener := range [...]string{"**", "__", "<b>", "<strong>"} {
		look.Bold = look.Bold || strings.HasPrefix(source, opener) && strings.HasSuffix(source, strings.TrimPrefix(opener, "<"))
	}
	if strings.HasPrefix(source, "<") && (strings.Contains(source, "color") || strings.Contains(source, "class")) {
		look.Colour = crc32.ChecksumIEEE([]byte(source))
	}
	return look
}

func parseRule(line string) rule {
	if strings.Trim(line, "|-: \t\u00a0") != "" || !strings.Contains(line, "|") {
		return rule{}
	}
	found := rule{leadingPipe: line[0] == '|', trailingPipe: line[len(line)-1] == '|'}
	for cell := range strings.SplitSeq(strings.TrimSuffix(strings.TrimPrefix(line, "|"), "|"), "|") {
		if dashes := strings.Trim(text.Trim(cell), ":"); dashes == "" || strings.Trim(dashes, "-") != "" {
			return rule{}
		}
		found.columns++
	}
	return found
}

// split cuts a line at its unescaped pipes. In a table without outer pipes, a pipe at the edge borders an empty cell.
func (r rule) split(line string) []string {
	cells := make([]string, 0, min(r.columns+2, len(line)+1))
	start := 0
	for i := 0; i < len(line) && len(cells) <= maxSheetColumns+1; i++ {
		switch line[i] {
		case '\\':
			i++
		case '|':
			cells, start = append(cells, line[start:i]), i+1
		}
	}
	cells = append(cells, line[start:])
	leading, trailing := line[0] == '|', start == len(line)
	framed, fits := leading && trailing, len(cells) == r.columns
	if trailing && (r.trailingPipe || framed || !fits) {
		cells = cells[:len(cells)-1]
	}
	if leading && (r.leadingPipe || framed || !fits) {
		cells = cells[1:]
	}
	return cells
}
