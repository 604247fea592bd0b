package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"strconv"
	"unicode/utf16"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
)

// encode returns a value as JSON in which nothing could steer a terminal.
func encode[T any](value T, indent string) ([]byte, error) {
	var plain bytes.Buffer
	encoder := json.NewEncoder(&plain)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	encoded := bytes.TrimSuffix(plain.Bytes(), []byte("\n"))
	hidden := func(r rune) bool { return r > '~' && text.Hidden(r) }
	if !bytes.ContainsFunc(encoded, hidden) {
		return encoded, nil
	}
	var inert []byte
	for _, r := range string(encoded) {
		if !hidden(r) {
			inert = append(inert, string(r)...)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			inert = fmt.Appendf(inert, `\u%04x`, unit)
		}
	}
	return inert, nil
}

func writeJSON[T any](w io.Writer, value T) error {
	encoded, err := encode(value, "  ")
	if err == nil {
		_, err = w.Write(append(encoded, '\n'))
	}
	return err
}

// writeArray streams a list, an item to a line. Its writer remembers any failure until it is flushed.
func writeArray[T any](w *bufio.Writer, margin string, items iter.Seq2[T, error]) error {
	separator, end := "[\n", "[]"
	for item, err := range items {
		var encoded []byte
		if err == nil {
			encoded, err = encode(item, "")
		}
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintf(w, "%s%s  %s", separator, margin, encoded); err != nil {
			return err
		}
		separator, end = ",\n", "\n"+margin+"]"
	}
	_, err := w.WriteString(end)
	return err
}

// object is a JSON object whose keys are known only at run time, and keep their order.
type object struct{ keys, values []string }

func (o object) MarshalJSON() ([]byte, error) {
	encoded := []byte{'{'}
	for i, key := range o.keys {
		if i > 0 {
			encoded = append(encoded, ',')
		}
		encoded = append(append(append(encoded, quoted(key)...), ':'), quoted(o.values[i])...)
	}
	return append(encoded, '}'), nil
}

func quoted(s string) []byte {
	encoded, _ := encode(s, "") // a string always encodes
	return encoded
}

// document is a YAML document as JSON.
type document struct{ *doc.Node }

func (d document) MarshalJSON() ([]byte, error) { return appendNode(nil, d.Node), nil }

func appendNode(encoded []byte, n *doc.Node) []byte {
	switch n.Kind {
	case doc.Null:
		return append(encoded, "null"...)
	case doc.Scalar:
		if number, err := strconv.ParseInt(n.Text, 10, 32); n.Text == "true" || n.Text == "false" || err == nil && strconv.FormatInt(number, 10) == n.Text {
			return append(encoded, n.Text...)
		}
		return append(encoded, quoted(n.Text)...)
	}
	brackets := "[]"
	if n.Kind == doc.Map {
		brackets = "{}"
	}
	encoded = append(encoded, brackets[0])
	for i := 0; i < len(n.Items); i++ {
		if i > 0 {
			encoded = append(encoded, ',')
		}
		if n.Kind == doc.Map {
			encoded = append(append(encoded, quoted(n.Items[i].Text)...), ':')
			i++
		}
		encoded = appendNode(encoded, n.Items[i])
	}
	return append(encoded, brackets[1])
}
