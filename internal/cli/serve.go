package cli

import (
	"cmp"
	"crypto/tls"
	"log/slog"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/idp"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/internal/text"
)

// serverSettings are the config keys that only serve and login read.
func serverSettings() []string {
	return []string{
		"listen", "tls.cert", "tls.key", "trusted_proxies", "oidc.issuer", "oidc.client_id", "oidc.client_secret", "oidc.domains", "oidc.login_port",
		"session.idle", "session.max", "decisions.log", "decisions.retention",
	}
}

func (a *app) serveCommand() *cobra.Command {
	cmd := a.command("serve", `Serve sign-in, role management and decisions over HTTP

It serves every org of the store, and logs to stderr, as JSON with --format json.
Its settings are config keys and ROLEBOOK_* variables: public_url, oidc.issuer,
oidc.client_id, oidc.client_secret, oidc.domains, smtp.url, smtp.from,
session.idle, session.max, decisions.log, decisions.retention, trusted_proxies.`, "rolebook serve --listen 127.0.0.1:8484", a.serve)
	cmd.Flags().String("listen", "127.0.0.1:8484", "the `HOST:PORT` to listen on")
	cmd.Flags().String("tls-cert", "", "serve https with the PEM certificates in this `file`")
	cmd.Flags().String("tls-key", "", "the `file` with that certificate's private key")
	return cmd
}

func (a *app) serve([]string) error {
	config, err := a.serverConfig()
	if err != nil {
		return err
	}
	b, err := a.open()
	if err != nil {
		return err
	}
	listener, err := listenOn(a.settings.GetString("listen"))
	if err != nil {
		return err
	}
	defer listener.Close()
	config.Courier.PublicURL = cmp.Or(config.Courier.PublicURL, ownURL(listener, config.TLS != nil))
	s, err := server.New(b, config)
	if err != nil {
		return err
	}
	if _, err := b.Store().Heads(a.ctx, nil); err != nil {
		return err
	}
	if at, ok := listener.Addr().(*net.TCPAddr); ok && !at.IP.IsLoopback() && config.TLS == nil && !strings.HasPrefix(config.Courier.PublicURL, "https:") {
		config.Logger.Warn("passwords and tokens will cross the network in the clear; use --tls-cert, or a proxy and an https public_url")
	}
	return s.Serve(a.ctx, listener)
}

func (a *app) serverConfig() (config server.Config, err error) {
	config = server.Config{
		Courier: a.courierConfig(), OIDC: a.oidcConfig(), DecisionLog: a.settings.GetString("decisions.log"),
		TrustedProxies: a.listSetting("trusted_proxies"), Version: buildVersion(), Logger: slog.New(slog.NewTextHandler(a.io.Err, nil)),
	}
	if a.settings.GetString("format") == "json" {
		config.Logger = slog.New(slog.NewJSONHandler(a.io.Err, nil))
	}
	if config.Session, err = a.sessionLimits(); err != nil {
		return config, err
	}
	if config.Retention, err = a.retention(); err != nil {
		return config, err
	}
	config.TLS, err = a.tlsConfig()
	return config, err
}

func (a *app) oidcConfig() idp.Config {
	return idp.Config{
		Issuer: a.settings.GetString("oidc.issuer"), ClientID: a.settings.GetString("oidc.client_id"),
		ClientSecret: a.settings.GetString("oidc.client_secret"), Domains: a.listSetting("oidc.domains"),
	}
}

// listSetting takes a list in the config file, or commas in a variable.
func (a *app) listSetting(key string) []string {
	return text.SplitList(strings.Join(a.settings.GetStringSlice(key), ","))
}

// retention also takes days, which Go's durations lack.
func (a *app) retention() (time.Duration, error) {
	const key = "decisions.retention"
	if number, inDays := strings.CutSuffix(a.settings.GetString(key), "d"); inDays {
		if days, err := strconv.ParseUint(number, 10, 16); err == nil && days > 0 {
			return time.Duration(days) * 24 * time.Hour, nil
		}
	}
	return a.duration(key, server.DefaultRetention)
}

func (a *app) tlsConfig() (*tls.Config, error) {
	certFile, keyFile := a.settings.GetString("tls.cert"), a.settings.GetString("tls.key")
	if certFile == "" && keyFile == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fault.Inputf("the TLS files can't be used: %w", err).Hintf("name a PEM certificate with --tls-cert, and its key with --tls-key")
	}
	return &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, nil
}

func listenOn(address string) (net.Listener, error) {
	_, port, err := net.SplitHostPort(address)
	if _, notPort := strconv.ParseUint(port, 10, 16); err != nil || notPort != nil {
		return nil, fault.Inputf("%q is not HOST:PORT", text.Clip(address)).Hintf("write --listen 127.0.0.1:8484, or :8484 for every interface")
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fault.New(fault.Outage, "%w", err).Hintf("stop what has that port, or choose another")
	}
	return listener, nil
}

// ownURL is where this machine reaches a listener.
func ownURL(listener net.Listener, secure bool) string {
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return either(secure, "https://", "http://") + net.JoinHostPort(host, port)
}
