package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix/presets"
)

func shells() []string { return []string{"bash", "zsh", "fish", "powershell"} }

func (a *app) completionCommand() *cobra.Command {
	return a.command("completion SHELL", "Print the completion script for bash, zsh, fish or powershell", "rolebook completion bash > rolebook.bash",
		func(args []string) error {
			switch root := a.cmd.Root(); args[0] {
			case "bash":
				return root.GenBashCompletionV2(a.io.Out, true)
			case "zsh":
				return root.GenZshCompletion(a.io.Out)
			case "fish":
				return root.GenFishCompletion(a.io.Out, true)
			case "powershell":
				return root.GenPowerShellCompletionWithDesc(a.io.Out)
			}
			return fault.Inputf("unknown shell %q", text.Clip(args[0])).Hintf("%s", text.Suggest(args[0], shells()))
		})
}

func (a *app) completeOperands(operands []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(operands) && !strings.Contains(cmd.Use, "...") {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return a.complete(cmd, strings.Trim(operands[min(len(args), len(operands)-1)], "[]."), typed)
	}
}

// completeFlags gives each flag the completion of the placeholder in its usage. It runs only when a shell asks.
func (a *app) completeFlags(cmd *cobra.Command) {
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		kind, _ := pflag.UnquoteUsage(flag)
		if slices.Contains([]string{"preset", "org", "profile", "status", "format"}, flag.Name) {
			kind = flag.Name
		}
		// It fails only for a flag that has one already.
		_ = cmd.RegisterFlagCompletionFunc(flag.Name, func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			before := typed[:strings.LastIndex(typed, ",")+1]
			names, directive := a.complete(cmd, strings.ToUpper(kind), typed[len(before):])
			return mapped(names, func(name string) string { return before + name }), directive
		})
	})
	for _, sub := range cmd.Commands() {
		a.completeFlags(sub)
	}
}

// complete never shows an error, and gives up on a store that is slow.
func (a *app) complete(cmd *cobra.Command, kind, typed string) ([]string, cobra.ShellCompDirective) {
	if kind == "FILE" || kind == "STORE" {
		return nil, cobra.ShellCompDirectiveDefault
	}
	ctx, cancel := context.WithTimeout(a.ctx, time.Second)
	defer cancel()
	var names []string
	if a.ctx = ctx; a.configure(cmd) == nil {
		names = a.names(kind, typed)
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return !strings.HasPrefix(name, typed) || strings.ContainsFunc(name, text.Hidden) || strings.ContainsAny(name, "$`")
	}), cobra.ShellCompDirectiveNoFileComp
}

func (a *app) names(kind, typed string) (names []string) {
	switch kind {
	case "PRESET":
		return presets.Names()
	case "SHELL":
		return shells()
	case "PROFILE":
		return a.profiles()
	case "STATUS":
		return []string{"active", "invited", "inactive"}
	case "FORMAT":
		return []string{"table", "json", "csv"}
	case "ORG":
		if b, caller, err := a.enter(); err == nil {
			orgs, _ := b.Orgs(a.ctx, caller)
			names = mapped(orgs, func(o store.OrgSummary) string { return o.Name })
		}
		return names
	}
	_ = a.read(func(r *book.Reader) (err error) {
		names, err = liveNames(r, kind, typed)
		return err
	})
	return names
}

func liveNames(r *book.Reader, kind, typed string) (names []string, err error) {
	const offered = 200
	switch policy := r.Policy(); kind {
	case "MEMBER", "FROM", "TO", "INVITEE":
		return r.Addresses(typed, offered)
	case "TYPE:ID":
		return r.Refs(typed, offered)
	case "ROLE":
		return book.RoleNames(policy), nil
	case "PERMISSION", "PERMISSION[=CELL":
		return book.PermissionNames(policy), nil
	case "PAGE":
		return append(slices.Clone(policy.Pages), "all"), nil
	case "PLAN":
		return book.PlanNames(policy), nil
	case "MODULE":
		return book.ModuleNames(policy), nil
	case "SCOPE":
		return append(book.KeyScopeNames(policy), book.PermissionNames(policy)...), nil
	case "TYPE":
		for _, typ := range policy.Types {
			names = append(names, typ.Name)
		}
	case "KEY":
		keys, err := r.Keys()
		return mapped(keys, func(key book.Key) string { return key.Name }), err
	}
	return names, nil
}
