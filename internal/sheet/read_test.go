package sheet

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestDelimitedFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "email,name\na@x.org,\"Zoë, B\"\nb@x.org,Li Wei\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("email\tname\r\na@x.org\tZoë, B\r\nb@x.org\tLi Wei\r\n")
	must(t, err)
	for quirk, source := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\ufeff" + clean,
		"UTF-16 and tabs": wide,
		"Windows-1252":    strings.ReplaceAll(clean, "ë", "\xeb"),
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"CR CR LF, ^Z":    strings.ReplaceAll(clean, "\n", "\r\r\n") + "\x1a",
		"semicolons":      "email;name\na@x.org;Zoë, B\nb@x.org;Li Wei",
		"sep line":        "sep=:\nemail:name\na@x.org:Zoë, B\nb@x.org:Li Wei",
		"blanks":          "\n,,,,\n,email,,name,\n,a@x.org,,\"Zoë, B\",\n, ,,,\n,b@x.org,,Li Wei,\n\n",
		"spaces":          "email , name\n\u00a0a@x.org,  \"Zoë, B\" \nb@x.org\u200b,Li\u00a0Wei\n",
		"code fence":      "```csv\n" + clean + "```\n",
	} {
		t.Run(quirk, func(t *testing.T) {
			equal(t, cellsOf(readFirst(t, "wrong.xlsx", []byte(source))), [][]string{{"email", "name"}, {"a@x.org", "Zoë, B"}, {"b@x.org", "Li Wei"}})
		})
	}
}

func TestCells(t *testing.T) {
	for source, want := range map[string][][]string{
		"a,\"b \"\"c\"\"\r\nd\"\r\n":             {{"a", "b \"c\"\r\nd"}},
		`5" disk,"Doe, Jo" <jo@x.org>,="007"`:    {{`5" disk`, `"Doe, Jo" <jo@x.org>`, "007"}},
		"a@x,read\nb@x,edit,doc:1\nc@x,read,":    {{"a@x", "read"}, {"b@x", "edit", "doc:1"}, {"c@x", "read", ""}},
		"email,role\na@x,r1;r2;r3\nb@x,r1;r2;r4": {{"email", "role"}, {"a@x", "r1;r2;r3"}, {"b@x", "r1;r2;r4"}},
		"Staff, May\nemail;role\na@x;r1,r2":      {{"Staff, May"}, {"email", "role"}, {"a@x", "r1,r2"}},
		"a,\"x\n| p | q |\n|---|---|\n\"\n":      {{"a", "x\n| p | q |\n|---|---|"}},
	} {
		equal(t, cellsOf(readFirst(t, "-", []byte(source))), want)
	}
}

func TestRowsKnowTheirPlace(t *testing.T) {
	table := readFirst(t, "a.csv", []byte("sep=,\n,a,b\n\n,1\n"))
	equal(t, table.Place(table.Rows[1])+" "+table.ColumnName(1), "a.csv row 4 C")
	equal(t, []int{table.Rows[0].Width, table.Rows[1].Width}, []int{3, 2})
	table = readFirst(t, "-", []byte("a,\"1\n2\"\nb,3\n"))
	equal(t, table.Place(table.Rows[1]), "stdin line 3")
}

func TestGuessedEncodingIsAWarning(t *testing.T) {
	_, warnings, err := Read("a.csv", []byte("name\nZo\xeb"))
	must(t, err)
	equal(t, strings.Contains(fmt.Sprint(warnings), "Windows-1252"), true)
}

func TestRefusals(t *testing.T) {
	for source, cause := range map[string]string{
		"":                                   "is empty",
		"\ufeff ,,\r\n":                      "is empty",
		"a,b\n1,\"open\n2,3\n":               "line 2: a quote opens here and never closes",
		"a,b\n1,\"open\n2,\"x\"\n":           "line 2: a quote opens here and closes in the middle",
		"a\x00\x01b":                         "not text",
		"\xd0\xcf\x11\xe0":                   ".xls",
		"%PDF-1.7":                           "PDF",
		"PK\x03\x04 and no more":             "damaged",
		strings.Repeat(",", maxSheetColumns): "16384 columns",
	} {
		wantRefusal(t, []byte(source), cause)
	}
	wantRefusal(t, make([]byte, MaxFileBytes+1), "512 MiB")
}

func TestMarkdownPage(t *testing.T) {
	const source = "# Title\n```\n| no | table |\n|--|--|\n```\n<!--\n| nor | this |\n|--|--|\n-->\n" +
		"## **Projects** ##\n| Action | [Guest](#g) |\n|:--|:-:|\n| **Files** |\n| a\\|b | ✓ |\n| - | - |\n\n| after a gap | x |\nText | more\n\nProse.\n| stray | x |\n" +
		"## Bare\n> Action | A | B\n> ---|---|---\n> Edit | x |\n"
	tables, warnings, err := Read("page.txt", []byte(source))
	must(t, err)
	equal(t, len(tables), 2)
	equal(t, cellsOf(tables[0]), [][]string{{"Action", "Guest"}, {"Files"}, {"a|b", "✓"}, {"-", "-"}, {"after a gap", "x"}, {"Text", "more"}})
	equal(t, tables[0].Name+", "+tables[0].Place(tables[0].Rows[2]), "Projects, page.txt line 14")
	equal(t, tables[0].Rows[1].Look(0).Bold, true)
	equal(t, cellsOf(tables[1]), [][]string{{"Action", "A", "B"}, {"Edit", "x", ""}})
	equal(t, len(warnings) == 1 && strings.HasSuffix(warnings[0], ": 21"), true)
}

func TestPlainText(t *testing.T) {
	for source, want := range map[string]string{
		"**[Admin](/roles#admin_(x))**":  "Admin",
		"`pools:*` and __it__":           "pools:* and it",
		"*:read or *:write":              "*:read or *:write",
		":white_check_mark:":             ":white_check_mark:",
		"✓*":                             "✓*",
		"✓ [^1][^2]":                     "✓ [^1][^2]",
		"(x) <sup>2)</sub>":              "(x) [^2)]",
		"✅<sup style={{a: 'b'}}>1</sup>": "✅[^1]",
		"&nbsp;&check;&#x2713;<br/>":     "✓✓",
		"![Yes](y.png)":                  "Yes",
		"![](y.png)":                     "![](y.png)",
		`<i class="icon-check"></i>`:     `<i class="icon-check"></i>`,
		"<Check />":                      "<Check />",
		"~~✓~~":                          "~~✓~~",
		"Jo <jo@x.org> <!-- left -->":    "Jo <jo@x.org>",
	} {
		equal(t, PlainText(source), want)
	}
}

func BenchmarkRead100kRows(b *testing.B) {
	rows := [][]string{{"email", "name", "role", "scope", "pages", "status", "external_id", "expires"}}
	for i := range 100_000 {
		n := fmt.Sprint(i)
		rows = append(rows, []string{"user" + n + "@example.com", "User " + n, "operator", "fund:f" + n, "dashboard,deposits", "active", "u-" + n, "2027-03-04"})
	}
	for name, format := range map[string]Format{"csv": Delimited, "markdown": Markdown, "xlsx": XLSX} {
		data := written(b, format, rows...)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				equal(b, len(readFirst(b, "-", data).Rows), len(rows))
			}
		})
	}
}
