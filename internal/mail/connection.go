package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"time"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// timeout bounds connecting, and then each message.
const timeout = 20 * time.Second

// connection keeps hold of its socket, since go-mail neither closes it after a failed greeting nor watches the context
// once it has dialled.
type connection struct {
	client  *gomail.Client
	session *smtp.Client
	abandon func() // closes the socket
}

func (s *Sender) connect(ctx context.Context) (*connection, error) {
	c := &connection{abandon: func() {}}
	dial := func(dialing context.Context, network, _ string) (net.Conn, error) {
		socket, err := new(net.Dialer).DialContext(dialing, network, s.address())
		if err != nil {
			return nil, err
		}
		unwatch := context.AfterFunc(ctx, func() { _ = socket.Close() })
		c.abandon = func() {
			unwatch()
			_ = socket.Close()
		}
		if s.security == implicitTLS {
			return tls.Client(socket, s.tls), nil
		}
		return socket, nil
	}
	options := []gomail.Option{gomail.WithDialContextFunc(dial), gomail.WithTimeout(timeout), gomail.WithTLSConfig(s.tls)}
	if s.security != startTLS {
		options = append(options, gomail.WithTLSPolicy(gomail.NoTLS))
	}
	if s.user != "" {
		options = append(options, gomail.WithSMTPAuthCustom(&offeredAuth{sender: s}))
	}
	var err error
	if c.client, err = gomail.NewClient(s.host, options...); err != nil {
		return nil, err
	}
	if c.session, err = c.client.DialToSMTPClientWithContext(ctx); err != nil {
		c.abandon()
		return nil, err
	}
	return c, nil
}

// send succeeds once the server has taken the message, whatever it does next.
func (c *connection) send(message *gomail.Msg) error {
	if err := c.client.SendWithSMTPClient(c.session, message); !message.IsDelivered() {
		return err
	}
	return nil
}

func (c *connection) quit() {
	_ = c.session.Quit() // every message has had its answer by now
	c.abandon()
}

// offeredAuth signs in by a method that the server offers. go-mail's own choice rules out the usual ones without TLS,
// even on loopback.
type offeredAuth struct {
	smtp.Auth
	sender *Sender
}

func (a *offeredAuth) Start(server *smtp.ServerInfo) (string, []byte, error) {
	s := a.sender
	switch {
	case slices.Contains(server.Auth, "PLAIN"):
		a.Auth = smtp.PlainAuth("", s.user, s.password, s.host, s.security == plaintext)
	case slices.Contains(server.Auth, "LOGIN"):
		a.Auth = smtp.LoginAuth(s.user, s.password, s.host, s.security == plaintext)
	case slices.Contains(server.Auth, "CRAM-MD5"):
		a.Auth = smtp.CRAMMD5Auth(s.user, s.password)
	default:
		return "", nil, errors.New("the server offers none of PLAIN, LOGIN and CRAM-MD5")
	}
	return a.Auth.Start(server)
}
