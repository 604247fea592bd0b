package sheet

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

const (
	// All but numberStyle have the Text format, so that a cell stays text even after someone edits it.
	textStyle   = "1"
	headerStyle = "2"
	wrapStyle   = "3"
	numberStyle = "4"

	styleStart = `<xf borderId="0" xfId="0" applyNumberFormat="1" applyAlignment="1" `
	stylesPart = `<styleSheet xmlns="` + mainNamespace + `">` +
		`<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="3"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>` +
		`<fill><patternFill patternType="solid"><fgColor rgb="FFE3E8EF"/></patternFill></fill></fills>` +
		`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>` +
		`<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>` +
		`<cellXfs count="5"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>` +
		styleStart + `numFmtId="49" fontId="0" fillId="0"><alignment vertical="top"/></xf>` +
		styleStart + `numFmtId="49" fontId="1" fillId="2" applyFont="1" applyFill="1"><alignment vertical="top"/></xf>` +
		styleStart + `numFmtId="49" fontId="0" fillId="0"><alignment vertical="top" wrapText="1"/></xf>` +
		styleStart + `numFmtId="1" fontId="0" fillId="0"><alignment horizontal="left" vertical="top"/></xf></cellXfs>` +
		`<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>` +
		`<dxfs count="3"><dxf><fill><patternFill><bgColor rgb="FFD9F0E1"/></patternFill></fill></dxf>` +
		`<dxf><fill><patternFill><bgColor rgb="FFFDF0CF"/></patternFill></fill></dxf>` +
		`<dxf><font><color rgb="FF7A8494"/></font></dxf></dxfs></styleSheet>`
)

// Tone is a colour that a cell can take.
type Tone int

// The tones, in the order of the styles part's dxfs.
const (
	Green Tone = iota
	Amber
	Faint
)

// Tint colours the cells that hold a text, or with "" any text. It is a rule, so it follows a cell that is edited.
type Tint struct {
	Text string
	Tone Tone
}

func (c Column) style() string {
	if c.Wrap {
		return wrapStyle
	}
	return textStyle
}

// isWholeNumber takes only what a spreadsheet gives back digit for digit.
func isWholeNumber(cell string) bool {
	n, err := strconv.ParseUint(cell, 10, 48)
	return err == nil && strconv.FormatUint(n, 10) == cell
}

func frozenPane(columns []Column) string {
	for i := len(columns); i > 0; i-- {
		if columns[i-1].Frozen {
			return fmt.Sprintf(`<pane xSplit="%d" ySplit="1" topLeftCell="%s2" activePane="bottomRight" state="frozen"/>`, i, ColumnName(i))
		}
	}
	return `<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>`
}

func writeTints(out io.Writer, columns []Column, lastRow int) {
	priority := 0
	for i, column := range columns {
		if len(column.Tints) == 0 {
			continue
		}
		fmt.Fprintf(out, `<conditionalFormatting sqref="%s2:%[1]s%d">`, ColumnName(i), lastRow)
		for _, tint := range column.Tints {
			operator := "equal"
			if priority++; tint.Text == "" {
				operator = "notEqual"
			}
			fmt.Fprintf(out, `<cfRule type="cellIs" dxfId="%d" priority="%d" stopIfTrue="1" operator="%s"><formula>"%s"</formula></cfRule>`,
				tint.Tone, priority, operator, appendXMLText(nil, strings.ReplaceAll(tint.Text, `"`, `""`)))
		}
		fmt.Fprint(out, `</conditionalFormatting>`)
	}
}
