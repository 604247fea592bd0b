package roster

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

type field uint8

const (
	email field = iota
	name
	firstName
	lastName
	role
	scope
	pages
	plan
	status
	externalID
	expires
	fieldCount
)

var fieldNames = [fieldCount]string{"email", "name", "first_name", "last_name", "role", "scope", "pages", "plan", "status", "external_id", "expires"}

// meaning is what a header says of its column.
type meaning struct {
	field field
	rank  int // a column of a higher rank is read only where those of a lower one are empty
	// A status column of truth values says which way they point.
	trueIsActive, trueIsInactive bool
}

// understand recognises a header, also with a remark after it, as in "Email Address [Required]".
func understand(header string) (meaning, bool) {
	if m, known := meaningOf(squash(header)); known {
		return m, true
	}
	if i := strings.IndexAny(header, "[("); i > 0 {
		return meaningOf(squash(header[:i]))
	}
	return meaning{}, false
}

func meaningOf(word string) (meaning, bool) {
	switch word {
	case "email", "emailaddress", "primaryemail", "primaryemailaddress", "useremail":
		return meaning{field: email}, true
	case "mail":
		return meaning{field: email, rank: 1}, true
	case "userprincipalname", "upn":
		return meaning{field: email, rank: 2}, true
	case "login":
		return meaning{field: email, rank: 3}, true
	case "username":
		return meaning{field: email, rank: 4}, true
	case "name", "fullname":
		return meaning{field: name}, true
	case "displayname":
		return meaning{field: name, rank: 1}, true
	case "user":
		return meaning{field: name, rank: 2}, true
	case "firstname", "givenname":
		return meaning{field: firstName}, true
	case "lastname", "surname", "familyname":
		return meaning{field: lastName}, true
	case "role", "roles":
		return meaning{field: role}, true
	case "scope", "scopes":
		return meaning{field: scope}, true
	case "page", "pages":
		return meaning{field: pages}, true
	case "plan":
		return meaning{field: plan}, true
	case "status", "accountstatus", "userstatus":
		return meaning{field: status}, true
	case "accountenabled", "enabled", "active", "isactive":
		return meaning{field: status, rank: 1, trueIsActive: true}, true
	case "blocksignin", "blockcredential", "blocked", "suspended", "disabled", "deactivated", "inactive":
		return meaning{field: status, rank: 2, trueIsInactive: true}, true
	case "externalid":
		return meaning{field: externalID}, true
	case "expires", "expiresat", "expireson", "expiry", "expirydate", "expiration", "expirationdate":
		return meaning{field: expires}, true
	}
	return meaning{}, false
}

// squash keeps a text's letters and digits, in lower case.
func squash(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, s)
}

func isPassword(header string) bool {
	word := squash(header)
	return strings.Contains(word, "passw") || word == "pwd" || word == "secret"
}

// choices holds what --column says: the header of a field, or "" to leave it unread.
type choices map[field]string

func parseChoices(columns map[string]string) (choices, error) {
	chosen := choices{}
	for _, key := range slices.Sorted(maps.Keys(columns)) {
		header := text.Trim(columns[key])
		m, known := meaningOf(squash(key))
		_, twice := chosen[m.field]
		switch {
		case !known || m.rank > 0:
			return nil, fault.Inputf("--column names the unknown field %q", text.Clip(key)).Hintf("%s", text.Suggest(key, fieldNames[:]))
		case twice:
			return nil, fault.Inputf("--column names the field %s twice", fieldNames[m.field]).Hintf("keep one")
		case isPassword(header):
			return nil, fault.Inputf("--column names the password column %q, which is never read", text.Clip(header)).Hintf("name another column")
		case m.field == email && header == "":
			return nil, fault.Inputf("--column email needs a header").Hintf("name the column of addresses with --column email=HEADER")
		}
		chosen[m.field] = header
	}
	return chosen, nil
}
