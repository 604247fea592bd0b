package term

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"math"
	"strings"
)

// The columns of an exported matrix.
const (
	sectionColumn    = 0
	permissionColumn = 1
	firstRoleColumn  = 3
)

const indent = "  "

// Matrix draws a matrix given as section, permission, description and a column for each role. A terminal gets marks
// and a legend, with the roles split over as many blocks as its width needs; anything else gets one block of words.
func (s *Streams) Matrix(w io.Writer, header []string, rows iter.Seq[[]string]) error {
	if len(header) < firstRoleColumn {
		return fmt.Errorf("a matrix starts with the columns section, permission and description, not %q", header)
	}
	view := matrixView{header: printable(header, len(header)), width: math.MaxInt, palette: paletteOf(w)}
	for row := range rows {
		view.rows = append(view.rows, printable(row, len(header)))
	}
	var out bytes.Buffer
	if isTerminal(w) {
		view.drawMarked(&out, widthOf(w))
	} else {
		view.draw(&out)
	}
	_, err := out.WriteTo(w)
	return err
}

type matrixView struct {
	header  []string
	rows    [][]string
	width   int
	marked  bool
	palette palette
}

type matrixColumn struct {
	index, width int
	heading      []string // its lines
}

func (v *matrixView) drawMarked(out *bytes.Buffer, width int) {
	v.width, v.marked = width, true
	legend := newLegend(v.rows)
	for _, row := range v.rows {
		for i := firstRoleColumn; i < len(row); i++ {
			row[i] = legend.mark(row[i])
		}
	}
	v.draw(out)
	out.WriteByte('\n')
	legend.draw(out, width, v.palette)
}

func (v *matrixView) draw(out *bytes.Buffer) {
	names := v.column(permissionColumn)
	names.width = min(names.width, v.width-v.width/3)
	var block []matrixColumn
	used := 0
	for i := firstRoleColumn; i < len(v.header); i++ {
		role := v.column(i)
		if len(block) > 0 && len(indent)+names.width+used+gutter+role.width > v.width {
			v.drawBlock(out, names, block)
			out.WriteByte('\n')
			block, used = nil, 0
		}
		block, used = append(block, role), used+gutter+role.width
	}
	v.drawBlock(out, names, block)
}

// column puts a prefix such as "treasury." or "plan:" on a line of its own, so that more roles fit side by side.
func (v *matrixView) column(index int) matrixColumn {
	name := v.header[index]
	column := matrixColumn{index: index, heading: []string{name}}
	if v.marked {
		prefix, most := strings.IndexAny(name, ".:")+1, v.width/3-len(indent)-gutter
		if column.heading = wrap(name[prefix:], most); prefix > 0 {
			column.heading = append(wrap(name[:prefix], most), column.heading...)
		}
	}
	for _, line := range column.heading {
		column.width = max(column.width, displayWidth(line))
	}
	for _, row := range v.rows {
		column.width = max(column.width, displayWidth(row[index]))
	}
	return column
}

func (v *matrixView) drawBlock(out *bytes.Buffer, names matrixColumn, roles []matrixColumn) {
	v.drawHeadings(out, names, roles)
	section := ""
	for _, row := range v.rows {
		if row[sectionColumn] != section {
			section = row[sectionColumn]
			for _, line := range wrap(section, v.width) {
				endLine(out, v.palette.paint(Bold, line))
			}
		}
		name := wrap(row[permissionColumn], names.width)
		line := indent + pad(name[0], names.width)
		for _, role := range roles {
			line += v.cell(row[role.index], role.width, markStyle(row[role.index]))
		}
		endLine(out, line)
		for _, rest := range name[1:] {
			endLine(out, indent+rest)
		}
	}
}

func (v *matrixView) drawHeadings(out *bytes.Buffer, names matrixColumn, roles []matrixColumn) {
	height, width := 1, len(indent)+names.width
	for _, role := range roles {
		height, width = max(height, len(role.heading)), width+gutter+role.width
	}
	for below := height - 1; below >= 0; below-- {
		label := ""
		if below == 0 {
			label = v.header[permissionColumn]
		}
		line := v.palette.paint(Bold, pad(label, len(indent)+names.width))
		for _, role := range roles {
			heading := ""
			if n := len(role.heading) - 1 - below; n >= 0 {
				heading = role.heading[n]
			}
			line += v.cell(heading, role.width, Bold)
		}
		endLine(out, line)
	}
	if v.marked {
		endLine(out, v.palette.paint(Dim, strings.Repeat("─", width/displayWidth("─"))))
	}
}

// cell centres a mark, and keeps a word to the left.
func (v *matrixView) cell(content string, width int, style Style) string {
	before, spare := 0, width-displayWidth(content)
	if v.marked {
		before = spare / 2
	}
	return pad("", gutter+before) + v.palette.paint(style, content) + pad("", spare-before)
}

func endLine(out *bytes.Buffer, line string) { out.WriteString(strings.TrimRight(line, " ") + "\n") }
