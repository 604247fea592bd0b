package cli

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/store"
)

// version is stamped in by the linker for a release.
var version string

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return either(version == "", "(devel)", version)
}

func (a *app) versionCommand() *cobra.Command {
	return a.command("version", "Print the version", "rolebook version", func([]string) error {
		v := struct {
			Version string `json:"version"`
			Format  int    `json:"format_version"`
			Go      string `json:"go"`
		}{buildVersion(), store.Format, runtime.Version()}
		return show(a, v, [][]string{{"version", "format_version", "go"}, {v.Version, number(v.Format), v.Go}}, func(p *page) {
			p.linef("rolebook %s (store format %d, %s)", v.Version, v.Format, v.Go)
		})
	})
}
