package text_test

import (
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

func TestAddressAccepts(t *testing.T) {
	for raw, want := range map[string]string{
		"\u00a0Noor@Example.COM\r\n":              "noor@example.com",
		"Noor Khan <noor@example.com>":            "noor@example.com",
		`"Khan, Noor" < noor@example.com >`:       "noor@example.com",
		"'noor@example.com' <Noor@example.com>":   "noor@example.com",
		"MAILTO:noor@example.com":                 "noor@example.com",
		"<mailto:noor@example.com>":               "noor@example.com",
		"o'neil_100%+tag@localhost":               "o'neil_100%+tag@localhost",
		"JOSE\u0301@BÜCHER.example":               "josé@bücher.example",
		"\u212aai@example.com":                    "\u212aai@example.com",
		strings.Repeat("a", 242) + "@example.com": strings.Repeat("a", 242) + "@example.com",
	} {
		if got, err := text.Address(raw); got != want || err != nil {
			t.Errorf("Address(%q) = %q, %v; want %q", raw, got, err, want)
		}
	}
}

func TestAddressRefuses(t *testing.T) {
	for _, raw := range []string{
		"", "noor", "@example.com", "noor@", "a@b@c", "a b@example.com", "a@x.com,b@x.com", "a@x.com;", "-a@example.com",
		`"a"@example.com`, "<a@example.com", "a@example.com>", "a@x.com <b@x.com>", "A <a@x.com>, B <b@x.com>",
		"a\x1b@example.com", "a\n@example.com", "x\nBcc: y <a@x.com>", "a\u200bb@example.com", "a\u202e@example.com",
		"a\u3164@example.com", "a\xff@example.com", "a@example.com.", "a@example..com", "mailto:a@x.com?subject=hi",
		strings.Repeat("a", 243) + "@example.com",
	} {
		if got, err := text.Address(raw); !fault.Is(err, fault.Input) {
			t.Errorf("Address(%q) = %q, %v; want an input error", raw, got, err)
		}
	}
}

func TestPlainAddressAllocatesNothing(t *testing.T) {
	if n := testing.AllocsPerRun(100, func() { _, _ = text.Address("noor@example.com") }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzAddress(f *testing.F) {
	f.Add("Noor <Noor@example.com>")
	f.Add("mailto:JOSE\u0301@example")
	f.Fuzz(func(t *testing.T, raw string) {
		address, err := text.Address(raw)
		if err != nil {
			return
		}
		if again, err := text.Address(address); again != address || address != text.Printable(address) {
			t.Errorf("%q gives %q, and that %q, %v", raw, address, again, err)
		}
	})
}
