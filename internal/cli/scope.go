package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

func (a *app) scopeCommand() *cobra.Command {
	var role string
	edit := func(remove bool) func([]string) error {
		return func(args []string) error {
			return a.change(book.EditScope{Member: args[0], Role: role, Resources: resourceList(args[1:]), Remove: remove})
		}
	}
	const manager = "rolebook member add bo@example.com --role fund_manager --as ines@example.com\n"
	commands := []*cobra.Command{
		a.changeCommand("add MEMBER TYPE:ID...", "Add resources to the scope of a member's role", manager+"rolebook scope add bo@example.com fund:alpha --as kai@example.com", edit(false)),
		a.changeCommand("remove MEMBER TYPE:ID...", "Remove resources from a scope; an empty one reaches nothing",
			"rolebook scope remove kai@example.com fund:alpha --as ines@example.com", edit(true)),
		a.pastCommand("list MEMBER", "List a member's scope, or with TYPE:ID who has that resource", "rolebook scope list kai@example.com\nrolebook scope list fund:alpha",
			func(args []string) error { return a.listScope(args[0], role) }),
		a.changeCommand("move FROM TO [TYPE:ID...]", "Move resources, or all, from one member's scope to another's at once",
			manager+"rolebook scope move kai@example.com bo@example.com --as ines@example.com",
			func(args []string) error {
				return a.change(book.MoveScope{From: args[0], To: args[1], Role: role, Resources: resourceList(args[2:])})
			}),
	}
	for _, cmd := range commands {
		cmd.Flags().StringVar(&role, "role", "", "which `role`'s scope, if the member has several")
	}
	return group("scope", "Say which resources a member's role reaches", commands...)
}

// resourceList splits an argument on commas, as --scope does, if each part is a TYPE:ID.
func resourceList(args []string) (refs []string) {
	for _, arg := range args {
		parts := text.SplitList(arg)
		if len(parts) == 0 || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(part, ":") }) {
			parts = []string{arg}
		}
		refs = append(refs, parts...)
	}
	return refs
}

type scopeRow struct {
	Email    string     `json:"email"`
	Role     string     `json:"role"`
	Resource matrix.Ref `json:"resource"`
	Primary  bool       `json:"primary"`
}

func (a *app) listScope(name, typedRole string) error {
	return a.read(func(r *book.Reader) (err error) {
		var only string
		if typedRole != "" {
			role, err := book.FindRole(r.Policy(), typedRole)
			if err != nil {
				return err
			}
			only = role.Name
		}
		members, resource := make([]book.Member, 1), matrix.Ref(name)
		if resource.ID() != "" && r.Policy().Type(resource.Type()) != nil {
			members, err = r.Holders(name)
		} else {
			members[0], err = r.Member(name)
			resource = ""
		}
		var rows []scopeRow
		for _, m := range members {
			for _, held := range m.Roles {
				if only != "" && held.Role != only {
					continue
				}
				if role := r.Policy().Role(held.Role); resource == "" && held.Scope == nil && role != nil && role.Scope.Mode == matrix.ScopeOptional {
					a.notef("%s is held unscoped, and reaches everything.", role.Name)
				}
				for _, ref := range held.Scope {
					if resource == "" || ref == resource {
						rows = append(rows, scopeRow{m.Email, held.Role, ref, held.Primary})
					}
				}
			}
		}
		return listing[scopeRow]{
			header: "email role resource primary", row: func(s scopeRow) []string { return []string{s.Email, s.Role, string(s.Resource), truth(s.Primary)} },
			empty: "There is no scope entry for " + name + ".",
		}.print(a, listOr(rows, err))
	})
}
