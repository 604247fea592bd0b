package store

import (
	"encoding/json"
	"fmt"
	"time"
)

// field points at the Go value of one column. The functions below list the types that it may point at.
type field = any

func valueOf(f field) value {
	switch f := f.(type) {
	case *string:
		return *f
	case *Secret:
		return string(*f)
	case *int64:
		return *f
	case *bool:
		if *f {
			return int64(1)
		}
		return int64(0)
	case *time.Time:
		return micros(*f)
	case *[]byte:
		return *f
	case *[]string:
		if len(*f) == 0 {
			return ""
		}
		return jsonText(*f)
	case *map[string]string:
		if len(*f) == 0 {
			return ""
		}
		return jsonText(*f)
	}
	panic(fmt.Sprintf("store: a column can't be a %T", f))
}

func micros(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMicro()
}

func isNumber(f field) bool {
	switch f.(type) {
	case *int64, *bool, *time.Time:
		return true
	}
	return false
}

func setNumber(f field, n int64) error {
	switch f := f.(type) {
	case *int64:
		*f = n
	case *bool:
		if *f = n != 0; n != 0 && n != 1 {
			return damaged("%d where 0 or 1 belongs", n)
		}
	case *time.Time:
		if *f = (time.Time{}); n != 0 {
			*f = time.UnixMicro(n).UTC()
		}
	default:
		return damaged("a number where text belongs")
	}
	return nil
}

func setText(f field, s string) error {
	switch f := f.(type) {
	case *string:
		if *f != s { // rows that repeat a value share it, which keeps an org in memory small
			*f = s
		}
	case *Secret:
		*f = Secret(s)
	case *[]byte:
		*f = []byte(s)
	case *[]string:
		*f = nil
		return decodeJSON(s, f)
	case *map[string]string:
		*f = nil
		return decodeJSON(s, f)
	default:
		return damaged("text where a number belongs")
	}
	return nil
}

func decodeJSON[T any](s string, into *T) error {
	if s != "" && json.Unmarshal([]byte(s), into) != nil {
		return damaged("malformed JSON")
	}
	return nil
}

// damage is a stored value that Rolebook can't have written.
type damage struct{ what string }

func (d *damage) Error() string { return "the store holds " + d.what }

func damaged(format string, args ...any) error { return &damage{fmt.Sprintf(format, args...)} }
