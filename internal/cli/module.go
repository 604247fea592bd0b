package cli

import (
	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/matrix"
)

func (a *app) moduleCommand() *cobra.Command {
	const preset = "# with the modules preset\n"
	turn := func(on bool) func([]string) error {
		return func(args []string) error { return a.change(book.SwitchModule{Name: args[0], Enabled: on}) }
	}
	return group("module", "Switch groups of permissions on and off",
		a.pastCommand("list", "List the modules", preset+"rolebook module list", a.listModules),
		a.changeCommand("enable MODULE", "Enable a module", preset+"rolebook module enable treasury --as root@example.com", turn(true)),
		a.changeCommand("disable MODULE", "Deny a module's permissions to everyone; its roles are kept", preset+"rolebook module disable treasury --dry-run --as root@example.com", turn(false)))
}

func (a *app) listModules([]string) error {
	type module struct {
		Name        string `json:"name"`
		Title       string `json:"title"`
		Description string `json:"description"`
		Enabled     bool   `json:"enabled"`
	}
	return a.read(func(r *book.Reader) error {
		return listing[module]{
			header: "name title enabled description", row: func(m module) []string { return []string{m.Name, m.Title, truth(m.Enabled), m.Description} },
			empty: "This org's policy has no modules.",
		}.print(a, listOf(mapped(r.Policy().Modules, func(m matrix.Module) module { return module(m) })))
	})
}
