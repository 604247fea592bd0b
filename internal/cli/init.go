package cli

import (
	"cmp"
	"errors"
	"os"
	"strings"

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
		founded, err := a.founded(args)
		if err != nil {
			return err
		}
		if superAdmin == "" {
			if err := a.askFounding(&source, founded); err != nil {
				return err
			}
		}
		a.io.NoInput = a.io.NoInput || founded != "" && !a.on("password-stdin") // a repeat sets no password, so it asks for none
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
				if _, err := b.Store().Heads(a.ctx, nil); err != nil { // only init creates a store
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

// founded returns the name of the org if it exists already. It looks only when that could spare someone questions.
func (a *app) founded(args []string) (string, error) {
	if !a.io.CanPrompt() {
		return "", nil
	}
	b, caller, err := a.enter()
	if err != nil {
		return "", err
	}
	orgs, err := b.Store().Orgs(a.ctx)
	if errors.Is(err, store.ErrNoStore) && len(args) == 0 {
		return "", nil
	}
	name := cmp.Or(operand(args, 0), caller.Org)
	for _, org := range orgs {
		if name == "" && len(orgs) == 1 || strings.EqualFold(org.Name, cmp.Or(name, book.DefaultOrg)) {
			return org.Name, nil
		}
	}
	return "", err
}

func (a *app) askFounding(source *policySource, founded string) error {
	if !a.io.CanPrompt() {
		return a.missing("--super-admin")
	}
	if founded != "" {
		return fault.Inputf("%s has the org %s already", a.book.Store().Location(), founded).Hintf("see rolebook status; --db starts another store, and rolebook org create another org")
	}
	if !source.named() {
		preset, err := a.io.Select(a.ctx, "Preset to start from (you can edit it later)", mapped(presets.Names(), func(name string) term.Choice {
			file, _ := presets.Source(name)
			policy, _ := matrix.Parse(file) // the presets' own tests show that they parse
			return term.Choice{Value: name, About: policy.Description}
		}))
		if err == nil {
			err = a.answered("preset", preset)
		}
		if err != nil {
			return err
		}
	}
	address, err := a.askAddress("The super admin's e-mail address")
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
			return "", a.answered("no-input", "true")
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
	password, err := a.io.Password(a.ctx, "Password (12 characters or more"+either(optional, "; none leaves password sign-in off)", ")"), func(typed string) error {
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
	if err == nil {
		err = a.answered("password-stdin", "true")
	}
	return password, err
}
