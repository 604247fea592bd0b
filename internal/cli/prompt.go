package cli

import (
	"slices"

	"github.com/spf13/pflag"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// answered takes the answer to a prompt as if it had been given as a flag.
func (a *app) answered(flag string, values ...string) error {
	a.prompted = true
	for _, value := range values {
		if err := a.cmd.Flags().Set(flag, value); err != nil {
			return err
		}
	}
	return nil
}

// answeredOperand takes the answer to a prompt as if it had been the next argument.
func (a *app) answeredOperand(values ...string) { a.prompted, a.args = true, append(a.args, values...) }

const withoutPrompts = "To do the same without prompts:"

// equivalent words a command with every flag that was given or answered.
func (a *app) equivalent(words []string) string {
	a.cmd.Flags().Visit(func(flag *pflag.Flag) {
		switch repeated, isRepeated := flag.Value.(pflag.SliceValue); {
		case flag.Name == "db" && a.book != nil:
			words = append(words, "--db", a.book.Store().Location())
		case flag.Name == "db":
		case isRepeated:
			for _, value := range repeated.GetSlice() {
				words = append(words, "--"+flag.Name, value)
			}
		case flag.Value.Type() == "bool":
			words = append(words, "--"+flag.Name+either(flag.Value.String() == "true", "", "=false"))
		default:
			words = append(words, "--"+flag.Name, flag.Value.String())
		}
	})
	return text.Printable(text.Command(words...))
}

func (a *app) askAddress(title string) (string, error) {
	return a.io.Input(a.ctx, title, func(typed string) error {
		_, err := text.Address(typed)
		return err
	})
}

// askRole offers the roles that the actor may assign, then asks for the scope and pages that the chosen one needs.
func (a *app) askRole(member string) (string, error) {
	var policy *matrix.Policy
	var roles []matrix.Role
	stored := map[string][]string{}
	const offered = 200
	err := a.read(func(r *book.Reader) (err error) {
		if r.Actor() == "" {
			return fault.Inputf("a change needs an actor").Hintf("add --as EMAIL, or run rolebook login")
		}
		if policy, roles = r.Policy(), r.Assignable(); roles == nil {
			return fault.Refusal(1, "%s has authority over no role", r.Actor())
		}
		for _, typ := range policy.Types {
			if typ.Registered && err == nil {
				stored[typ.Name], err = r.Refs(typ.Name+":", offered+1)
			}
		}
		return err
	})
	if err != nil {
		return "", err
	}
	if a.cmd.Name() == "invite" { // an add-on can't be someone's only role
		roles = slices.DeleteFunc(roles, func(role matrix.Role) bool { return role.Requires != nil })
	}
	name, err := a.io.Select(a.ctx, "Role for "+member, mapped(roles, func(role matrix.Role) term.Choice {
		return term.Choice{Value: role.Name, Label: role.Name + either(role.Description == "", "", ": "+role.Description)}
	}))
	if err != nil {
		return "", err
	}
	role := policy.Role(name)
	var refs []string
	for _, typ := range role.Scope.Types {
		if refs = append(refs, stored[typ]...); !policy.Type(typ).Registered || len(refs) > offered {
			refs = nil
			break
		}
	}
	if err := a.askScope(role, refs); err != nil {
		return "", err
	}
	return name, a.askPagesOf(policy, role)
}

func choices(values []string) []term.Choice {
	return mapped(values, func(value string) term.Choice { return term.Choice{Value: value} })
}

func (a *app) askScope(role *matrix.Role, stored []string) (err error) {
	if role.Scope.Mode == "" || a.given("scope") || a.given("unscoped") {
		return nil
	}
	title, scope := "Which "+text.Or(role.Scope.Types)+"?", make([]string, 1)
	switch {
	case stored == nil:
		var typed string
		typed, err = a.io.Input(a.ctx, title+" As "+role.Scope.Types[0]+":ID, with commas between"+either(role.Scope.Mode == matrix.ScopeOptional, "; none for all", ""), nil)
		scope = text.SplitList(typed)
	case role.Scope.Max == 1 && role.Scope.Mode == matrix.ScopeRequired:
		scope[0], err = a.io.Select(a.ctx, title, choices(stored))
	default:
		scope, err = a.io.Checklist(a.ctx, title+either(role.Scope.Mode == matrix.ScopeOptional, " None for all", ""), choices(stored), nil)
	}
	if err != nil {
		return err
	}
	return a.answered("scope", mapped(scope, text.ListItem)...)
}

func (a *app) askPagesOf(policy *matrix.Policy, role *matrix.Role) error {
	pages := slices.DeleteFunc(slices.Clone(policy.Pages), func(page string) bool { return !policy.UsesPage(role.Name, page) || slices.Contains(role.Pages, page) })
	if len(pages) == 0 || a.given("page") {
		return nil
	}
	pages, err := a.io.Checklist(a.ctx, "Which pages?", choices(pages), nil)
	if err != nil {
		return err
	}
	return a.answered("page", pages...)
}
