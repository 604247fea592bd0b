package seed

import (
	"bufio"
	"encoding/json"
	"io"
	"strconv"

	"github.com/rolebook/rolebook/internal/book"
)

// WriteJSON prints an org as JSON, an entry to a line. The policy is a string, which keeps its comments.
func WriteJSON(w io.Writer, dump book.Dump) error {
	d, err := newDumper(dump)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	text := appendJSON([]byte("{\n  \"policy\": "), string(dump.Policy))
	for _, f := range d.head() {
		text = appendJSON(append(text, ",\n  "...), f)
	}
	for _, list := range d.lists() {
		text = append(text, ",\n  \""+list.key+"\": ["...)
		lead, end := "\n    ", "]"
		for entry, err := range list.records {
			if err != nil {
				return err
			}
			if _, err := out.Write(appendJSON(append(text, lead...), entry)); err != nil {
				return err
			}
			text, lead, end = text[:0], ",\n    ", "\n  ]"
		}
		text = append(text, end...)
	}
	if _, err := out.Write(append(text, "\n}\n"...)); err != nil {
		return err
	}
	return out.Flush()
}

func appendJSON(text []byte, value any) []byte {
	switch value := value.(type) {
	case string:
		quoted, _ := json.Marshal(value) // a string can't fail
		return append(text, quoted...)
	case bool:
		return strconv.AppendBool(text, value)
	case field:
		return appendJSON(append(appendJSON(text, value.key), ": "...), value.value)
	case record:
		return appendAll(text, "{}", value)
	case []record:
		return appendAll(text, "[]", value)
	case []string:
		return appendAll(text, "[]", value)
	}
	return append(text, "null"...)
}

func appendAll[T any](text []byte, brackets string, items []T) []byte {
	text = append(text, brackets[0])
	for i, item := range items {
		if i > 0 {
			text = append(text, ", "...)
		}
		text = appendJSON(text, item)
	}
	return append(text, brackets[1])
}
