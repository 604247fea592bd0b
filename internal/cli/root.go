package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/term"
)

const about = `Rolebook administers an application's roles and permissions in SQLite or Postgres.

The examples run on the store that rolebook demo makes.

Exit codes: 0 done or allowed, 1 the answer is no, 2 bad usage or input,
3 refused by the rules, 4 the store or an outside service failed.`

// Root returns the tree of commands, for generating the reference.
func Root() *cobra.Command { return (&app{ctx: context.Background(), io: term.System()}).root() }

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := group("rolebook", "Administer an application's roles and permissions")
	root.Long, root.Version, root.SilenceErrors, root.SilenceUsage = about, buildVersion(), true, true
	root.Example = indent("rolebook demo\nrolebook can noor@example.com dashboard:view")
	root.CompletionOptions.DisableDefaultCmd = true
	root.SetVersionTemplate("rolebook {{.Version}}\n")
	root.SetFlagErrorFunc(flagError)
	for _, task := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Set up", []*cobra.Command{a.demoCommand(), a.initCommand(), a.applyCommand(), a.dumpCommand(), a.statusCommand(), a.orgCommand(), a.superAdminCommand()}},
		{"Give access", []*cobra.Command{a.inviteCommand(), a.memberCommand(), a.roleCommand(), a.pageCommand(), a.scopeCommand(), a.resourceCommand(), a.planCommand(), a.keyCommand()}},
		{"Ask", []*cobra.Command{a.canCommand(), a.whoCanCommand(), a.whatCanCommand(), a.filterCommand()}},
		{"Keep the policy", []*cobra.Command{a.matrixCommand(), a.policyCommand(), a.moduleCommand()}},
		{"Report and keep safe", []*cobra.Command{a.accessCommand(), a.reportCommand(), a.auditCommand(), a.backupCommand(), a.restoreCommand()}},
		{"Serve and sign in", []*cobra.Command{a.serveCommand(), a.opaCommand(), a.loginCommand(), a.logoutCommand(), a.whoamiCommand()}},
		{"About", []*cobra.Command{a.completionCommand(), a.versionCommand()}},
	} {
		root.AddGroup(&cobra.Group{ID: task.title, Title: task.title + ":"})
		for _, cmd := range task.commands {
			cmd.GroupID = task.title
			root.AddCommand(cmd)
		}
	}
	root.SetHelpCommand(helpCommand(root))
	a.commonFlags(root)
	return root
}

func (a *app) commonFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.String("db", defaultDB, "the `store`: a SQLite path or a postgres:// URL")
	flags.String("org", "", "the org's `name`, if the store has several")
	flags.String("as", "", "the acting `member`")
	flags.String("format", "", "the output's `form`: table, json or csv")
	flags.StringVarP(&a.output, "output", "o", "", "write to a `file`; its extension picks the format")
	flags.BoolVar(&a.excel, "excel", false, "start CSV with the byte-order mark that Excel needs")
	flags.String("config", "", "the config `file`")
	flags.String("profile", "", "the `name` of a profile in the config file")
	flags.Bool("no-input", false, "never prompt")
	flags.BoolVar(&a.yes, "yes", false, "confirm what can't be undone")
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) {
		if cmd.Name() == cobra.ShellCompRequestCmd {
			a.completeFlags(root)
		}
	}
}

func helpCommand(root *cobra.Command) *cobra.Command {
	return &cobra.Command{
		Use: "help [COMMAND...]", Short: "Show a command's flags and examples", GroupID: "About", Example: indent("rolebook help role assign"),
		RunE: func(_ *cobra.Command, args []string) error {
			cmd, rest, err := root.Find(args)
			if err != nil {
				return fault.Inputf("%w", err)
			}
			if len(rest) > 0 && cmd.HasSubCommands() {
				return unknownCommand(cmd, rest[0])
			}
			cmd.InitDefaultHelpFlag()
			return cmd.Help()
		},
	}
}
