package sheet

import (
	"bytes"
	"errors"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestColumnsAreWrappedFrozenTintedAndNumeric(t *testing.T) {
	var out bytes.Buffer
	workbook := NewWorkbook(&out)
	rows, err := workbook.Sheet("S", []Column{
		{Header: "n", Number: true}, {Header: "words", Wrap: true, Frozen: true}, {Header: "mark", Tints: []Tint{{`"yes"`, Green}, {"", Amber}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(rows.Row("12", "a"), rows.Row("007"), rows.Row("12345678901234567"), workbook.Close()); err != nil {
		t.Fatal(err)
	}
	file, err := excelize.OpenReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	for cell, wantText := range map[string]bool{"A2": false, "A3": true, "A4": true} {
		if kind, _ := file.GetCellType("S", cell); (kind == excelize.CellTypeInlineString) != wantText {
			t.Errorf("%s is of type %v", cell, kind)
		}
	}
	id, _ := file.GetCellStyle("S", "B2")
	if style, err := file.GetStyle(id); err != nil || !style.Alignment.WrapText {
		t.Errorf("B2 does not wrap: %v", err)
	}
	if panes, _ := file.GetPanes("S"); panes.XSplit != 2 || panes.TopLeftCell != "C2" {
		t.Errorf("the panes are %+v", panes)
	}
	formats, _ := file.GetConditionalFormats("S")
	if rules := formats["C2:C4"]; len(rules) != 2 || rules[0].Value != `"""yes"""` || rules[1].Criteria != "not equal to" {
		t.Errorf("the tints are %+v", formats)
	}
}
