package cli

import (
	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
)

func (a *app) superAdminCommand() *cobra.Command {
	add := a.changeCommand("add EMAIL", "Give the top role to one more member, where the policy allows it",
		"# with the campus preset\nrolebook super-admin add deputy@example.com", func(args []string) error {
			password, err := a.newPassword(true)
			if err != nil {
				return err
			}
			return a.change(book.AddSuperAdmin{Email: args[0], Password: password})
		})
	setPassword := a.changeCommand("set-password [MEMBER]", "Set the password of the top role's holder, and end their sessions",
		`printf '%s\n' "$NEW_PASSWORD" | rolebook super-admin set-password --password-stdin`, func(args []string) error {
			password, err := a.newPassword(false)
			if err != nil {
				return err
			}
			return a.change(book.SetPassword{Member: operand(args, 0), Password: password})
		})
	passwordFlag(add)
	passwordFlag(setPassword)
	unbind := a.changeCommand("unbind MEMBER", "Forget a member's OIDC identity, so that their next sign-in binds another",
		"rolebook super-admin unbind ines@example.com", func(args []string) error { return a.change(book.Unbind{Member: args[0]}) })
	return group("super-admin", "Manage the top role, as whoever holds the store\n\nThese need no actor, have no HTTP route, and are audited as system.",
		a.transferCommand(), add, setPassword, unbind)
}

func (a *app) transferCommand() *cobra.Command {
	var transfer book.TransferSuperAdmin
	cmd := a.changeCommand("transfer EMAIL", "Hand the top role to someone else", "rolebook super-admin transfer ines@example.com --demote-to admin --yes",
		func(args []string) error {
			transfer.Email = args[0]
			return a.confirmed("Hand the top role to "+args[0]+"?", transfer)
		})
	cmd.Flags().StringVar(&transfer.DemoteTo, "demote-to", "", "the `role` that the old holder gets")
	cmd.Flags().StringVar(&transfer.From, "from", "", "the `member` who gives it up, if it has several holders")
	return cmd
}
