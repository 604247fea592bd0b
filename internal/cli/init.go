package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

const passwordVariable = "ROLEBOOK_SUPER_ADMIN_PASSWORD"

func (a *app) initCommand() *cobra.Command {
	return a.foundingCommand("init", `Create a store, its first org and its super admin

There is no default password. One is taken from --password-stdin,
`+passwordVariable+` or a prompt; without one, password sign-in stays off.`,
		"rolebook init --db new.db --super-admin root@example.com --preset funds")
}

// foundingCommand makes init, and with the org's name as its argument, org create.
func (a *app) foundingCommand(use, help, example string) *cobra.Command {
	var source policySource
	var superAdmin string
	cmd := a.changeCommand(use, help, example, func(args []string) error {
		if superAdmin == "" {
			if err := a.askFounding(&source); err != nil {
				return err
			}
		}
		policy, err := source.read(a)
		if err != nil {
			return err
		}
		password, err := a.newPassword(true)
		if err != nil {
			return err
		}
		_, err = a.commit(func(b *book.Book, caller book.Caller) (*book.Outcome, error) {
			if len(args) > 0 {
				caller.Org = args[0]
				if _, err := b.Store().Orgs(a.ctx); err != nil { // only init creates a store
					return nil, err
				}
			}
			return b.Init(a.ctx, caller, book.Founding{Policy: policy, SuperAdmin: superAdmin, Password: password})
		})
		return err
	})
	cmd.Flags().StringVar(&superAdmin, "super-admin", "", "the `address` of whoever holds the top role")
	source.flags(cmd)
	passwordFlag(cmd)
	return cmd
}

func passwordFlag(cmd *cobra.Command) {
	cmd.Flags().Bool("password-stdin", false, "read the password from stdin")
}

func (a *app) askFounding(source *policySource) error {
	if !a.io.CanPrompt() {
		return a.missing("--super-admin")
	}
	if !source.named() {
		preset, err := a.io.Select(a.ctx, "Which role system is nearest to yours? It can be edited later", mapped(presets.Names(), func(name string) term.Choice {
			file, _ := presets.Source(name)
			policy, _ := matrix.Parse(file) // the presets' own tests show that they parse
			return term.Choice{Value: name, Label: name + ": " + policy.Description}
		}))
		if err == nil {
			err = a.answered("preset", preset)
		}
		if err != nil {
			return err
		}
	}
	address, err := a.askAddress("The super admin's address")
	if err != nil {
		return err
	}
	return a.answered("super-admin", address)
}

// newPassword returns the hash of a password from stdin, the environment or a prompt.
func (a *app) newPassword(optional bool) (store.Secret, error) {
	password, err := os.Getenv(passwordVariable), error(nil)
	switch {
	case a.on("password-stdin"):
		password, err = a.secret("Password")
	case password != "":
	case a.io.CanPrompt() && !a.dryRun:
		if password, err = a.askPassword(optional); err == nil && password == "" {
			return "", nil
		}
	case optional:
		return "", nil
	default:
		return "", a.missing("--password-stdin")
	}
	if err != nil {
		return "", err
	}
	return book.HashPassword(password)
}

func (a *app) askPassword(optional bool) (string, error) {
	password, err := a.io.Password(a.ctx, "Password"+either(optional, " (none leaves password sign-in off)", ""), func(typed string) error {
		if typed == "" && optional {
			return nil
		}
		return book.CheckPassword(typed)
	})
	if err != nil || password == "" {
		return "", err
	}
	_, err = a.io.Password(a.ctx, "The same again", func(typed string) error {
		if typed != password {
			return fault.Inputf("the two differ")
		}
		return nil
	})
	if err == nil && a.prompted {
		err = a.answered("password-stdin", "true")
	}
	return password, err
}
