package mailtest

import (
	"io"
	"slices"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

type session struct {
	server              *Server
	encrypted, signedIn bool
	offered             int
	recipients          []string
}

func (s *Server) newSession(conn *smtp.Conn) (smtp.Session, error) {
	_, encrypted := conn.TLSConnectionState()
	return &session{server: s, encrypted: encrypted}, nil
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

// Auth quotes a wrong password back, as a careless server might.
func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		want, _ := s.server.url.User.Password()
		if user != s.server.url.User.Username() || password != want {
			return &smtp.SMTPError{Code: 535, Message: "wrong credentials " + user + ":" + password}
		}
		s.signedIn = true
		return nil
	}), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if s.offered++; s.offered == 1 {
		s.server.connections++
	}
	switch {
	case s.server.startTLS && !s.encrypted:
		return &smtp.SMTPError{Code: 530, Message: "use STARTTLS first"}
	case s.server.url.User != nil && !s.signedIn:
		return smtp.ErrAuthRequired
	case s.server.quota > 0 && s.offered > s.server.quota:
		return &smtp.SMTPError{Code: 421, Message: "too many messages on this connection"}
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if slices.Contains(s.server.rejected, to) {
		return &smtp.SMTPError{Code: 550, Message: "no such mailbox"}
	}
	s.recipients = append(s.recipients, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	message, err := parse(r)
	if err != nil {
		return err
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	for _, message.To = range s.recipients {
		s.server.messages = append(s.server.messages, message)
	}
	return nil
}

func (s *session) Reset() { s.recipients = nil }

func (s *session) Logout() error { return nil }
