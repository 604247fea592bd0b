package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/term"
)

const (
	createdKey       = "rolebook key create reports --scope data:export --expires 90d --as root@example.com"
	aboveCeilingHelp = "go past the policy's key ceiling; the top role only"
)

func (a *app) keyCommand() *cobra.Command {
	return group("key", "Make API keys, which hold part of their creator's rights",
		a.keyCreateCommand(),
		a.pastCommand("list", "List the keys", "rolebook key list", a.listKeys),
		a.keyEditCommand(),
		a.changeCommand("revoke KEY", "End a key for good", createdKey+"\nrolebook key revoke reports --as root@example.com",
			func(args []string) error { return a.change(book.RevokeKey{Name: args[0]}) }),
		a.command("verify", "Check the secret on stdin, and show what its key may do", createdKey+" | grep -o 'rbk_.*' | rolebook key verify", a.verifyKey))
}

func (a *app) keyCreateCommand() *cobra.Command {
	var create book.CreateKey
	cmd := a.changeCommand("create NAME", `Create a key, and show its secret once

Two scopes exist in every policy, for the top role only: decisions (ask about
anyone) and administer (act as the creator, through ROLEBOOK_TOKEN).`, createdKey, func(args []string) error {
		expires, err := a.expiry()
		if err != nil {
			return err
		}
		if create.Name = args[0]; expires != nil {
			create.Expires = *expires
		}
		return a.change(create)
	})
	listFlag(cmd, &create.Scopes, "scope", "a named `scope`, a permission or a pattern")
	cmd.Flags().String("expires", "", expiresUsage)
	cmd.Flags().BoolVar(&create.AboveCeiling, "above-ceiling", false, aboveCeilingHelp)
	return cmd
}

func (a *app) keyEditCommand() *cobra.Command {
	var edit book.EditKey
	cmd := a.changeCommand("edit KEY", "Change a key's scopes or expiry", createdKey+"\nrolebook key edit reports --add audit:view --as root@example.com",
		func(args []string) (err error) {
			edit.Name = args[0]
			edit.Expires, err = a.expiry()
			if err = cmp.Or(err, a.needsOneOf("scope", "add", "remove", "expires", "no-expiry")); err != nil {
				return err
			}
			return a.change(edit)
		})
	listFlag(cmd, &edit.Scopes, "scope", "a `scope`; together they replace the key's")
	listFlag(cmd, &edit.Add, "add", "a `scope` to add")
	listFlag(cmd, &edit.Remove, "remove", "a `scope` to remove")
	cmd.Flags().String("expires", "", expiresUsage)
	cmd.Flags().Bool("no-expiry", false, "lift its expiry")
	cmd.Flags().BoolVar(&edit.AboveCeiling, "above-ceiling", false, aboveCeilingHelp)
	return cmd
}

func (a *app) listKeys([]string) error {
	return a.read(func(r *book.Reader) error {
		return listing[book.Key]{
			header: "id name status scopes permissions created_by created_at expires_at revoked_at last_used_at",
			row: func(k book.Key) []string {
				return []string{k.ID, k.Name, k.Status, joined(k.Scopes), joined(k.Permissions), k.CreatedBy, stamp(k.CreatedAt), stampOf(k.Expires), stampOf(k.Revoked), stampOf(k.LastUsed)}
			},
			brief: "name status scopes created_by expires last_used",
			briefRow: func(k book.Key) []string {
				return []string{k.Name, k.Status, commas(k.Scopes), k.CreatedBy, minuteOf(k.Expires), cmp.Or(minuteOf(k.LastUsed), "never")}
			},
			empty: "There is no key.",
		}.print(a, listOr(r.Keys()))
	})
}

func (a *app) verifyKey([]string) error {
	b, caller, err := a.enter()
	if err != nil {
		return err
	}
	secret, err := a.secret("Secret")
	if err != nil {
		return err
	}
	key, err := b.VerifyKey(a.ctx, caller.Org, secret)
	if err != nil {
		return err
	}
	verified := struct {
		Valid bool `json:"valid"`
		*book.Key
	}{key != nil, key}
	k := cmp.Or(key, &book.Key{})
	rows := [][]string{{"valid", "id", "name", "created_by", "scopes", "permissions"}, {truth(verified.Valid), k.ID, k.Name, k.CreatedBy, joined(k.Scopes), joined(k.Permissions)}}
	return noUnless(verified.Valid, show(a, verified, rows, func(p *page) {
		if key == nil {
			p.linef("%s  the key is unknown, expired or revoked", p.paint(term.Bad, "INVALID"))
			return
		}
		p.linef("%s  %s, made by %s", p.paint(term.Good, "VALID"), key.Name, key.CreatedBy)
		p.field("Scopes", commas(key.Scopes))
		p.field("Permissions", commas(key.Permissions))
		p.field("Expires", minuteOf(key.Expires))
	}))
}
