package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

const jsonType = "application/json"

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header()["Content-Type"] = []string{jsonType}
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // it fails only when the caller has gone
}

func readBody(r *http.Request) ([]byte, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, fault.Inputf("the body could not be read: %w", err)
	}
	return body, nil
}

// readStrictly refuses unknown keys: a misspelt resource_scope would otherwise grant a role on everything.
func readStrictly[T any](r *http.Request) (value T, err error) {
	body, err := readBody(r)
	if err != nil {
		return value, err
	}
	if !json.Valid(body) {
		return value, notJSON()
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return value, wordJSONError(decoder.Decode(&value))
}

// readLeniently ignores unknown keys and insists on the media type, as AuthZEN asks.
func readLeniently[T any](r *http.Request) (value T, err error) {
	if media, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";"); !strings.EqualFold(strings.TrimSpace(media), jsonType) {
		return value, fault.Inputf("the Content-Type must be %s", jsonType)
	}
	body, err := readBody(r)
	if err != nil {
		return value, err
	}
	blankLookalikes(body)
	return value, wordJSONError(json.Unmarshal(body, &value))
}

// blankLookalikes overwrites the keys that encoding/json, which ignores letter case, would take for one of AuthZEN's.
// Otherwise an unknown "ID" would replace "id".
func blankLookalikes(body []byte) {
	for at := 0; at < len(body); at++ {
		if body[at] != '"' {
			continue
		}
		start, plain := at, true
		for at++; at < len(body) && body[at] != '"'; at++ {
			if c := body[at]; c == '\\' {
				at, plain = at+1, false
			} else if c >= 'A' && c <= 'Z' || c > '~' {
				plain = false
			}
		}
		if at >= len(body) {
			return
		}
		quoted := body[start : at+1]
		if plain && string(quoted) != `"ownerid"` || !bytes.HasPrefix(bytes.TrimLeft(body[at+1:], " \t\r\n"), []byte(":")) {
			continue
		}
		var key string
		if json.Unmarshal(quoted, &key) == nil && key != "ownerID" && (key == "ownerid" || key != strings.ToLower(key) || !text.IsASCII(key)) {
			copy(quoted[1:], bytes.Repeat([]byte("-"), len(quoted)-2))
		}
	}
}

func notJSON() error { return fault.Inputf("the body is not a JSON object") }

// wordJSONError quotes no value, since one may be a password.
func wordJSONError(err error) error {
	if err == nil {
		return nil
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		return fault.Inputf("%s has the wrong type", text.Clip(wrong.Field))
	}
	if name, ok := strings.CutPrefix(err.Error(), "json: unknown field "); ok {
		return fault.Inputf("unknown key %s", text.Clip(name))
	}
	return notJSON()
}

// nullable tells a key that is absent from one that is null.
type nullable[T any] struct {
	Given bool
	Value *T
}

func (n *nullable[T]) UnmarshalJSON(data []byte) error {
	n.Given = true
	return json.Unmarshal(data, &n.Value)
}

// readQuery refuses what is unknown, repeated or empty, so that a slip never drops a condition.
func readQuery(r *http.Request, known []string) (url.Values, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, fault.Inputf("the query is malformed")
	}
	for name, values := range query {
		switch {
		case !slices.Contains(known, name):
			return nil, fault.Inputf("unknown parameter %q", text.Clip(name))
		case len(values) > 1 || values[0] == "":
			return nil, fault.Inputf("the parameter %s needs exactly one value", name)
		}
	}
	return query, nil
}
