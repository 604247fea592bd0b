package roster

import (
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
)

// Question is one row of a batch of questions.
type Question struct {
	Place                                       string
	Member, Permission, Resource, Parent, Owner string
	With                                        []string
}

// ReadQuestions returns the questions in a file: rows of member, permission and resource, or under a header those and
// parent, owner and with in any order. Problems are reported all at once.
func ReadQuestions(name string, data []byte) (questions []Question, warnings []string, err error) {
	tables, warnings, err := sheet.Read(name, data)
	if err != nil {
		return nil, warnings, err
	}
	// A workbook may start with a sheet of notes.
	table := &tables[max(0, slices.IndexFunc(tables, func(t sheet.Table) bool { return questionHeader(t.Rows) >= 0 }))]
	if len(tables) > 1 {
		warnings = append(warnings, name+" has several tables; only the one at "+table.Place(table.Rows[0])+" is read")
	}
	rows, header := table.Rows, []string{"member", "permission", "resource"}
	if at := questionHeader(rows); at >= 0 {
		unknown, err := checkQuestionHeader(table, rows[at])
		if err != nil {
			return nil, warnings, err
		}
		rows, header, warnings = rows[at+1:], questionFields(rows[at]), append(warnings, unknown...)
	}
	var failed []*fault.Error
	for _, row := range slices.DeleteFunc(rows, isQuestionHeader) {
		cell := func(field string) string {
			if i := slices.Index(header, field); i >= 0 {
				return row.Cell(i)
			}
			return ""
		}
		q := Question{table.Place(row), cell("member"), cell("permission"), cell("resource"), cell("parent"), cell("owner"), text.SplitList(strings.ReplaceAll(cell("with"), ";", ","))}
		if address, err := text.Address(q.Member); err == nil && strings.Contains(q.Member, "<") {
			q.Member = address
		}
		if q.Member == "" || q.Permission == "" || slices.ContainsFunc(row.Cells[min(len(header), len(row.Cells)):], func(extra string) bool { return extra != "" }) {
			failed = append(failed, fault.Inputf("%s is not a question", q.Place).Hintf("write member,permission,resource, with the resource left empty if there is none"))
		}
		questions = append(questions, q)
	}
	if questions == nil {
		return nil, warnings, fault.Inputf("%s holds no question", name).Hintf("add rows of member,permission,resource")
	}
	return questions, warnings, fault.Join(failed)
}

func isQuestionHeader(row sheet.Row) bool { return slices.Contains(questionFields(row), "permission") }

func questionHeader(rows []sheet.Row) int {
	return slices.IndexFunc(rows[:min(len(rows), 20)], isQuestionHeader)
}

// checkQuestionHeader warns of other columns, since one that was meant as the resource would change every question.
func checkQuestionHeader(table *sheet.Table, header sheet.Row) (warnings []string, err error) {
	known := []string{"member", "permission", "resource", "parent", "owner", "with"}
	fields := questionFields(header)
	var others []string
	for i, field := range fields {
		isKnown := slices.Contains(known, field)
		if !isKnown && text.Nearest(field, known) != "" || isKnown && slices.Index(fields, field) < i {
			return nil, fault.Inputf("%s: the column %q is misspelt or there twice", table.Place(header), text.Clip(header.Cell(i))).Hintf("the columns are %s", text.And(known))
		}
		if !isKnown && field != "" {
			others = append(others, text.Clip(header.Cell(i)))
		}
	}
	if others != nil && !slices.Contains(fields, "resource") {
		warnings = []string{table.Place(header) + ": no column is named resource, and these are left out: " + text.Some(others, 10)}
	}
	return warnings, nil
}

func questionFields(row sheet.Row) []string {
	fields := make([]string, len(row.Cells))
	for i, cell := range row.Cells {
		if fields[i] = strings.ToLower(cell); fields[i] == "email" {
			fields[i] = "member"
		}
	}
	return fields
}
