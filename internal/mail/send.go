package mail

import (
	"context"
	"encoding/base64"
	"errors"
	"path"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// Send mails the invitations over as few connections as the server allows, and calls done for each, in order, before
// it returns. One refused address does not stop the others, but once the server is down the rest fail untried.
// No message is sent twice, and no error holds the password or a link.
func (s *Sender) Send(ctx context.Context, invitations []Invitation, done func(i int, err error)) {
	b := batch{Sender: s}
	for i, invitation := range invitations {
		done(i, b.deliver(ctx, invitation))
	}
	if b.open != nil {
		b.open.quit()
	}
}

type batch struct {
	*Sender
	open *connection
	down error // why the server is not worth trying again
}

func (b *batch) deliver(ctx context.Context, invitation Invitation) error {
	message, err := invitation.message(b.from)
	if err != nil {
		return err
	}
	if b.down == nil && ctx.Err() == nil {
		if err = b.transmit(ctx, message); err == nil {
			return nil
		}
	}
	switch {
	case ctx.Err() != nil:
		return fault.New(fault.Outage, "mail to %s was cut short: %w", invitation.To, ctx.Err())
	case b.down != nil:
		return fault.New(fault.Outage, "can't send mail through %s: %s", b.address(), b.redact(b.down, invitation)).
			Hintf("check that the server is up, and the host, port, user, password and TLS options in smtp.url")
	}
	return fault.New(fault.Outage, "%s did not take the mail to %s: %s", b.address(), invitation.To, b.redact(err, invitation)).
		Hintf("check the address, and that smtp.from may send there")
}

func (b *batch) transmit(ctx context.Context, message *gomail.Msg) error {
	reused := b.open != nil
	if !reused {
		if b.open, b.down = b.connect(ctx); b.down != nil {
			return b.down
		}
	}
	err := b.open.send(message)
	failure, failed := errors.AsType[*gomail.SendError](err)
	if !failed || isAboutMessage(failure) {
		return err
	}
	b.open.abandon()
	b.open = nil
	switch {
	case !reused:
		b.down = err
	case failure.Reason != gomail.ErrSMTPDataClose: // there, the server may have taken it without saying so
		return b.transmit(ctx, message)
	}
	return err
}

// isAboutMessage tells a refusal of this one message from a connection that is lost, closing or over its quota.
func isAboutMessage(failure *gomail.SendError) bool {
	const closing = 421
	return failure.ErrorCode() != 0 && failure.ErrorCode() != closing &&
		(failure.Reason == gomail.ErrSMTPRcptTo || failure.Reason == gomail.ErrSMTPData || failure.Reason == gomail.ErrSMTPDataClose)
}

// redact is needed because a server may quote what it was sent.
func (s *Sender) redact(err error, invitation Invitation) string {
	message, _, _ := strings.Cut(err.Error(), ", affected ")
	secrets := []string{invitation.Link}
	if code := path.Base(invitation.Link); len(code) > len("invitation") {
		secrets = append(secrets, code)
	}
	if encode := base64.StdEncoding.EncodeToString; s.password != "" {
		secrets = append(secrets, encode([]byte("\x00"+s.user+"\x00"+s.password)), encode([]byte(s.password)), s.password)
	}
	for _, secret := range secrets {
		if secret != "" {
			message = strings.ReplaceAll(message, secret, "…")
		}
	}
	return text.Printable(message)
}
