package report

import (
	"bytes"
	"html"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/rolebook/rolebook/fixtures"
	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/seed"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/internal/when"
)

func TestMain(m *testing.M) { os.Exit(testdb.Main(m)) }

const day = 24 * time.Hour

// org is an org under a clock that only the test moves.
type org struct {
	*testing.T
	book  *book.Book
	now   time.Time
	since when.Moment
}

func open(t *testing.T, db string) *org {
	t.Helper()
	s, err := store.Open(db, store.DefaultLockTimeout)
	must(t, err)
	t.Cleanup(s.Close)
	o := &org{T: t, now: time.Date(2026, time.January, 5, 9, 0, 0, 0, time.UTC)}
	o.book = book.New(s, func() time.Time { return o.now })
	return o
}

func seeded(t *testing.T, db, file string) *org {
	t.Helper()
	o := open(t, db)
	parsed, err := seed.Read("org.yaml", []byte(file), nil)
	must(t, err)
	_, err = o.book.Apply(t.Context(), book.Caller{}, parsed.Declare, parsed.Founding)
	must(t, err)
	o.now = o.now.Add(time.Hour)
	return o
}

func sample(t *testing.T, db, preset string) *org {
	t.Helper()
	file, _ := fixtures.Org(preset)
	return seeded(t, db, string(file))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func as(name string) book.Caller { return book.Caller{As: name + "@example.com"} }

func (o *org) change(caller book.Caller, change book.Change) *book.Outcome {
	o.Helper()
	outcome, err := o.book.Change(o.Context(), caller, change)
	must(o.T, err)
	o.now = o.now.Add(time.Minute)
	return outcome
}

func (o *org) review(caller book.Caller, work func(*book.Review) error) error {
	return o.book.Read(o.Context(), caller, func(r *book.Reader) error {
		review, err := r.Review(o.since)
		if err != nil {
			return err
		}
		return work(review)
	})
}

// written is a report in both formats, the workbook as another library reads it.
type written struct {
	*testing.T
	page   string
	sheets map[string][][]string
}

func (o *org) report(caller book.Caller) written {
	o.Helper()
	var page, workbook bytes.Buffer
	must(o.T, o.review(caller, func(review *book.Review) error {
		must(o.T, HTML(&page, review))
		return XLSX(&workbook, review)
	}))
	return written{o.T, page.String(), readSheets(o.T, &workbook)}
}

func readSheets(t *testing.T, workbook io.Reader) map[string][][]string {
	t.Helper()
	file, err := excelize.OpenReader(workbook)
	must(t, err)
	defer file.Close()
	sheets := map[string][][]string{}
	for _, name := range file.GetSheetList() {
		sheets[name], err = file.GetRows(name)
		must(t, err)
		for i := range sheets[name] {
			formula, _ := file.GetCellFormula(name, "B"+digits(i+1))
			if formula != "" {
				t.Errorf("%s has the formula %s", name, formula)
			}
		}
	}
	return sheets
}

// rows returns some columns of a sheet, joined with bars.
func (w written) rows(sheet string, headers ...string) (rows []string) {
	w.Helper()
	all := w.sheets[sheet]
	for _, row := range all[1:] {
		row = append(row, make([]string, len(all[0]))...)
		var cells []string
		for _, header := range headers {
			cells = append(cells, row[slices.Index(all[0], header)])
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows
}

func (w written) findings() []string { return w.rows("Findings", "Finding", "Member or key", "Detail") }

// mentions returns whether the page, and whether the workbook, has a text anywhere.
func (w written) mentions(words string) (page, workbook bool) {
	for _, rows := range w.sheets {
		workbook = workbook || strings.Contains(strings.Join(slices.Concat(rows...), "|"), words)
	}
	return strings.Contains(html.UnescapeString(w.page), words), workbook
}

func (w written) says(texts ...string) {
	w.Helper()
	for _, words := range texts {
		if page, workbook := w.mentions(words); !page || !workbook {
			w.Errorf("%q is missing: on the page %t, in the workbook %t", words, page, workbook)
		}
	}
}

func (w written) omits(texts ...string) {
	w.Helper()
	for _, words := range texts {
		if page, workbook := w.mentions(words); page || workbook {
			w.Errorf("%q is shown: on the page %t, in the workbook %t", words, page, workbook)
		}
	}
}

func (w written) section(id string) string {
	return regexp.MustCompile(`(?s)<section id="` + id + `".*?</section>`).FindString(w.page)
}

func equal(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n  %s\nwant\n  %s", strings.Join(got, "\n  "), strings.Join(want, "\n  "))
	}
}

func includes(t *testing.T, got []string, want ...string) {
	t.Helper()
	for _, row := range want {
		if !slices.Contains(got, row) {
			t.Errorf("%q is not among\n  %s", row, strings.Join(got, "\n  "))
		}
	}
}
