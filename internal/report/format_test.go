package report

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/grid"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func parse(t *testing.T, source []byte) *matrix.Policy {
	t.Helper()
	policy, err := matrix.Parse(source)
	must(t, err)
	return policy
}

func TestPeoplesTextComesOutWholeAndInert(t *testing.T) {
	texts := []struct{ typed, onPage string }{
		{"=1+1", "=1+1"},
		{"<script>alert(1)</script>", "&lt;script&gt;alert(1)&lt;/script&gt;"},
		{`"Bo" O'Hara &amp; 100%s`, "&quot;Bo&quot; O&#39;Hara &amp;amp; 100%s"},
		{"two\nlines", "two\nlines"},
		{"a\x1b[31mred\u202eb", `a\x1b[31mred\u202eb`},
		{"Åsa Øvergård Дмитрий 王小明", "Åsa Øvergård Дмитрий 王小明"},
		{"007", "007"},
	}
	testdb.Each(t, func(t *testing.T, db string) {
		o := sample(t, db, "funds")
		for i, text := range texts {
			newcomer := join(fmt.Sprint("p", i), "admin")
			newcomer.Name = &text.typed
			o.change(book.Caller{As: "root@example.com", Reason: text.typed}, newcomer)
		}
		w := o.report(book.Caller{})
		for _, text := range texts {
			includes(t, w.rows("Members", "Name", "Reason"), text.typed+"|"+text.typed)
			includes(t, w.rows("Changes", "Reason"), text.typed)
			if !strings.Contains(w.section("members"), "<small>"+text.onPage+"</small>") || !strings.Contains(w.section("changes"), "<td>"+text.onPage+"</td>") {
				t.Errorf("the page lacks %q", text.onPage)
			}
		}
		if strings.Count(w.page, "<script") != 1 || strings.ContainsAny(w.page, "\x1b\u202e") {
			t.Error("the page has live text")
		}
	})
}

func TestThePageAllowsOnlyItsOwnStyleAndScript(t *testing.T) {
	page := sample(t, testdb.SQLite(t), "funds").report(book.Caller{}).page
	hash := func(element string) string {
		sum := sha256.Sum256([]byte(regexp.MustCompile(`(?s)<` + element + `>(.*?)</` + element + `>`).FindStringSubmatch(page)[1]))
		return base64.StdEncoding.EncodeToString(sum[:])
	}
	want := fmt.Sprintf(`content="default-src 'none'; style-src 'sha256-%s'; script-src 'sha256-%s'; base-uri 'none'; form-action 'none'"`, hash("style"), hash("script"))
	if !strings.Contains(page, want) {
		t.Errorf("the page lacks %s", want)
	}
	if outside := regexp.MustCompile(`https?:|url\(| src=| style=|href="[^#]`).FindString(page); outside != "" {
		t.Errorf("the page has %q", outside)
	}
	for _, link := range regexp.MustCompile(`href="#(\w+)"`).FindAllStringSubmatch(page, -1) {
		if !strings.Contains(page, `id="`+link[1]+`"`) {
			t.Errorf("the link to %s leads nowhere", link[1])
		}
	}
}

func TestALongListIsFoldedButWhole(t *testing.T) {
	file := "preset: trading\nsuper_admin: root@example.com\nmembers:\n"
	for i := range firstRows + 9 {
		file += fmt.Sprintf("  - {email: m%d@example.com}\n", i)
	}
	members := seeded(t, testdb.SQLite(t), file).report(book.Caller{}).section("members")
	if shown, folded := strings.Count(members, "<tr><td>"), strings.Count(members, `<tr class="over">`); shown != firstRows || folded != 10 {
		t.Errorf("%d rows are shown and %d folded", shown, folded)
	}
}

func TestTheWorkbookIsReadyForAReviewer(t *testing.T) {
	var out bytes.Buffer
	must(t, sample(t, testdb.SQLite(t), "funds").review(book.Caller{}, func(r *book.Review) error { return XLSX(&out, r) }))
	file, err := excelize.OpenReader(&out)
	must(t, err)
	defer file.Close()
	equal(t, file.GetSheetList(), "Summary", "Findings", "Matrix", "Roles", "Privileged access", "Members", "Pages and scopes", "Invitations", "API keys", "Changes", "Refusals")
	if panes, _ := file.GetPanes("Members"); !panes.Freeze || panes.XSplit != 1 || panes.YSplit != 1 {
		t.Errorf("the panes are %+v", panes)
	}
	lists, err := file.GetDataValidations("Members")
	if err != nil || len(lists) != 1 || !strings.Contains(lists[0].Formula1, "keep,revoke") {
		t.Fatalf("the drop-down lists are %v, %v", lists, err)
	}
	if header, _ := file.GetCellValue("Members", lists[0].Sqref[:1]+"1"); header != "Keep or revoke" {
		t.Errorf("the drop-down list is under %q", header)
	}
}

func TestTheMatrixWorkbookImportsBack(t *testing.T) {
	for _, preset := range presets.Names() {
		t.Run(preset, func(t *testing.T) {
			source, _ := presets.Source(preset)
			policy := parse(t, source)
			var out bytes.Buffer
			must(t, MatrixXLSX(&out, policy))
			imported, _, err := grid.Import("matrix.xlsx", out.Bytes(), grid.Options{})
			must(t, err)
			whole := func(p *matrix.Policy) []string {
				return append(grid.Header(p), slices.Concat(slices.Collect(grid.Rows(p))...)...)
			}
			equal(t, whole(parse(t, imported)), whole(policy)...)
		})
	}
}

func TestTheMatrixPageSaysEveryCellInWords(t *testing.T) {
	source := "version: 1\ntop_role: r0\npages: [desk]\npermissions: [{name: a, description: <b>}, b]\nroles:\n  - {name: r0, allow: {a: yes, b: own|page:desk+quorum:2}}\n"
	for i := range widestBand + 1 {
		source += fmt.Sprintf("  - {name: r%d}\n", i+1)
	}
	var out strings.Builder
	must(t, MatrixHTML(&out, parse(t, []byte(source))))
	for words, want := range map[string]int{
		"<table": 2, `<td class="y">✓ yes</td>`: 1, `<td class="c">own, or page:desk and quorum:2</td>`: 1, `aria-label="no"`: 2 * (widestBand + 1),
		"&lt;b&gt;": 2, "quorum:N": 1, "scoped:T": 0,
	} {
		if got := strings.Count(out.String(), words); got != want {
			t.Errorf("%s is there %d times, not %d", words, got, want)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestAFailureIsNeverTakenForAShortReport(t *testing.T) {
	lost := errors.New("the connection was lost")
	must(t, sample(t, testdb.SQLite(t), "funds").review(book.Caller{}, func(r *book.Review) error {
		for _, write := range []func(io.Writer, *book.Review) error{HTML, XLSX} {
			if err := write(fullDisk{}, r); !errors.Is(err, io.ErrShortWrite) {
				t.Errorf("on a full disk: %v", err)
			}
			broken := *r
			broken.Changes = func(yield func(book.AuditEntry, error) bool) { yield(book.AuditEntry{}, lost) }
			if err := write(io.Discard, &broken); !errors.Is(err, lost) {
				t.Errorf("after a failed read: %v", err)
			}
		}
		return nil
	}))
}
