package server

import (
	"context"
	"time"

	"github.com/rolebook/rolebook/internal/book"
)

const mailTimeout = 20 * time.Second

type invitationPage struct {
	Invitations []book.OpenInvitation `json:"invitations"`
	Next        string                `json:"next,omitempty"`
}

func listInvitations(c *call, reader *book.Reader) (page invitationPage, err error) {
	limit, err := c.limit()
	if err == nil {
		page.Invitations, page.Next, err = pageOf(reader.Invitations(), func(i book.OpenInvitation) string { return i.Email }, c.query.Get("after"), limit)
	}
	return page, err
}

func invite(c *call, in newcomer) (book.Change, error) { return in.join(c, true) }

func resendInvitation(c *call, _ none) (book.Change, error) {
	return book.ResendInvitation{Email: c.user()}, nil
}

func revokeInvitation(c *call, _ none) (book.Change, error) {
	return book.RevokeInvitation{Email: c.user()}, nil
}

type sentInvitation struct {
	Email    string    `json:"email"`
	Expires  time.Time `json:"expires_at"`
	Delivery string    `json:"delivery"`       // "sent", "failed" or "not mailed"
	Link     string    `json:"link,omitempty"` // unless it was sent
	Warnings []string  `json:"warnings,omitempty"`
}

// mailing delivers what a change invited. The change stands whatever becomes of the mail, so that is no error.
func mailing[In any](s *Server) func(*call, In, *book.Outcome) sentInvitation {
	return func(c *call, _ In, outcome *book.Outcome) sentInvitation {
		invited := outcome.Invitations[0]
		shown := sentInvitation{invited.Email, invited.Expires, "not mailed", s.courier.Link(invited.Code), outcome.Warnings}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(c.Context()), mailTimeout)
		defer cancel()
		switch err := s.courier.Deliver(ctx, s.book, outcome); {
		case err != nil:
			s.logger.Error("an invitation was not delivered", "error", err)
			shown.Delivery = "failed"
		case s.courier.Mails():
			shown.Delivery, shown.Link = "sent", ""
		}
		return shown
	}
}
