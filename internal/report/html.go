package report

import (
	"io"
	"math"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
)

const (
	// A browser lays out this many rows of a table until asked for more, so that a large report opens quickly.
	firstRows = 50
	// A longer value scrolls within its cell.
	longValue = 400
	// The line breaks inside the row, since white space between thousands of hidden rows slows a browser down.
	endRow = "\n</tr>"
)

// HTML writes a review as one file that needs no network, and that holds every row even without its script.
func HTML(w io.Writer, review *book.Review) error {
	before, after := []table{findingsTable(review)}, lists(review)
	links := []link{{"summary", "Summary"}}
	for _, t := range slices.Concat(before, []table{{id: "matrix", title: "Matrix"}}, after) {
		links = append(links, link{t.id, t.title})
	}
	p := startPage(w, "Access review of "+review.Org.Name+", "+book.Minute(review.At), links)
	p.heading(review.Org.Name, "Access review", "Who had access on "+instant(review.At))
	p.summary(review)
	for _, t := range before {
		p.section(t)
	}
	p.matrix(review.Policy)
	for _, t := range after {
		p.section(t)
	}
	p.put(`<section id="evidence" class="aside"><h2>Checking this report</h2><p class="intro">%</p><pre>%</pre>`, verifyAdvice, verifyCommand(review))
	p.put(`<div class="sign"><p>Reviewed by</p><p>Date</p><p>Signature</p></div></section>` + "\n")
	return p.end()
}

func (p *page) summary(r *book.Review) {
	p.put(`<section id="summary" class="aside"><dl>`)
	for _, f := range identity(r) {
		p.put(`<div><dt>%</dt><dd>%</dd></div>`, f.name, f.value)
	}
	p.put("</dl>\n")
	for _, note := range caveats(r) {
		p.put(`<p class="note">%</p>`+"\n", note)
	}
	p.put(`<div class="figures">`)
	for _, f := range figures(r) {
		value := grouped(f.count)
		if f.withheld {
			value = "left out"
		}
		p.put(`<a href="#%" class="%"><b>%</b> %</a>`, f.table, onlyIf(f.table == "findings" && f.count > 0, "warn"), value, f.name)
	}
	p.put("</div>\n")
	p.table(checksTable(r))
	p.put("</section>\n")
}

func (p *page) section(t table) {
	p.put(`<section id="%"><h2>%</h2><p class="intro">%</p>`+"\n", t.id, t.title, t.intro)
	p.table(t)
	p.put("</section>\n")
}

func (c column) hasCell() bool { return !c.unused && c.shape != beneath && c.shape != sheetOnly }

func (p *page) table(t table) {
	count := 0
	for row, err := range t.rows {
		if p.failed == nil {
			p.failed = err
		}
		if p.failed != nil {
			return
		}
		if count++; count == 1 {
			p.tableHead(t)
		}
		p.startRow(count > firstRows)
		p.cells(t.columns, row)
	}
	if count == 0 {
		p.put(`<p class="empty">%</p>`+"\n", t.empty)
		return
	}
	p.put("</tbody></table></div>\n")
}

// tableHead gives widths as attributes, since the content security policy allows no style attribute.
func (p *page) tableHead(t table) {
	var total float64
	shown := slices.DeleteFunc(slices.Clone(t.columns), func(c column) bool { return !c.hasCell() })
	for _, c := range shown {
		total += c.width
	}
	p.put(`<div class="list" data-step="%"><table aria-label="%"><thead><tr>`, digits(firstRows), t.title)
	for _, c := range shown {
		p.put(`<th scope="col" width="%">%</th>`, digits(int(math.Round(100*c.width/total)))+"%", c.header)
	}
	p.put("</tr></thead><tbody>\n")
}

func (p *page) startRow(folded bool) {
	if folded {
		p.put(`<tr class="over">`)
	} else {
		p.put("<tr>")
	}
}

func (p *page) cells(columns []column, row []string) {
	for i, c := range columns {
		if !c.hasCell() {
			continue
		}
		switch value := row[i]; {
		case c.shape == tag:
			p.put(`<td><span class="tag %">%</span>`, tone(value), value)
		case len(value) > longValue:
			p.put(`<td><div class="long">%</div>`, value)
		default:
			p.put("<td>%", value)
		}
		if next := i + 1; next < len(columns) && columns[next].shape == beneath && row[next] != "" {
			p.put("<small>%</small>", row[next])
		}
		p.put("</td>")
	}
	p.put(endRow)
}

func tone(word string) string {
	switch {
	case word == "active", word == "none":
		return "good"
	case word == "lapsed", word == "privileged", strings.HasSuffix(word, " found"):
		return "warn"
	}
	return "idle"
}
