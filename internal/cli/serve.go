package cli

import (
	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/fault"
)

// serverSettings are the config keys that only serve and login read.
func serverSettings() []string {
	return []string{"listen", "oidc.issuer", "oidc.client_id", "oidc.client_secret", "oidc.domains", "session.idle", "session.max"}
}

func (a *app) serveCommand() *cobra.Command {
	return a.command("serve", "Serve sign-in, role management and decisions over HTTP", "rolebook serve --listen 127.0.0.1:8484",
		func([]string) error { return fault.Inputf("this build has no server") })
}
