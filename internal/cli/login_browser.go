package cli

import (
	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
)

// browserLogin signs in through the OIDC provider, which sends the browser back to a port on loopback.
func (a *app) browserLogin(*book.Book, book.Caller, book.SessionLimits) (*book.NewSession, error) {
	return nil, fault.Inputf("this build has no browser login")
}
