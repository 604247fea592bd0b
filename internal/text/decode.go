// Package text handles what people type and save: encodings, near misses, quoting and plain-word lists.
package text

import (
	"bytes"
	"errors"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns a file's text as UTF-8 without a byte-order mark. Bytes that are no Unicode encoding are read as
// Windows-1252, and guessed says so.
func Decode(data []byte) (utf []byte, guessed bool, err error) {
	if wide := wideEncoding(data); wide != nil {
		if data, err = wide.NewDecoder().Bytes(data); err != nil || bytes.ContainsRune(data, utf8.RuneError) {
			return nil, false, errors.New("the file is damaged UTF-16 or UTF-32 text; save it again as UTF-8")
		}
	}
	marked := false
	for bytes.HasPrefix(data, []byte("\ufeff")) {
		data, marked = data[3:], true
	}
	switch {
	case bytes.IndexByte(data, 0) >= 0:
		return nil, false, errors.New("the file is not text: it holds a NUL byte")
	case utf8.Valid(data):
		return data, false, nil
	case marked || mostlyUTF8(data):
		return nil, false, errors.New("the file mixes UTF-8 with another encoding; save it again as UTF-8")
	case !looksWestern(data):
		return nil, false, errors.New("the file's encoding is neither Unicode nor Windows-1252; save it again as UTF-8")
	}
	data, err = charmap.Windows1252.NewDecoder().Bytes(data)
	return data, true, err
}

func wideEncoding(data []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0, 0, 0xFE, 0xFF}):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}), len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}), len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mostlyUTF8 reports whether well-formed multi-byte sequences are at least as many as stray bytes.
func mostlyUTF8(data []byte) bool {
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		data = data[size:]
	}
	return balance >= 0
}

// looksWestern tells Windows-1252, where accented letters stand among plain ones, from code pages for other scripts,
// where whole words are high bytes.
func looksWestern(data []byte) bool {
	run := 0
	for _, b := range data {
		switch {
		case b == 0x81 || b == 0x8D || b == 0x8F || b == 0x90 || b == 0x9D: // unassigned
			return false
		case b < 0x80 || b == 0xA0:
			run = 0
		default:
			if run++; run >= 4 {
				return false
			}
		}
	}
	return true
}
