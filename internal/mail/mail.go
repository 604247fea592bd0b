// Package mail delivers invitations over SMTP.
package mail

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"net"
	netmail "net/mail"
	"net/url"
	"os"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
)

// Sender sends through one mail server. It is safe for concurrent use.
type Sender struct {
	host, port     string
	user, password string
	security       security
	tls            *tls.Config
	from           *netmail.Address
}

type security uint8

const (
	startTLS security = iota
	implicitTLS
	plaintext
)

// New checks the settings without connecting. The URL is smtp://[USER:PASSWORD@]HOST[:587], which insists on STARTTLS
// unless the host is loopback, or smtps://…[:465]. ?tls=on and ?tls=off overrule that for smtp://, and ?ca=FILE names
// the certificates to trust.
func New(smtpURL, from string) (*Sender, error) {
	u, err := url.Parse(smtpURL)
	// An unescaped password can end up in any part of the URL, so no error quotes any.
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" || len(u.Path) > 1 || u.Fragment != "" {
		return nil, fault.Inputf("smtp.url is not the URL of a mail server").
			Hintf("write smtp://USER:PASSWORD@HOST:587 or smtps://USER:PASSWORD@HOST:465, with punctuation in the password percent-encoded")
	}
	s := &Sender{host: u.Hostname(), port: cmp.Or(u.Port(), "587"), user: u.User.Username()}
	s.password, _ = u.User.Password()
	if u.Scheme == "smtps" {
		s.port, s.security = cmp.Or(u.Port(), "465"), implicitTLS
	}
	if err := s.applyOptions(u.RawQuery); err != nil {
		return nil, err
	}
	if s.from, err = netmail.ParseAddress(from); err != nil {
		return nil, fault.Inputf("smtp.from is %q, which is not an address", from).
			Hintf(`set it to one such as "Acme <access@example.com>"`)
	}
	return s, nil
}

func (s *Sender) applyOptions(query string) error {
	options, err := url.ParseQuery(query)
	mode, ca := options.Get("tls"), options.Get("ca")
	options.Del("tls")
	options.Del("ca")
	switch {
	case err != nil || len(options) > 0 || mode != "" && mode != "on" && mode != "off":
		return fault.Inputf("smtp.url has an unknown option").Hintf("it takes tls=on, tls=off and ca=FILE")
	case mode == "off" && (s.security == implicitTLS || ca != ""):
		return fault.Inputf("smtp.url both asks for TLS and has tls=off").Hintf("remove tls=off, or use smtp:// without ca")
	case mode == "off", mode == "" && ca == "" && s.security == startTLS && isLoopback(s.host):
		s.security = plaintext
	}
	s.tls = &tls.Config{ServerName: s.host, MinVersion: tls.VersionTLS12}
	if ca != "" {
		s.tls.RootCAs, err = readCertificates(ca)
	}
	return err
}

func readCertificates(path string) (*x509.CertPool, error) {
	const hint = "name a file of PEM certificates in ca=FILE"
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.Inputf("smtp.url: %w", err).Hintf(hint)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fault.Inputf("smtp.url: %s holds no certificate", path).Hintf(hint)
	}
	return pool, nil
}

func isLoopback(host string) bool {
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

func (s *Sender) address() string { return net.JoinHostPort(s.host, s.port) }
