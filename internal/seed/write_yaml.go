package seed

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/matrix"
)

// Write prints an org as YAML, one entry at a time.
func Write(w io.Writer, dump book.Dump) error {
	d, err := newDumper(dump)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	text := append(policyYAML(dump.Policy), '\n')
	for _, f := range d.head() {
		text = append(text, f.key+": "+flow(f.value)+"\n"...)
	}
	for _, list := range d.lists() {
		text = append(text, "\n"+list.key+":"...)
		end := " []\n"
		for entry, err := range list.records {
			if err != nil {
				return err
			}
			if _, err := out.Write(appendEntry(text, entry, list.key == "resources")); err != nil {
				return err
			}
			text, end = text[:0], "\n"
		}
		text = append(text, end...)
	}
	if _, err := out.Write(text); err != nil {
		return err
	}
	return out.Flush()
}

// policyYAML writes the policy in the most readable form from which Read gets back the very same text.
func policyYAML(source []byte) []byte {
	var indented []byte
	for line := range bytes.Lines(source) {
		if line[0] != '\n' {
			indented = append(indented, "  "...)
		}
		indented = append(indented, line...)
	}
	for _, opening := range []string{"policy:\n", "policy: |2\n"} {
		form := append([]byte(opening), indented...)
		probe := append(bytes.Clone(form), "\nmembers: []\n"...)
		root, problem := doc.Parse(probe, 2*matrix.MaxPolicyBytes)
		if problem != nil || len(root.Items) != 4 {
			continue
		}
		back := []byte(root.Get("policy").Text)
		if root.Get("policy").Kind == doc.Map {
			back, _ = doc.Section(probe, root, "policy", matrix.MaxPolicyBytes)
		}
		// Blank lines at the end are not worth a harder form.
		if bytes.Equal(bytes.TrimRight(back, "\n"), bytes.TrimRight(source, "\n")) && doc.Equivalent(back, source, matrix.MaxPolicyBytes) {
			return append(bytes.TrimRight(form, "\n"), '\n')
		}
	}
	return []byte("policy: " + strconv.Quote(string(source)) + "\n")
}

// appendEntry starts with a line end rather than ending with one, so that an empty list can follow its key.
func appendEntry(text []byte, entry record, oneLine bool) []byte {
	if oneLine {
		return append(text, "\n  - "+flow(entry)...)
	}
	lead := "\n  - "
	for _, f := range entry {
		text = append(text, lead+f.key+":"...)
		lead = "\n    "
		items, _ := f.value.([]record)
		if len(items) == 0 {
			text = append(text, " "+flow(f.value)...)
		}
		for _, item := range items {
			text = append(text, "\n      - "+flow(item)...)
		}
	}
	return text
}

func flow(value any) string {
	var parts []string
	switch value := value.(type) {
	case string:
		return doc.Quote(value)
	case bool:
		return strconv.FormatBool(value)
	case []string:
		return doc.FlowList(value)
	case record:
		for _, f := range value {
			parts = append(parts, doc.Quote(f.key)+": "+flow(f.value))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case []record:
		for _, item := range value {
			parts = append(parts, flow(item))
		}
	}
	return "[" + strings.Join(parts, ", ") + "]"
}
