package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
)

func (a *app) roleCommand() *cobra.Command {
	return group("role", "Assign roles, and keep custom ones",
		a.assignCommand(),
		a.changeCommand("unassign MEMBER ROLE", "Take a role away, with its scope and pages", "rolebook role unassign noor@example.com operator --as ines@example.com",
			func(args []string) error { return a.change(book.UnassignRole{Member: args[0], Role: args[1]}) }),
		a.pastCommand("list", "List the roles", "rolebook role list", a.listRoles),
		a.pastCommand("show ROLE", "Show a role's rules and permissions", "rolebook role show operator", a.showRole),
		a.putRoleCommand(false, "create NAME", "Create a custom role, from permissions that you hold", createdRole),
		a.putRoleCommand(true, "edit ROLE", "Change a custom role, and see who gains and loses what",
			createdRole+"\nrolebook role edit coordinator --allow cycles:read --as root@example.com"),
		a.changeCommand("delete ROLE", "Delete a custom role that nobody holds", createdRole+"\nrolebook role delete coordinator --yes --as root@example.com",
			func(args []string) error {
				return a.confirmed("Delete the role "+args[0]+"?", book.DeleteRole{Name: args[0]})
			}))
}

const createdRole = "# with the campus preset\nrolebook role create coordinator --level 2 --allow jobs:read --as root@example.com"

func (a *app) assignCommand() *cobra.Command {
	var assign book.AssignRole
	cmd := a.changeCommand("assign MEMBER [ROLE]", `Give a member a role, in place of any other in its slot

When a role is assigned again, a scope or expiry that is not mentioned is kept.
On a terminal, a role that is left out is asked for.`,
		"rolebook role assign noor@example.com cosigner --expires 30d --as ines@example.com", func(args []string) (err error) {
			if assign.Member, assign.Role = args[0], operand(args, 1); assign.Role == "" {
				if !a.io.CanPrompt() {
					return a.missing("ROLE")
				}
				if assign.Role, err = a.askRole(assign.Member); err != nil {
					return err
				}
				a.answeredOperand(assign.Role)
			}
			if a.given("primary") || a.on("no-primary") {
				assign.Primary = new(a.on("primary"))
			}
			assign.Expires, err = a.expiry()
			if err = cmp.Or(err, a.exclusive("primary", "no-primary")); err != nil {
				return err
			}
			return a.change(assign)
		})
	listFlag(cmd, &assign.Scope, "scope", "a resource, as `TYPE:ID`; together they are the whole scope")
	listFlag(cmd, &assign.Pages, "page", "a `page` key to grant with it, or all")
	flags := cmd.Flags()
	flags.BoolVar(&assign.Unscoped, "unscoped", false, "lift an optional scope, so that it reaches everything")
	flags.Bool("primary", false, "make them the primary holder for their scope")
	flags.Bool("no-primary", false, "make them an ordinary holder")
	flags.String("expires", "", expiresUsage)
	flags.Bool("no-expiry", false, "lift its expiry")
	return cmd
}

func (a *app) putRoleCommand(edit bool, use, help, example string) *cobra.Command {
	put := book.PutRole{Edit: edit}
	var level int
	cmd := a.changeCommand(use, help, example, func(args []string) error {
		if put.Name = args[0]; a.given("level") {
			put.Level = &level
		}
		if edit {
			if err := a.needsOneOf("allow", "drop", "level", "inherits", "slot", "title", "description"); err != nil {
				return err
			}
		}
		return a.change(put)
	})
	cmd.Flags().IntVar(&level, "level", 0, "its `level`, which is below yours")
	listFlag(cmd, &put.Allow, "allow", "a `PERMISSION[=CELL]`, or a pattern, to add")
	listFlag(cmd, &put.Inherits, "inherits", "a `role` whose cells it inherits")
	optionalFlag(cmd, &put.Slot, "slot", "its `slot`, if not the top role's; '' for none")
	optionalFlag(cmd, &put.Title, "title", "its `title`")
	optionalFlag(cmd, &put.Description, "description", "`what` it is for")
	if edit {
		listFlag(cmd, &put.Drop, "drop", "a `permission` or pattern to remove")
	}
	return cmd
}
