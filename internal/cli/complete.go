package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix/presets"
)

const (
	mostOffered        = 200
	completionPatience = 2 * time.Second
)

// blank is a word that someone wants filled in.
type blank struct {
	kind   string // its placeholder in the usage
	typed  string
	member string // whose roles or pages are meant, if only those that are held make sense
	taken  []string
}

func (a *app) completeOperands(operands []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(operands) && !strings.Contains(cmd.Use, "...") {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		at := min(len(args), len(operands)-1)
		b := blank{kind: strings.Trim(operands[at], "[]."), typed: typed, taken: args[at:]}
		switch path := commandName(cmd); {
		case at > 0 && (path == "role unassign" || path == "page revoke"):
			b.member = args[0]
		case path == "super-admin add" || path == "super-admin transfer":
			b.kind = "MEMBER"
		}
		return a.complete(cmd, b)
	}
}

func commandName(cmd *cobra.Command) string {
	return strings.TrimPrefix(cmd.CommandPath(), cmd.Root().Name()+" ")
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
			if _, isList := flag.Value.(*list); !isList {
				return a.complete(cmd, blank{kind: strings.ToUpper(kind), typed: typed})
			}
			before := typed[:strings.LastIndex(typed, ",")+1]
			names, directive := a.complete(cmd, blank{kind: strings.ToUpper(kind), typed: typed[len(before):], taken: text.SplitList(before)})
			return mapped(names, func(name string) string { return before + text.ListItem(name) }), directive
		})
	})
	if cmd.Name() == "help" {
		cmd.ValidArgsFunction = completeCommands
	}
	for _, sub := range cmd.Commands() {
		a.completeFlags(sub)
	}
}

func completeCommands(help *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	cmd, rest, err := help.Root().Find(args)
	if err != nil || len(rest) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return blank{typed: typed}.fitting(commandNames(cmd)), cobra.ShellCompDirectiveNoFileComp
}

// complete never shows an error, and gives up on a store that is slow.
func (a *app) complete(cmd *cobra.Command, b blank) ([]string, cobra.ShellCompDirective) {
	if b.kind == "FILE" || b.kind == "STORE" {
		return nil, cobra.ShellCompDirectiveDefault
	}
	ctx, cancel := context.WithTimeout(a.ctx, completionPatience)
	defer cancel()
	if a.ctx = ctx; a.configure(cmd) != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return b.fitting(a.names(b)), cobra.ShellCompDirectiveNoFileComp
}

// fitting drops what does not continue the word, and what a shell's script might run or a terminal obey.
func (b blank) fitting(names []string) []string {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, b.typed) })
	if len(names) > mostOffered {
		// The mark also keeps the shell from filling in a prefix that only the first few share.
		names = append(names[:mostOffered], b.typed+"…")
	}
	return slices.DeleteFunc(names, func(name string) bool {
		return slices.Contains(b.taken, name) || strings.ContainsFunc(name, text.Hidden) || strings.ContainsAny(name, "$`")
	})
}

func (a *app) names(b blank) (names []string) {
	switch b.kind {
	case "PRESET":
		return presets.Names()
	case "SHELL":
		return shells()
	case "PROFILE":
		return a.profiles()
	case "STATUS":
		return []string{"active", "invited", "inactive"}
	case "OUTCOME":
		return []string{"ok", "refused"}
	case "KEY=VALUE":
		return []string{book.RequireLogin + "=true", book.RequireLogin + "=false"}
	case "FORMAT":
		return mapped(formatsOf(a.cmd), func(f format) string { return string(f) })
	case "ORG":
		if opened, caller, err := a.enter(); err == nil {
			orgs, _ := opened.Orgs(a.ctx, caller)
			names = mapped(orgs, func(o store.OrgSummary) string { return o.Name })
		}
		return names
	}
	if err := a.read(func(r *book.Reader) (err error) {
		names, err = b.liveNames(r)
		return err
	}); err != nil {
		return nil
	}
	return names
}

// formatsOf returns what a command is mostly wanted in; a list also comes as md and xlsx.
func formatsOf(cmd *cobra.Command) []format {
	switch commandName(cmd) {
	case "matrix show", "matrix export":
		return []format{asTable, asJSON, asCSV, asMarkdown, asXLSX, asHTML}
	case "access export", "audit export":
		return listing[struct{}]{}.formats()
	case "dump", "policy export", "matrix import":
		return []format{asYAML, asJSON}
	case "report":
		return []format{asHTML, asXLSX}
	case "policy test":
		return []format{asTable, asJSON, asCSV, asJUnit}
	}
	return []format{asTable, asJSON, asCSV}
}

func (b blank) liveNames(r *book.Reader) (names []string, err error) {
	if b.member != "" {
		member, err := r.Member(b.member)
		if b.kind == "PAGE" {
			return append(member.Pages, "all"), err
		}
		return mapped(member.Roles, func(held book.HeldRole) string { return held.Role }), err
	}
	switch policy := r.Policy(); b.kind {
	case "MEMBER", "FROM", "TO":
		return r.Addresses(b.typed, mostOffered+1)
	case "INVITEE":
		return invitees(r, b.typed)
	case "TYPE:ID":
		return r.Refs(b.typed, mostOffered+1)
	case "ROLE":
		return book.RoleNames(policy), nil
	case "PERMISSION", "PERMISSION[=CELL]":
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

func invitees(r *book.Reader, typed string) (addresses []string, err error) {
	for open, err := range r.Invitations() {
		if err != nil || len(addresses) > mostOffered {
			return addresses, err
		}
		if strings.HasPrefix(open.Email, typed) {
			addresses = append(addresses, open.Email)
		}
	}
	return addresses, nil
}
