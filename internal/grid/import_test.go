package grid_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/grid"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func imported(t *testing.T, source string, o grid.Options) (*matrix.Policy, string) {
	t.Helper()
	policy, notes, err := grid.Import("roles", []byte(source), o)
	must(t, err)
	return parse(t, policy), strings.Join(notes, "\n")
}

// cells writes a policy as "role role | section/permission cell cell | ...".
func cells(p *matrix.Policy) string {
	lines := []string{strings.Join(grid.Header(p)[3:], " ")}
	for row := range grid.Rows(p) {
		lines = append(lines, strings.TrimPrefix(row[0]+"/"+row[1], "/")+" "+strings.Join(row[3:], " "))
	}
	return strings.Join(lines, " | ")
}

func TestOurExportImportsBackIntact(t *testing.T) {
	policies := []*matrix.Policy{parse(t, []byte(`{version: 1, top_role: Own, pages: [p], roles: [{name: Own, allow: ["*"]},
		{name: "1", allow: {"A/b": "own|page:p+with:Own"}}], permissions: [{name: A/b, section: "=S*", description: "a | *b* [^1]\n<c>"}, total, "no"]}`))}
	for _, name := range presets.Names() {
		policies = append(policies, preset(t, name))
	}
	for _, original := range policies {
		for _, format := range []string{"csv", "md", "xlsx"} {
			table := export(t, original, format)
			p, _ := imported(t, string(table), grid.Options{})
			if got, want := export(t, p, "csv"), export(t, original, "csv"); string(got) != string(want) || p.TopRole != original.TopRole {
				t.Errorf("%s as %s comes back under %s as\n%s", original.Name, format, p.TopRole, got)
			}
			if differences, _, err := grid.Diff(original, "-", table, grid.Options{}); err != nil || len(differences) > 0 {
				t.Errorf("%s as %s differs from itself: %v, %v", original.Name, format, differences, err)
			}
		}
	}
}

func TestTablesInTheWild(t *testing.T) {
	const plain = "guest admin | view yes yes | edit no yes"
	const sections = "guest admin | Files/view yes yes | Files/edit no yes"
	for name, c := range map[string]struct {
		source, want, note string
		options            grid.Options
	}{
		"ticks":           {source: "| | **Guest** | [Admin](#a) |\n|-|-|-|\n| View | ✓ | ☑️ |\n| | | |\n| Edit | | ✅ Yes |", want: plain},
		"short codes":     {source: "Action | Guest | Admin\n-|-|-\nView | :white_check_mark: | Y\nEdit | :x: | 1", want: plain},
		"x allows":        {source: "Action,Guest,Admin\nView,x,X\nEdit,,x", want: plain, note: `"x" is read as yes`},
		"x denies":        {source: "Action,Guest,Admin\nView,✓,✓\nEdit,x,✓", want: plain, note: `"x" is read as no`},
		"footnotes":       {source: "| | Guest | Admin |\n|-|-|-|\n| View [^2] | ✓ [^1] | yes* |\n| Edit | · | ✓<sup>3</sup> |", want: plain, note: "3 grants with a footnote"},
		"title and total": {source: "Roles;2027\n\n#;Action;Guest;Admin;Notes\n1;View;1;1;-\n2;Edit;0;1;not yet\n;Total;1;2;", want: plain, note: `"Notes"`},
		"footer":          {source: "Action,Guest,Admin\nView,x,x\nEdit,,x\n\nx means allowed", want: plain, note: "footer"},
		"label last":      {source: "Guest,Admin,Action\nx,x,View\n,x,Edit", want: plain},
		"transposed":      {source: "Role/Permission,View,Edit\nGuest,X,\nAdmin,X,X", want: plain, note: "read from the rows"},
		"told transposed": {source: "Who,View,Notes\nAnn,X,\nBo,X,X", want: "ann bo | view yes yes | notes no yes", options: grid.Options{Transpose: true}},
		"given marks":     {source: "Action,Guest,Admin\nView,R,RW\nEdit,📖¹,rw", want: plain, options: grid.Options{Marks: map[string]string{"r": "yes", "RW": "yes", "📖": "no"}}},
		"section row":     {source: "| | Guest | Admin |\n|-|-|-|\n| **Files** | | |\n| View | ✓ | ✓ |\n| Edit | | ✓ |", want: sections, note: "read as sections"},
		"short section":   {source: "Action,Guest,Admin\nFiles\nView,x,x\nEdit,,x", want: sections},
		"section column":  {source: "Bereich,Recht,Guest,Admin\nFiles,View,y,y\n,Edit,n,y", want: sections},
		"held by nobody":  {source: "Action,Guest,Admin\nView,x,x\nEdit,,x\nPurge,,", want: plain + " | purge no no"},
		"repeated label":  {source: "Action,A\nView,x\nView,\nView 2,x", want: "a | view yes | view_3 no | view_2 yes", note: "repeats"},
		"other scripts":   {source: "操作,访客,Владелец\n查看 文件,✓,✓\ns3:GetObject,,✓", want: "访客 владелец | 查看_文件 yes yes | s3:GetObject no yes"},
		"conditions":      {source: "Action,A,plan:Pro\nEdit,Own|scoped:team,page:docs+with:signer", want: "a plan:pro | edit own|scoped:team page:docs+with:signer"},
		"several tables":  {source: page, want: "guest admin | Files/files:view yes yes | Users/users:view no yes", note: "read table 2 (roles line 5), 4"},
		"one table":       {source: page, want: "bot | run yes", options: grid.Options{Table: 3}},
	} {
		t.Run(name, func(t *testing.T) {
			if p, notes := imported(t, c.source, c.options); cells(p) != c.want || !strings.Contains(notes, c.note) {
				t.Errorf("got  %s\nwant %s\nnotes: %s", cells(p), c.want, notes)
			}
		})
	}
}

