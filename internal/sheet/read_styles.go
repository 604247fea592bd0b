package sheet

import (
	"hash/crc32"
	"math"
	"strconv"
	"strings"
	"time"
)

// style is what a cell's format means for its value.
type style struct {
	look       Look
	fill       uint32 // the colour of an empty cell, whose ink does not show
	date, time bool
	percent    bool
	digits     int // the format "00000" shows leading zeros
}

type stylesXML struct {
	Formats []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Fonts []struct {
		Bold   *switchXML `xml:"b"`
		Strike *switchXML `xml:"strike"`
		Ink    colourXML  `xml:"color"`
	} `xml:"fonts>font"`
	Fills []struct {
		Inner string `xml:",innerxml"`
	} `xml:"fills>fill"`
	Cells []struct {
		Format int  `xml:"numFmtId,attr"`
		Font   uint `xml:"fontId,attr"`
		Fill   uint `xml:"fillId,attr"`
	} `xml:"cellXfs>xf"`
}

type switchXML struct {
	Value string `xml:"val,attr"`
}

func (s *switchXML) on() bool { return s != nil && (s.Value == "" || isTrue(s.Value)) }

type colourXML struct {
	RGB     string `xml:"rgb,attr"`
	Theme   string `xml:"theme,attr"`
	Indexed string `xml:"indexed,attr"`
	Tint    string `xml:"tint,attr"`
}

func (c colourXML) id() uint32 {
	if c.Tint == "" && (c.Theme == "1" || c.RGB == "FF000000") || c == (colourXML{}) { // plain black
		return 0
	}
	return crc32.ChecksumIEEE([]byte(c.RGB + "/" + c.Theme + "/" + c.Indexed + "/" + c.Tint))
}

func (a *archive) readStyles(part string) error {
	var sheet stylesXML
	if err := decodePart(a, part, &sheet); err != nil {
		return err
	}
	formats := map[int]style{}
	for _, format := range sheet.Formats {
		formats[format.ID] = parseFormat(format.Code)
	}
	fills := make([]uint32, len(sheet.Fills))
	for i := 1; i < len(fills); i++ { // the first is always "none"
		fills[i] = crc32.ChecksumIEEE([]byte(sheet.Fills[i].Inner))
	}
	a.styles = make([]style, len(sheet.Cells))
	for i, cell := range sheet.Cells {
		s, custom := formats[cell.Format]
		if !custom {
			s = builtInFormat(cell.Format)
		}
		if cell.Fill < uint(len(fills)) {
			s.fill = fills[cell.Fill]
		}
		if s.look.Colour = s.fill; cell.Font < uint(len(sheet.Fonts)) {
			font := &sheet.Fonts[cell.Font]
			s.look = Look{Colour: s.fill ^ font.Ink.id(), Bold: font.Bold.on(), Struck: font.Strike.on()}
		}
		a.styles[i] = s
	}
	return nil
}

// builtInFormat knows the numbered formats of ECMA-376, the East Asian dates included.
func builtInFormat(id int) style {
	date := 14 <= id && id <= 17 || id == 22 || 27 <= id && id <= 31 || id == 36 || 50 <= id && id <= 58
	return style{date: date, time: id == 22, percent: id == 9 || id == 10}
}

func parseFormat(code string) style {
	if code != "" && len(code) <= 32 && strings.Trim(code, "0") == "" {
		return style{digits: len(code)}
	}
	var symbols []byte // without quoted text, escapes and [colours]
	for i := 0; i < len(code); i++ {
		switch code[i] {
		case '\\', '_', '*':
			i++
		case '"':
			i += strings.IndexByte(code[i+1:], '"') + 1
		case '[':
			i += strings.IndexByte(code[i+1:], ']') + 1
		default:
			symbols = append(symbols, code[i])
		}
	}
	bare := string(symbols)
	return style{date: strings.ContainsAny(bare, "dDyY"), time: strings.ContainsAny(bare, "hH"), percent: strings.Contains(bare, "%")}
}

// show writes a numeric cell as it was typed: a date in ISO 8601, and a number in full, never with an exponent.
func (s style) show(stored string, from1904 bool) (shown string, rounded bool) {
	const keptDigits, lastSerial = 15, 2958466 // the year 10000
	number, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil:
		return stored, false
	case s.date && number >= 1 && number < lastSerial:
		return s.showDate(number, from1904), false
	case s.percent:
		return strconv.FormatFloat(number*100, 'g', keptDigits, 64) + "%", false
	}
	if shown = stored; strings.Trim(stored, "0123456789") != "" {
		number, _ = strconv.ParseFloat(strconv.FormatFloat(number, 'g', keptDigits, 64), 64)
		shown = strconv.FormatFloat(number, 'f', -1, 64)
	}
	if number >= 0 && len(shown) < s.digits {
		shown = strings.Repeat("0", s.digits-len(shown)) + shown
	}
	return shown, math.Abs(number) >= 1e15
}

func (s style) showDate(serial float64, from1904 bool) string {
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	days, fraction := math.Modf(serial)
	at := epoch.AddDate(0, 0, int(days)).Add(time.Duration(math.Round(fraction*86400)) * time.Second)
	if fraction == 0 && !s.time {
		return at.Format(time.DateOnly)
	}
	return at.Format(time.RFC3339)
}
