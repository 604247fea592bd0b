package cli

import (
	"maps"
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
		named, isPairs := flag.Value.(*pairs)
		switch repeated, isRepeated := flag.Value.(pflag.SliceValue); {
		case flag.Name == "db" && a.book != nil:
			words = append(words, "--db", a.book.Store().Location())
		case flag.Name == "db":
		case isPairs:
			for _, name := range slices.Sorted(maps.Keys(*named)) {
				words = append(words, "--"+flag.Name, name+"="+(*named)[name])
			}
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

func choices(values []string) []term.Choice {
	return mapped(values, func(value string) term.Choice { return term.Choice{Value: value} })
}

// needsActor saves someone from answering questions about a change that can only fail.
func needsActor(r *book.Reader) error {
	if r.Actor() == "" {
		return fault.Inputf("a change needs an actor").Hintf("add --as EMAIL, put a key in ROLEBOOK_TOKEN, or run rolebook login")
	}
	return nil
}

// askRole offers the roles that the actor may assign, then asks for the scope and pages that the chosen one needs.
// No snapshot stays open while someone thinks.
func (a *app) askRole(name string) (string, error) {
	var policy *matrix.Policy
	var member book.Member
	var offered []term.Choice
	err := a.read(func(r *book.Reader) (err error) {
		if err = needsActor(r); err == nil && a.cmd.Name() != "invite" {
			// An actor who may assign but not read is asked as for a newcomer.
			if member, err = r.Member(name); fault.Is(err, fault.Refused) {
				err = nil
			}
		}
		policy, offered = r.Policy(), a.roleChoices(r.Assignable(), member)
		if err == nil && offered == nil {
			return fault.Refusal(1, "%s has authority over no role that %s could hold", r.Actor(), name).Hintf("rolebook role list shows what each is assigned with")
		}
		return err
	})
	if err != nil {
		return "", err
	}
	chosen, err := a.io.Select(a.ctx, "Role for "+name, offered)
	if err != nil {
		return "", err
	}
	if err := a.askScope(policy.Role(chosen), holding(member, chosen)); err != nil {
		return "", err
	}
	return chosen, a.askPagesOf(policy, policy.Role(chosen), member.Pages)
}

func holding(member book.Member, name string) *book.HeldRole {
	if i := slices.IndexFunc(member.Roles, func(held book.HeldRole) bool { return held.Role == name }); i >= 0 {
		return &member.Roles[i]
	}
	return nil
}

// roleChoices leaves out an add-on whose base the member is known to lack.
func (a *app) roleChoices(roles []matrix.Role, member book.Member) (offered []term.Choice) {
	holds := func(name string) bool { return holding(member, name) != nil }
	known := member.ID != "" || a.cmd.Name() == "invite"
	for _, role := range roles {
		if role.Requires == nil || !known || slices.ContainsFunc(role.Requires, holds) {
			offered = append(offered, term.Choice{Value: role.Name, Label: role.Name + either(holds(role.Name), " (held)", ""), About: role.Description})
		}
	}
	return offered
}

// scopeChoices lists the resources that a scope could hold, or nothing if some are not stored or they are too many.
func (a *app) scopeChoices(types []string) (offered []term.Choice, err error) {
	const most = 200
	err = a.read(func(r *book.Reader) error {
		for _, typ := range types {
			visible, err := r.Refs(typ+":", most+1)
			if err != nil || !r.Policy().Type(typ).Registered || len(offered)+len(visible) > most {
				offered = nil
				return err
			}
			for resource, err := range r.Resources(typ) {
				if err != nil {
					return err
				}
				if slices.Contains(visible, string(resource.ID)) {
					offered = append(offered, term.Choice{Value: string(resource.ID), About: resource.Name})
				}
			}
		}
		return nil
	})
	return offered, err
}

func (a *app) askScope(role *matrix.Role, held *book.HeldRole) error {
	if role.Scope.Mode == "" || a.given("scope") || a.given("unscoped") {
		return nil
	}
	offered, err := a.scopeChoices(role.Scope.Types)
	if err != nil {
		return err
	}
	var now []string
	if held != nil {
		now = mapped(held.Scope, func(ref matrix.Ref) string { return string(ref) })
	}
	optional := role.Scope.Mode == matrix.ScopeOptional
	title, scope := "Which "+text.Or(role.Scope.Types), make([]string, 1)
	// With no --scope, a role that is held keeps the scope it has.
	none := either(held != nil, "none keeps it as it is", either(optional, "none means all", "none for now"))
	switch {
	case offered == nil:
		scope, err = a.askRefs(title+" (as "+role.Scope.Types[0]+":ID, with commas; "+none+")?", role.Scope.Types)
	case role.Scope.Max == 1 && !optional:
		scope[0], err = a.io.Select(a.ctx, title+"?", offered)
	default:
		scope, err = a.io.Checklist(a.ctx, title+" ("+none+")?", offered, now)
	}
	if err != nil {
		return err
	}
	return a.answered("scope", mapped(scope, text.ListItem)...)
}

func (a *app) askRefs(title string, types []string) ([]string, error) {
	typed, err := a.io.Input(a.ctx, title, func(typed string) error {
		for _, item := range text.SplitList(typed) {
			if matrix.Ref(item).ID() == "" {
				return fault.Inputf("%q has no type", text.Clip(item)).Hintf("write %s:%s", types[0], text.Clip(item))
			}
		}
		return nil
	})
	return text.SplitList(typed), err
}

// askPagesOf offers only what can be added: page grant's checklist is the one that also takes away.
func (a *app) askPagesOf(policy *matrix.Policy, role *matrix.Role, held []string) error {
	pages := slices.DeleteFunc(without(policy.Pages, role.Pages), func(page string) bool { return !policy.UsesPage(role.Name, page) })
	lacking := without(pages, held)
	if len(lacking) == 0 || a.given("page") {
		return nil
	}
	title := either(len(lacking) == len(pages), "Which pages?", "Which pages, besides "+text.Some(without(pages, lacking), 3)+"?")
	pages, err := a.io.Checklist(a.ctx, title, choices(lacking), nil)
	if err != nil {
		return err
	}
	return a.answered("page", pages...)
}
