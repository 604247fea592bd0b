package cli

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
)

type format string

const (
	asTable    format = "table" // for people
	asJSON     format = "json"
	asCSV      format = "csv"
	asMarkdown format = "md"
	asXLSX     format = "xlsx"
	asHTML     format = "html"
	asYAML     format = "yaml"
	asJUnit    format = "junit"
)

func parseFormat(name string) format {
	name = strings.ToLower(name)
	if other, ok := map[string]format{"txt": asTable, "text": asTable, "markdown": asMarkdown, "htm": asHTML, "yml": asYAML, "xml": asJUnit}[name]; ok {
		return other
	}
	return format(name)
}

// format picks among a command's formats, of which the first is its default: by --format, by the extension of
// --output, or by the setting if it fits the command.
func (a *app) format(offered ...format) (format, error) {
	known := []format{asTable, asJSON, asCSV, asMarkdown, asXLSX, asHTML, asYAML, asJUnit}
	chosen, source := parseFormat(a.settings.GetString("format")), "--format"
	if byName := parseFormat(strings.TrimPrefix(filepath.Ext(a.output), ".")); !a.given("format") && slices.Contains(known, byName) {
		if chosen, source = byName, "the extension of --output"; byName == asTable && !slices.Contains(offered, asTable) {
			return offered[0], nil
		}
	} else if !a.given("format") && (chosen == "" || slices.Contains(known, chosen) && !slices.Contains(offered, chosen)) {
		return offered[0], nil
	}
	if !slices.Contains(offered, chosen) {
		return "", fault.Inputf("%s can't be written as %q, which %s asks for", a.cmd.CommandPath(), text.Clip(string(chosen)), source).Hintf("use --format %s", text.Or(offered))
	}
	if chosen == asXLSX && a.toTerminal() {
		return "", fault.Inputf("a workbook can't be shown on a terminal").Hintf("add -o FILE.xlsx")
	}
	return chosen, nil
}

func (a *app) toFile() bool { return a.output != "" && a.output != "-" }

func (a *app) toTerminal() bool { return !a.toFile() && a.io.OutIsTerminal() }

const (
	forAnyone fs.FileMode = 0o666
	forOwner  fs.FileMode = 0o600
)

// write sends a command's result to stdout, or whole or not at all to the file of --output.
func (a *app) write(f format, mode fs.FileMode, produce func(io.Writer) error) error {
	if a.toFile() {
		target, _ := os.Stat(a.output)
		if db, _ := os.Stat(a.settings.GetString("db")); target != nil && db != nil && os.SameFile(target, db) {
			return fault.Inputf("--output names the store itself").Hintf("name another file")
		}
		return term.WriteFile(a.output, mode, produce)
	}
	if !a.toTerminal() {
		return a.io.WriteOut(a.ctx, produce)
	}
	if f == asTable || f == asJSON {
		return produce(a.io.Out)
	}
	inert := &inertWriter{to: a.io.Out}
	if err := produce(inert); err != nil {
		return err
	}
	return inert.flush(len(inert.pending))
}

// inertWriter keeps control characters that are whole in a file format from reaching a terminal.
type inertWriter struct {
	to      io.Writer
	pending []byte
}

func (w *inertWriter) Write(data []byte) (int, error) {
	w.pending = append(w.pending, data...)
	return len(data), w.flush(bytes.LastIndexByte(w.pending, '\n') + 1)
}

func (w *inertWriter) flush(size int) error {
	var lines strings.Builder
	for line := range strings.Lines(string(w.pending[:size])) {
		lines.WriteString(text.Printable(strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")) + "\n")
	}
	w.pending = w.pending[size:]
	_, err := io.WriteString(w.to, lines.String())
	return err
}

// page is text for people. Every value that is put in it is made printable, unless it was painted.
type page struct {
	bytes.Buffer
	app *app
}

type painted string

func (p *page) paint(style term.Style, words string) painted {
	if words = text.Printable(words); p.app.toFile() {
		return painted(words)
	}
	return painted(p.app.io.Paint(style, words))
}

func (p *page) linef(format string, args ...any) {
	for i, arg := range args {
		switch arg.(type) {
		case painted, int, int64:
		default:
			args[i] = text.Printable(fmt.Sprint(arg))
		}
	}
	line := fmt.Sprintf(format+"\n", args...)
	// A command or condition is left whole, to be copied.
	if p.app.toTerminal() && !strings.Contains(line, "rolebook ") && !strings.Contains(line, " IN (") {
		line = p.app.io.Fold(line)
	}
	p.WriteString(line)
}

// field writes a labelled value, unless it is empty.
func (p *page) field(label, value string) {
	if value != "" {
		p.linef("%s %s", p.paint(term.Dim, fmt.Sprintf("%-14s", label)), value)
	}
}

func (p *page) mark(ok bool) painted {
	if ok {
		return p.paint(term.Good, "✓")
	}
	return p.paint(term.Bad, "✗")
}

func (a *app) writePage(w io.Writer, draw func(*page)) error {
	p := &page{app: a}
	draw(p)
	_, err := p.WriteTo(w)
	return err
}

// show prints one value: as JSON, as the CSV rows that follow a header, or drawn for people.
func show[T any](a *app, value T, rows [][]string, draw func(*page)) error {
	f, err := a.format(asTable, asJSON, asCSV)
	if err != nil {
		return err
	}
	return a.write(f, forAnyone, func(w io.Writer) error {
		switch f {
		case asJSON:
			return writeJSON(w, value)
		case asCSV:
			return a.writeRows(w, f, rows[0], listOf(rows[1:]))
		}
		return a.writePage(w, draw)
	})
}
