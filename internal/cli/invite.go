package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/text"
)

// joinFlags are what invite and member add both take.
func joinFlags(cmd *cobra.Command, join *book.Join) {
	listFlag(cmd, &join.Roles, "role", "a `role` that they are to hold")
	listFlag(cmd, &join.Scope, "scope", "a resource, as `TYPE:ID`, for the role's scope")
	listFlag(cmd, &join.Pages, "page", "a `page` key, or all")
	cmd.Flags().BoolVar(&join.Primary, "primary", false, "make them the primary holder for that resource")
	cmd.Flags().String("expires", "", "end the role at `WHEN`: a date, a time or a duration such as 7d")
	cmd.Flags().StringVar(&join.Plan, "plan", "", "their `plan`")
	detailFlags(cmd, &join.Details)
}

func detailFlags(cmd *cobra.Command, details *book.Details) {
	optionalFlag(cmd, &details.Name, "name", "their `name`")
	optionalFlag(cmd, &details.ExternalID, "external-id", "the application's own `id` for them")
	pairsFlag(cmd, &details.Attrs, "attr", "an attribute, as `NAME=VALUE`; an empty value removes it")
}

func (a *app) inviteCommand() *cobra.Command {
	join := book.Join{Invite: true}
	cmd := a.changeCommand("invite [EMAIL]", `Invite someone to a role

The link works once, for that address, for 7 days. It is mailed if smtp.url is
set, and printed otherwise. On a terminal, leaving out --role asks for the role
and what it needs.`,
		"rolebook invite ana@example.com --role operator --page yield --as ines@example.com\nrolebook invite bo@example.com --role fund_manager --scope fund:beta --as ines@example.com",
		func(args []string) (err error) {
			if typed := operand(args, 0); !strings.Contains(typed, "@") && text.Nearest(typed, commandNames(a.cmd)) != "" {
				return unknownCommand(a.cmd, typed)
			}
			if err := a.completeInvitation(&join); err != nil {
				return err
			}
			if join.Expires, err = a.expiry(); err != nil {
				return err
			}
			return a.change(join)
		})
	joinFlags(cmd, &join)
	const invited = "rolebook invite ana@example.com --role operator --as ines@example.com\n"
	cmd.AddCommand(
		a.command("list", "List the open invitations, and how their mail went", "rolebook invite list", a.listInvitations),
		a.changeCommand("resend INVITEE", "Replace an invitation's link with a new one", invited+"rolebook invite resend ana@example.com --as ines@example.com",
			func(args []string) error { return a.change(book.ResendInvitation{Email: args[0]}) }),
		a.changeCommand("revoke INVITEE", "Withdraw an invitation", invited+"rolebook invite revoke ana@example.com --as ines@example.com",
			func(args []string) error { return a.change(book.RevokeInvitation{Email: args[0]}) }),
		a.acceptCommand())
	return cmd
}

func (a *app) completeInvitation(join *book.Join) (err error) {
	if len(a.args) == 0 {
		if !a.io.CanPrompt() {
			return a.missing("EMAIL")
		}
		if err := a.read(needsActor); err != nil {
			return err
		}
		address, err := a.askAddress("Whom to invite")
		if err != nil {
			return err
		}
		a.answeredOperand(address)
	}
	if join.Email = a.args[0]; len(join.Roles) > 0 {
		return nil
	}
	if join.Roles = nil; !a.io.CanPrompt() {
		return a.read(func(r *book.Reader) error {
			if r.Policy().DefaultRole == "" {
				return a.missing("--role")
			}
			return nil
		})
	}
	role, err := a.askRole(join.Email)
	if err != nil {
		return err
	}
	return a.answered("role", role)
}

func (a *app) acceptCommand() *cobra.Command {
	var accept book.AcceptInvitation
	cmd := a.changeCommand("accept CODE", "Accept an invitation without a server\n\nCODE may be the whole link, or - to read it from stdin.",
		`link=$(rolebook invite ana@example.com --role operator --as ines@example.com | grep -o 'http.*')`+"\n"+`rolebook invite accept "$link" --email ana@example.com`,
		func(args []string) (err error) {
			if accept.Email == "" {
				return a.missing("--email")
			}
			if accept.Code = args[0]; accept.Code == "-" {
				if accept.Code, err = a.secret("Code"); err != nil {
					return err
				}
			}
			accept.Code = text.Trim(accept.Code[strings.LastIndex(accept.Code, "/")+1:])
			return a.change(accept)
		})
	cmd.Flags().StringVar(&accept.Email, "email", "", "the `address` that was invited")
	return cmd
}

func (a *app) listInvitations([]string) error {
	return a.read(func(r *book.Reader) error {
		return listing[book.OpenInvitation]{
			header: "email roles invited_by invited_at expires_at lapsed delivery delivery_error",
			row: func(i book.OpenInvitation) []string {
				return []string{i.Email, joined(i.Roles), i.InvitedBy, stamp(i.InvitedAt), stamp(i.Expires), truth(i.Lapsed), i.Delivery, i.Failure}
			},
			brief: "email roles invited_by expires delivery",
			briefRow: func(i book.OpenInvitation) []string {
				return []string{i.Email, commas(i.Roles), i.InvitedBy, either(i.Lapsed, "lapsed", day(i.Expires)), i.Delivery + either(i.Failure == "", "", ": "+i.Failure)}
			},
			empty: "There is no open invitation.",
		}.print(a, r.Invitations())
	})
}
