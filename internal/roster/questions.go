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
	table := &tables[0]
	if len(tables) > 1 {
		warnings = append(warnings, name+" has several tables; only the first is read")
	}
	rows, header := table.Rows, []string{"member", "permission", "resource"}
	isHeader := func(row sheet.Row) bool { return slices.Contains(questionFields(row), "permission") }
	if at := slices.IndexFunc(rows[:min(len(rows), 20)], isHeader); at >= 0 {
		rows, header = rows[at+1:], questionFields(rows[at])
		for i, field := range header {
			if known := []string{"member", "permission", "resource", "parent", "owner", "with"}; !slices.Contains(known, field) && text.Nearest(field, known) != "" || field != "" && slices.Index(header, field) < i {
				return nil, warnings, fault.Inputf("%s: the column %q is misspelt or there twice", table.Place(table.Rows[at]), text.Clip(table.Rows[at].Cell(i))).Hintf("the columns are %s", text.And(known))
			}
		}
	}
	var failed []*fault.Error
	for _, row := range slices.DeleteFunc(rows, isHeader) {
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

func questionFields(row sheet.Row) []string {
	fields := make([]string, len(row.Cells))
	for i, cell := range row.Cells {
		if fields[i] = strings.ToLower(cell); fields[i] == "email" {
			fields[i] = "member"
		}
	}
	return fields
}
