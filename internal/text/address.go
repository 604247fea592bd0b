package text

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/fault"
)

// Address returns the one e-mail address in raw, in lower case. It also takes "Name <address>" and "mailto:address".
func Address(raw string) (string, error) {
	address := Trim(raw)
	if inner, closed := strings.CutSuffix(address, ">"); closed {
		if name, rest, opened := strings.Cut(inner, "<"); opened && isDisplayName(name, rest) {
			address = Trim(rest)
		}
	}
	const scheme = "mailto:"
	if len(address) >= len(scheme) && strings.EqualFold(address[:len(scheme)], scheme) {
		address = address[len(scheme):]
	}
	problem := addressProblem(address)
	if problem == "" {
		address = Lower(address)
		if !IsASCII(address) { // lower-casing and composing can change the length and the characters
			problem = addressProblem(address)
		}
	}
	if problem != "" {
		return "", fault.Inputf("%q is not an e-mail address: %s", Clip(raw), problem).
			Hintf("write one address, such as noor@example.com")
	}
	return address, nil
}

// isDisplayName refuses a name that holds another address, since that is more likely a list of two people.
func isDisplayName(name, address string) bool {
	if strings.ContainsFunc(Trim(name), unicode.IsControl) {
		return false
	}
	return !strings.Contains(name, "@") || Lower(strings.Trim(Trim(name), `"'`)) == Lower(Trim(address))
}

func addressProblem(address string) string {
	local, domain, found := strings.Cut(address, "@")
	switch {
	case address == "":
		return "it is empty"
	case len(address) > MaxName:
		return "it is longer than 254 bytes"
	case !found:
		return "it has no @"
	case strings.Contains(domain, "@"):
		return "it has more than one @"
	case local == "" || domain == "":
		return "it needs text on both sides of the @"
	case local[0] == '-':
		return "it starts with a dash"
	case domain[0] == '.' || domain[len(domain)-1] == '.' || strings.Contains(domain, ".."):
		return "its domain has a stray dot"
	}
	for i, r := range address {
		if i != len(local) && !fitsAddress(r, i > len(local)) {
			return "it holds the character '" + Printable(string(r)) + "'"
		}
	}
	return ""
}

func fitsAddress(r rune, inDomain bool) bool {
	switch {
	case 'a' <= r && r <= 'z', 'A' <= r && r <= 'Z', '0' <= r && r <= '9', r == '.', r == '-', r == '_':
		return true
	case r < utf8.RuneSelf:
		return !inDomain && strings.ContainsRune("!#$%&'*+/=?^{|}~", r)
	}
	invisible := unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector)
	return !invisible && unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit)
}