const page = `| Role | Meaning |
|-|-|
| Guest | Someone from outside |
## Files
| | Guest | Admin |
|-|-|-|
| View | ✓ | ✓ |

| | Bot |
|-|-|
| Run | ✓ |
## Users
| | Admin | Guest |
|-|-|-|
| View | ✓ | |
`

func TestUnknownMarksAreNeverGuessed(t *testing.T) {
	for source, want := range map[string][]string{
		"| | A | B |\n|-|-|-|\n| p | x | (x) <sup>2)</sub> |\n| q | <sup>1)</sup> | |\n| r | (X) | <sup>1</sup> |": {"(x)", "1)", "[^1]"},
		"| | A | B |\n|-|-|-|\n| p | ✓ (own only) | ~~✓~~ |\n| q | ✓ | <Check /> |":                                {"✓ (own only)", "~~✓~~", "<check />"},
		"Action,A,B\np,📖,✅\nq,📖,❌":      {"📖"},
		"Action,A,B\np,✓,x\nq,,✓":       {"x"},
		"Action,A,B\np,o,x\nq,,o":       {"o", "x"},
		"Action,A,B\np,Full,Read\nq,,2": {"full", "read", "2"},
	} {
		_, _, err := grid.Import("roles", []byte(source), grid.Options{})
		unknown, found := errors.AsType[*grid.UnknownMarks](err)
		if !found || !slices.Equal(unknown.Marks, want) || !fault.Is(err, fault.Input) {
			t.Errorf("%q gives %v; want the marks %q", source, err, want)
			continue
		}
		answers := map[string]string{}
		for _, mark := range unknown.Marks {
			answers[mark] = "own"
		}
		imported(t, source, grid.Options{Marks: answers})
	}
}

