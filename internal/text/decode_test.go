package text_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/rolebook/rolebook/internal/text"
)

func TestDecodeReadsEveryUnicodeEncodingAndGuessesOneOther(t *testing.T) {
	const original = "name: Zoë’s größe\n"
	for _, saved := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		data, err := saved.NewEncoder().Bytes([]byte(original))
		if err != nil {
			t.Fatal(err)
		}
		if got, guessed, err := text.Decode(data); err != nil || string(got) != original || guessed != (saved == charmap.Windows1252) {
			t.Errorf("%v: got %q, %t, %v", saved, got, guessed, err)
		}
	}
}

func TestDecodeRefusesWhatItWouldMisread(t *testing.T) {
	for data, cause := range map[string]string{
		"PK\x03\x04\x00":                 "not text",
		"\xff\xfea\x00b":                 "damaged UTF-16",
		"größe caf\xe9":                  "mixes UTF-8",
		"\ufeffcaf\xe9":                  "mixes UTF-8",
		"name: \xcf\xf0\xe8\xe2\xe5\xf2": "neither Unicode nor Windows-1252",
		"a\x81b":                         "neither Unicode nor Windows-1252",
	} {
		if got, _, err := text.Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %q, %v", data, got, err)
		}
	}
}
