package courier_test

import (
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/courier"
	"github.com/rolebook/rolebook/internal/fault"
)

func TestLinksStartAtThePublicURL(t *testing.T) {
	for public, want := range map[string]string{
		"":                            "http://127.0.0.1:8484/invite/c",
		"https://example.com/":        "https://example.com/invite/c",
		"https://example.com/access/": "https://example.com/access/invite/c",
	} {
		if c, err := courier.New(courier.Config{PublicURL: public}); err != nil || c.Link("c") != want || c.Mails() {
			t.Errorf("%q: %+v, %v", public, c, err)
		}
	}
}

func TestBadSettingsAreRefusedWithoutBeingQuoted(t *testing.T) {
	for _, config := range []courier.Config{
		{PublicURL: "example.com"}, {PublicURL: "ftp://example.com"}, {PublicURL: "https://example.com?a"}, {PublicURL: "https://u:hunter2@example.com"},
		{SMTPURL: "http://u:hunter2@example.com", From: "a@example.com"}, {SMTPURL: "smtp://u:hunter2@example.com"},
	} {
		if _, err := courier.New(config); !fault.Is(err, fault.Input) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%+v: %v", config, err)
		}
	}
}