func TestBrokenTablesAreRefused(t *testing.T) {
	for _, c := range []struct {
		source, cause string
		options       grid.Options
	}{
		{source: "| | A | B |\n|-|-|-|\n| p | ✓ |\n| q | ✓ | ✓ |", cause: "line 3 has 2 cells, but the header has 3"},
		{source: "Action,A,B\np,,x,\nq,x,x", cause: "row 2 has 4 cells"},
		{source: "Action,A,,B\np,x,x,x", cause: "column C has cells but no header"},
		{source: "Action,Admin,ADMIN\np,x,x", cause: "both name the role admin"},
		{source: "Action,A\np,x\n,x", cause: "row 3: the permission has no name"},
		{source: "| | A |\n|-|-|\n| ~~p~~ | ✓ |", cause: "struck through"},
		{source: "section,permission,description,a\n,p,,yes\n,p,,no", cause: "also at roles row 2"},
		{source: "Action,A,B\np,❌,\nq,❌,❌", cause: "gives no role any permission"},
		{source: "Action,A,plan:b\np,yes,scoped:t", cause: "no valid policy"},
		{source: "Role00,0\nOwner", cause: "has no roles"},
		{source: "Just some prose.", cause: "no matrix"},
		{source: "Action,A\np,x", cause: "no table 2", options: grid.Options{Table: 2}},
		{source: "Action,A\np,x", cause: "none of the table's roles", options: grid.Options{TopRole: "b"}},
		{source: "Action,A\np,x", cause: "is not a cell", options: grid.Options{Marks: map[string]string{"x": "maybe"}}},
		{source: coloured(t, "", "B2", "C2", "C3"), cause: "colour alone"},
		{source: coloured(t, "yes", "C3"), cause: "colour alone"},
	} {
		policy, _, err := grid.Import("roles", []byte(c.source), c.options)
		if policy != nil || !fault.Is(err, fault.Input) || !strings.Contains(err.Error(), c.cause) || fault.Of(err).Hint == "" {
			t.Errorf("%.60q gives %v; want an error that says %q", c.source, err, c.cause)
		}
	}
}

// coloured returns a workbook of two roles and two permissions, with one text in all four cells and some of them green.
func coloured(t *testing.T, mark string, green ...string) string {
	f := excelize.NewFile()
	style, err := f.NewStyle(&excelize.Style{Fill: excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"00FF00"}}})
	must(t, err)
	for i, row := range [][]string{{"Action", "Guest", "Admin"}, {"View", mark, mark}, {"Edit", mark, mark}} {
		must(t, f.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	for _, cell := range green {
		must(t, f.SetCellStyle("Sheet1", cell, cell, style))
	}
	out, err := f.WriteToBuffer()
	must(t, err)
	return out.String()
}

func TestNoProposedLevelLetsARoleHandOutWhatItLacks(t *testing.T) {
	const source = "Action,Guest,Billing,Editor,Admin,Owner\nView,x,x,x,x,x\nPay,,x,,x,x\nEdit,,,x,x,x\nPublish,,,x,x,x"
	for top, want := range map[string]string{"": "owner [1 2 2 3 4]", "ADMIN": "admin [1 2 2 4 3]"} {
		p, _ := imported(t, source, grid.Options{TopRole: top})
		var levels []int
		for _, role := range p.Roles {
			levels = append(levels, role.Level)
		}
		if got := fmt.Sprint(p.TopRole, " ", levels); got != want || p.Role("guest").Title != "Guest" || p.Permission("pay").Description != "Pay" {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDiff(t *testing.T) {
	p := parse(t, []byte(`{version: 1, top_role: admin, pages: [p], permissions: [{name: "docs:view", description: View docs}, "docs:edit", "docs:purge"],
		roles: [{name: admin, allow: ["*"]}, {name: ed, title: Editor, allow: {"docs:view": "own|page:p"}}, {name: bot}]}`))
	got, _, err := grid.Diff(p, "-", []byte("Action,ADMIN,Editor,Intern\nView docs,✓,page:p|own,\nDocs edit,,✓,✓\nShare,✓,,"), grid.Options{})
	must(t, err)
	want := "[{ intern listed missing} { bot missing listed} {docs:edit admin no yes} {docs:edit ed yes no} {share  listed missing} {docs:purge  missing listed}]"
	if fmt.Sprint(got) != want {
		t.Errorf("got  %v\nwant %s", got, want)
	}
}

func FuzzImport(f *testing.F) {
	f.Add(page)
	f.Add("Title\nArea,Action,A,B,plan:c,Notes\nS,View*,x,own,with:d,n\n,View,,scoped:t+with:a,page:p,\n,Total,1,2,3,")
	f.Add("section,permission,description,a\ns,p,d,yes")
	f.Add("Role,p,q\nOwner,✓,✓\nGuest,✓ [^1],")
	f.Fuzz(func(t *testing.T, source string) {
		policy, _, err := grid.Import("-", []byte(source), grid.Options{})
		if err != nil {
			if !fault.Is(err, fault.Input) {
				t.Fatal(err)
			}
			return
		}
		if differences, _, err := grid.Diff(parse(t, policy), "-", []byte(source), grid.Options{}); err != nil || len(differences) > 0 {
			t.Fatalf("the table differs from its own import: %v, %v\n%s", differences, err, policy)
		}
	})
}
