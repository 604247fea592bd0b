package grid

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/rolebook/rolebook/internal/sheet"
	"github.com/rolebook/rolebook/internal/text"
)

// maxSlug leaves room in a name for its section and a number.
const maxSlug = 120

// isName reports whether a policy takes s as a name.
func isName(s string) bool {
	return s != "" && len(s) <= text.MaxName && s[0] != '-' && s[0] != ':' && s[len(s)-1] != ':' &&
		!strings.ContainsFunc(s, func(r rune) bool { return !isWordRune(r) && !strings.ContainsRune("_.-/:", r) })
}

func isWordRune(r rune) bool {
	return unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) && !unicode.Is(unicode.Variation_Selector, r)
}

// slug turns "Create/delete registry" into create_delete_registry.
func slug(label string) string {
	words := strings.FieldsFunc(strings.ToLower(norm.NFC.String(label)), func(r rune) bool { return !isWordRune(r) })
	return clipBytes(strings.Join(words, "_"), maxSlug)
}

func clipBytes(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	return strings.ToValidUTF8(s[:limit], "")
}

// permissionName keeps a label that is already an identifier, such as funds:create or s3:GetObject.
func permissionName(label string) string {
	if isName(label) && (strings.ContainsAny(strings.TrimSuffix(label, "."), ":._") || label == strings.ToLower(label)) {
		return label
	}
	return slug(label)
}

func roleName(label string) string {
	if lower := strings.ToLower(label); isName(lower) {
		return lower
	}
	return slug(label)
}

// oneLine joins the lines of a label and drops its footnotes.
func oneLine(label string) (line string, footnote bool) {
	if strings.HasPrefix(label, "**") { // pasted from a wiki into a sheet
		label = sheet.PlainText(label)
	}
	label, footnote = cutFootnotes(label)
	return strings.Join(strings.Fields(label), " "), footnote
}

// isRoleWord knows the usual names of roles, by which a table with its roles down the side is told.
func isRoleWord(word string) bool {
	switch strings.TrimSuffix(word, "s") {
	case "owner", "admin", "administrator", "superadmin", "maintainer", "manager", "editor", "contributor", "developer",
		"writer", "author", "reader", "viewer", "guest", "reporter", "operator", "auditor", "moderator", "analyst":
		return true
	}
	return false
}
