// Package courier takes invitations to the people invited, once the change that made them is committed.
package courier

import (
	"cmp"
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/mail"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
)

// DefaultPublicURL is where rolebook serve listens unless told otherwise.
const DefaultPublicURL = "http://127.0.0.1:8484"

// Config holds the settings public_url, smtp.url and smtp.from. Without SMTPURL nothing is mailed.
type Config struct{ PublicURL, SMTPURL, From string }

// Courier is safe for concurrent use.
type Courier struct {
	publicURL, host string
	sender          *mail.Sender
}

// New checks the settings, and opens no connection.
func New(config Config) (*Courier, error) {
	public, err := url.Parse(cmp.Or(config.PublicURL, DefaultPublicURL))
	if err != nil || public.Scheme != "http" && public.Scheme != "https" || public.Hostname() == "" ||
		public.User != nil || strings.ContainsAny(config.PublicURL, "?#") {
		return nil, fault.Inputf("public_url is not the address of a site").Hintf("set it to where people reach rolebook serve, such as https://access.example.com")
	}
	c := &Courier{publicURL: strings.TrimRight(public.String(), "/"), host: public.Hostname()}
	if config.SMTPURL != "" {
		if c.sender, err = mail.New(config.SMTPURL, config.From); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// PublicURL returns where people reach the server, with no slash at the end.
func (c *Courier) PublicURL() string { return c.publicURL }

// Link returns the page that accepts an invitation.
func (c *Courier) Link(code string) string { return c.publicURL + "/invite/" + code }

// Title returns what to call an org to someone invited. One that was never named goes by the site's name.
func (c *Courier) Title(org string) string {
	if org == book.DefaultOrg {
		return c.host
	}
	return org
}

// Mails reports whether a mail server is set.
func (c *Courier) Mails() bool { return c.sender != nil }

// Deliver mails each of a change's invitations once, and records how that went. The invitations stand even if it fails.
func (c *Courier) Deliver(ctx context.Context, b *book.Book, outcome *book.Outcome) error {
	if !c.Mails() || outcome.DryRun || len(outcome.Invitations) == 0 {
		return nil
	}
	letters := make([]mail.Invitation, len(outcome.Invitations))
	for i, invited := range outcome.Invitations {
		letters[i] = mail.Invitation{
			To: invited.Email, Org: c.Title(outcome.Org.Name), InvitedBy: invited.By, Link: c.Link(invited.Code), Roles: invited.Roles, Expires: invited.Expires,
		}
	}
	var deliveries []store.Delivery
	var missed []string
	var cause error
	c.sender.Send(ctx, letters, func(i int, err error) {
		deliveries = append(deliveries, outcome.Invitations[i].Delivery(b.Now(), err))
		if err != nil {
			missed, cause = append(missed, letters[i].To), cmp.Or(cause, err)
		}
	})
	// After an interrupt it matters most who was reached.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
	defer cancel()
	err := b.Store().RecordDeliveries(ctx, outcome.Org.Number, deliveries)
	switch {
	case missed != nil:
		return undelivered(missed, cause)
	case err != nil:
		return fault.New(fault.Outage, "the mail was sent, but that could not be recorded: %w", err).Hintf("there is no need to send it again")
	}
	return nil
}

func undelivered(missed []string, cause error) error {
	const named = 5
	hint := "then run: rolebook " + text.Command("invite", "resend", missed[0])
	if advice := fault.Of(cause).Hint; advice != "" {
		hint = advice + "; " + hint
	}
	if len(missed) == 1 {
		return fault.New(fault.Outage, "%s is invited, but the mail was not delivered: %w", missed[0], cause).Hintf("%s", hint)
	}
	who := text.And(missed)
	if len(missed) > named {
		who = strings.Join(missed[:named], ", ") + " and others"
	}
	return fault.New(fault.Outage, "%s are invited, but their %d mails were not delivered: %w", who, len(missed), cause).
		Hintf("%s, and likewise for each that rolebook invite list shows as failed", hint)
}
