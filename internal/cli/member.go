package cli

import (
	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/roster"
)

func (a *app) memberCommand() *cobra.Command {
	setStatus := func(active bool) func([]string) error {
		return func(args []string) error { return a.change(book.SetStatus{Member: args[0], Active: active}) }
	}
	return group("member", "Add, list, edit and remove members\n\nMEMBER is an address, an external id or an id.",
		a.memberAddCommand(), a.memberListCommand(), a.memberShowCommand(), a.memberUpdateCommand(),
		a.changeCommand("deactivate MEMBER", "Deny a member everything, and end their sessions and keys",
			"rolebook member deactivate noor@example.com --reason 'on leave' --as ines@example.com", setStatus(false)),
		a.changeCommand("reactivate MEMBER", "Bring a member back, with their roles but not their keys",
			"rolebook member reactivate noor@example.com --as ines@example.com", setStatus(true)),
		a.changeCommand("remove MEMBER", "Remove a member for good; their history stays", "rolebook member remove noor@example.com --yes --as ines@example.com",
			func(args []string) error {
				return a.confirmed("Remove "+args[0]+" for good?", book.RemoveMember{Member: args[0]})
			}),
		a.memberImportCommand())
}

func (a *app) memberAddCommand() *cobra.Command {
	var join book.Join
	cmd := a.changeCommand("add EMAIL", "Add a member who is active at once",
		"rolebook member add ana@example.com --role operator --page dashboard,kyc --name Ana --as ines@example.com", func(args []string) (err error) {
			join.Email = args[0]
			if join.Expires, err = a.expiry(); err != nil {
				return err
			}
			return a.change(join)
		})
	joinFlags(cmd, &join)
	return cmd
}

func (a *app) memberUpdateCommand() *cobra.Command {
	var update book.UpdateMember
	cmd := a.changeCommand("update MEMBER", "Change a member's name, address, external id or attributes",
		"rolebook member update noor@example.com --attr wallet_address=0x52908400 --as ines@example.com", func(args []string) error {
			if err := a.needsOneOf("name", "email", "external-id", "attr"); err != nil {
				return err
			}
			update.Member = args[0]
			return a.change(update)
		})
	detailFlags(cmd, &update.Details)
	cmd.Flags().StringVar(&update.Email, "email", "", "their new `address`")
	return cmd
}

func (a *app) memberImportCommand() *cobra.Command {
	var people book.Import
	var columns map[string]string
	cmd := a.changeCommand("import FILE", `Add the people of a CSV, TSV or XLSX file

It reads the columns email, name, role, scope, pages, plan, status, external_id
and expires, and the user exports of Google Workspace, Okta and Entra. Every
problem is reported at once, and then nothing is written.`,
		"printf 'email,name\\nana@example.com,Ana\\n' > people.csv\nrolebook member import people.csv --role operator --as ines@example.com",
		func(args []string) error {
			data, err := a.readInput(args[0])
			if err != nil {
				return err
			}
			var warnings []string
			people.People, warnings, people.Unreadable = roster.Read(fileName(args[0]), data, columns)
			if a.warn(warnings...); len(people.People) == 0 && people.Unreadable != nil {
				return people.Unreadable
			}
			return a.change(people)
		})
	listFlag(cmd, &people.Roles, "role", "the `role` of those whose row names none")
	pairsFlag(cmd, &columns, "column", "where a field is, as `FIELD=HEADER`")
	cmd.Flags().BoolVar(&people.Invite, "invite", false, "invite the new ones, rather than add them")
	cmd.Flags().BoolVar(&people.AllowDemote, "allow-demotion", false, "let a row replace a role with one that is not higher")
	return cmd
}
