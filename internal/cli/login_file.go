package cli

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/term"
)

const loginsFile = "logins.json"

// savedLogin is a session in one org of one store. The file lists them, the latest first.
type savedLogin struct {
	Store string `json:"store"`
	Org   string `json:"org"`
	OrgID string `json:"org_id"`
	Email string `json:"email"`
	Token string `json:"token"`
}

// storeKey names the store alike from any folder, and without a password.
func (a *app) storeKey() string {
	location := a.book.Store().Location()
	if absolute, err := filepath.Abs(location); err == nil && !strings.Contains(location, "://") {
		return absolute
	}
	return location
}

// readLogins takes a file that is missing or damaged for no login, which the next one mends.
func readLogins() (logins []savedLogin) {
	if data, err := os.ReadFile(configPath(loginsFile)); err != nil || json.Unmarshal(data, &logins) != nil {
		return nil
	}
	return logins
}

// savedLogin returns the login that fits a caller. A claim to be someone else is not backed by it.
func (a *app) savedLogin(caller book.Caller) (savedLogin, bool) {
	for _, login := range readLogins() {
		inOrg := caller.Org == "" || strings.EqualFold(caller.Org, login.Org) || caller.Org == login.OrgID
		if login.Store == a.storeKey() && inOrg && (caller.As == "" || store.NameKey(caller.As) == login.Email) {
			return login, true
		}
	}
	return savedLogin{}, false
}

// saveLogin keeps a login in place of any other for its org, or with no token forgets it.
func (a *app) saveLogin(login savedLogin) error {
	login.Store = a.storeKey()
	logins := slices.DeleteFunc(readLogins(), func(other savedLogin) bool { return other.Store == login.Store && other.Org == login.Org })
	if login.Token != "" {
		logins = slices.Insert(logins, 0, login)
	}
	path := configPath(loginsFile)
	if path == "" {
		return fault.Inputf("there is no home folder to keep the login in").Hintf("set HOME or XDG_CONFIG_HOME")
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return term.WriteFile(path, forOwner, func(w io.Writer) error { return writeJSON(w, logins) })
}
