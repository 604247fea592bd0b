package sheet

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/rolebook/rolebook/internal/text"
)

// A small file can name cells far apart, and every cell between them takes memory.
const (
	maxGaps        = 4 << 20
	gapsPerContent = 32
)

// worksheet gathers one sheet's rows.
type worksheet struct {
	*archive
	table    Table
	row      Row
	column   int // of the next cell, if that does not say
	width    int
	inRow    bool
	isHidden bool
	hidden   []string
	value    []byte
}

func (w *worksheet) element(x *xmlScanner) error {
	switch string(x.name) {
	case "row":
		wasInRow := w.inRow
		if w.inRow = x.opens; x.opens {
			return w.startRow(x)
		}
		if !wasInRow {
			return fmt.Errorf("a row of sheet %q ends without having started", text.Clip(w.table.Name))
		}
		if w.isHidden && w.row.Filled() > 0 {
			w.hidden = append(w.hidden, strconv.Itoa(w.row.Number))
		}
		w.width = max(w.width, len(w.row.Cells))
		return w.add(&w.table, w.row)
	case "c":
		if x.opens {
			return w.readCell(x)
		}
	case "mergeCell":
		for name, value := x.nextAttr(); name != nil; name, value = x.nextAttr() {
			if string(name) == "ref" {
				return w.merge(value)
			}
		}
	}
	return nil
}

func (w *worksheet) startRow(x *xmlScanner) error {
	previous := w.row.Number
	w.row, w.column, w.isHidden = Row{Number: previous + 1, Cells: w.row.Cells[:0]}, 0, false
	for name, value := x.nextAttr(); name != nil; name, value = x.nextAttr() {
		switch string(name) {
		case "r":
			w.row.Number = wholeNumber(value)
		case "hidden":
			w.isHidden = isTrue(string(value))
		}
	}
	if w.row.Number <= previous {
		return fmt.Errorf("the rows of sheet %q are out of order after row %d", text.Clip(w.table.Name), previous)
	}
	return nil
}

func (w *worksheet) readCell(x *xmlScanner) error {
	column, kind := w.column, byte('n')
	var format style
	for name, value := x.nextAttr(); name != nil; name, value = x.nextAttr() {
		switch string(name) {
		case "r":
			column, _ = parseReference(value)
		case "t":
			kind = cellKind(value)
		case "s":
			if i := wholeNumber(value); i >= 0 && i < len(w.styles) {
				format = w.styles[i]
			}
		}
	}
	if column < w.column || column >= maxSheetColumns {
		return fmt.Errorf("the cells of row %d in sheet %q are out of order", w.row.Number, text.Clip(w.table.Name))
	}
	w.column = column + 1
	var formula, result bool
	w.value, formula, result = x.content(w.value[:0])
	cell, look, err := w.interpret(kind, format, formula && (!result || kind != 't')) // only a text can be empty
	if err != nil {
		return err
	}
	if cell == "" {
		if look.Colour != 0 && column < w.width { // further right, it lies outside the table
			w.gaps += max(0, column-len(w.row.looks))
			w.row.setLook(column, Look{Colour: format.fill})
		}
		return w.checkGaps()
	}
	w.gaps -= gapsPerContent
	return w.set(&w.row, column, cell, look)
}

// cellKind reduces a cell's type to a letter: n, s, b, e, or t for any other text.
func cellKind(attribute []byte) byte {
	if len(attribute) == 1 {
		return attribute[0]
	}
	return 't'
}

func (w *worksheet) interpret(kind byte, format style, needsValue bool) (string, Look, error) {
	look := format.look
	switch {
	case len(w.value) == 0:
		if look.Broken = needsValue; look.Broken {
			return "#FORMULA!", look, nil
		}
		return "", look, nil
	case kind == 's':
		i := wholeNumber(w.value)
		if i < 0 || i >= len(w.shared) {
			return "", look, fmt.Errorf("row %d of sheet %q names a text that it lacks", w.row.Number, text.Clip(w.table.Name))
		}
		return w.shared[i], look, nil
	case kind == 'b':
		return strconv.FormatBool(isTrue(string(w.value))), look, nil
	case kind == 'n':
		var number string
		number, look.Rounded = format.show(cellText(w.value), w.from1904)
		return number, look, nil
	}
	look.Broken = kind == 'e'
	return cellText(w.value), look, nil
}

func (w *worksheet) set(row *Row, column int, cell string, look Look) error {
	if missing := column + 1 - len(row.Cells); missing > 0 {
		row.Cells = append(row.Cells, make([]string, missing)...)
		w.gaps += missing
	}
	row.Cells[column] = cell
	row.setLook(column, look)
	return w.checkGaps()
}

func (w *worksheet) checkGaps() error {
	if w.gaps > maxGaps {
		return w.tooLarge("spreads its cells over too large an area")
	}
	return nil
}

// merge copies a merged cell into every cell that it covers, unless it is a heading: alone in its row.
func (w *worksheet) merge(area []byte) error {
	from, to, _ := bytes.Cut(area, []byte(":"))
	left, top := parseReference(from)
	right, bottom := parseReference(to)
	rows := w.table.Rows
	first, found := slices.BinarySearchFunc(rows, top, func(row Row, number int) int { return cmp.Compare(row.Number, number) })
	if !found || rows[first].Cell(left) == "" {
		return nil
	}
	cell, look := rows[first].Cell(left), rows[first].Look(left)
	if err := w.charge(len(rows[first].Cells)); err != nil {
		return err
	}
	if right > left && rows[first].Filled() == 1 {
		look.Bold = true
		return w.set(&rows[first], left, cell, look)
	}
	right = min(right, w.width-1)
	for i := first; i < len(rows) && rows[i].Number <= bottom && left <= right; i++ {
		if err := w.charge(right - left + 1); err != nil {
			return err
		}
		for column := left; column <= right; column++ {
			if err := w.set(&rows[i], column, cell, look); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *worksheet) warnOfHidden() {
	if len(w.hidden) > 0 {
		w.warnf("%s: sheet %q has hidden or filtered rows, which were read like the others: %s",
			w.name, text.Clip(w.table.Name), text.Some(w.hidden, 10))
	}
}

// parseReference reads "B7" as column 1, row 7. A part that is missing is -1.
func parseReference(reference []byte) (column, row int) {
	letters := 0
	for ; letters < min(len(reference), 4) && reference[letters] >= 'A'; letters++ {
		column = column*26 + int(reference[letters]&0x1f)
	}
	return column - 1, wholeNumber(reference[letters:])
}

// wholeNumber returns the value of up to nine digits, and -1 for anything else.
func wholeNumber(digits []byte) int {
	if digits = bytes.TrimSpace(digits); len(digits) == 0 || len(digits) > 9 {
		return -1
	}
	n := 0
	for _, digit := range digits {
		if digit < '0' || digit > '9' {
			return -1
		}
		n = n*10 + int(digit-'0')
	}
	return n
}
