package cli

import (
	"bufio"
	"cmp"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// listing says how a list is laid out in rows. Its JSON is that of its items.
type listing[T any] struct {
	header string // the columns' names, with spaces between
	row    func(T) []string
	// brief and briefRow, if set, are the fewer columns of a table for people.
	brief    string
	briefRow func(T) []string
	empty    string // what people are told in place of an empty table
	export   bool   // CSV is the default
}

func (l listing[T]) formats() []format {
	if l.export {
		return []format{asCSV, asTable, asJSON, asMarkdown, asXLSX}
	}
	return []format{asTable, asJSON, asCSV, asMarkdown, asXLSX}
}

// print streams a list. If it fails before its first item, nothing is written.
func (l listing[T]) print(a *app, items iter.Seq2[T, error]) error {
	f, err := a.format(l.formats()...)
	if err != nil {
		return err
	}
	return a.write(f, forAnyone, func(w io.Writer) error { return l.write(a, w, f, items) })
}

func (l listing[T]) write(a *app, w io.Writer, f format, items iter.Seq2[T, error]) error {
	if f == asJSON {
		buffered := bufio.NewWriterSize(w, 1<<16)
		if err := writeArray(buffered, "", items); err != nil {
			return err
		}
		_ = buffered.WriteByte('\n') // Flush reports it
		return buffered.Flush()
	}
	if f == asTable && l.briefRow != nil {
		l.header, l.row = l.brief, l.briefRow
	}
	out := &rowWriter{app: a, to: w, format: f, header: strings.Fields(l.header)}
	defer out.stop()
	for item, err := range items {
		if err == nil {
			err = out.row(l.row(item))
		}
		if err != nil {
			return err
		}
	}
	if out.sheet == nil && f == asTable && l.empty != "" {
		a.notef("%s", text.Printable(l.empty))
		return nil
	}
	return out.close()
}

func (a *app) writeRows(w io.Writer, f format, header []string, rows iter.Seq2[[]string, error]) error {
	out := &rowWriter{app: a, to: w, format: f, header: header}
	defer out.stop()
	for row, err := range rows {
		if err == nil {
			err = out.row(row)
		}
		if err != nil {
			return err
		}
	}
	return out.close()
}

// rowWriter writes its header only with the first row, or when it is closed.
type rowWriter struct {
	app    *app
	to     io.Writer
	format format
	header []string

	sheet    sheet.Writer
	workbook *sheet.Workbook
	progress *term.Progress
}

func (w *rowWriter) start() (err error) {
	if w.app.toFile() {
		w.progress = w.app.io.Progress("Writing rows", 0)
	}
	switch w.format {
	case asTable:
		w.sheet = w.app.io.Table(w.to, w.header)
		return nil
	case asXLSX:
		w.workbook = sheet.NewWorkbook(w.to)
		columns := mapped(w.header, func(name string) sheet.Column { return sheet.Column{Header: name, Width: columnWidth(name)} })
		w.sheet, err = w.workbook.Sheet(strings.TrimPrefix(w.app.cmd.CommandPath(), "rolebook "), columns)
		return err
	case asMarkdown:
		w.sheet = sheet.NewMarkdown(w.to)
	default:
		w.sheet = sheet.NewCSV(w.to, w.app.excel)
	}
	return w.sheet.Row(w.header...)
}

func columnWidth(name string) float64 {
	if slices.Contains([]string{"seq", "status", "via", "outcome", "change", "plan", "allowed", "level"}, name) {
		return 11
	}
	return 28
}

func (w *rowWriter) row(cells []string) error {
	if w.sheet == nil {
		if err := w.start(); err != nil {
			return err
		}
	}
	if w.progress != nil {
		w.progress.Add(1)
	}
	return w.sheet.Row(cells...)
}

func (w *rowWriter) stop() {
	if w.progress != nil {
		w.progress.Done()
	}
}

func (w *rowWriter) close() error {
	if w.sheet == nil {
		if err := w.start(); err != nil {
			return err
		}
	}
	if err := w.sheet.Close(); err != nil || w.workbook == nil {
		return err
	}
	return w.workbook.Close()
}

func listOf[T any](items []T) iter.Seq2[T, error] { return withoutErrors(slices.Values(items)) }

func withoutErrors[T any](items iter.Seq[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for item := range items {
			if !yield(item, nil) {
				return
			}
		}
	}
}

func counted[T any](items iter.Seq2[T, error], count *int) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		items(func(item T, err error) bool {
			*count++
			return yield(item, err)
		})
	}
}

// listOr is a list that was read whole, or the failure to read it.
func listOr[T any](items []T, err error) iter.Seq2[T, error] {
	if err != nil {
		return func(yield func(T, error) bool) { yield(*new(T), err) }
	}
	return listOf(items)
}

// The cells of rows for programs.

func joined[S ~string](items []S) string { return text.Join(items, "; ") }

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

func stampOf(t *time.Time) string { return stamp(*cmp.Or(t, &time.Time{})) }

func truth(b bool) string { return strconv.FormatBool(b) }

func number[N int | int64](n N) string { return strconv.FormatInt(int64(n), 10) }

// The cells of tables for people.

func minuteOf(t *time.Time) string { return book.Minute(*cmp.Or(t, &time.Time{})) }

func day(t time.Time) string { return t.UTC().Format(time.DateOnly) }

func commas[S ~string](items []S) string { return text.Join(items, ", ") }

func briefScope(scope []matrix.Ref) string {
	if scope != nil && len(scope) == 0 {
		return "an empty scope"
	}
	return text.Some(scope, 5)
}

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}
