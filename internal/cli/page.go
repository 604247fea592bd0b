package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

func (a *app) pageCommand() *cobra.Command {
	return group("page", "Grant and revoke page keys",
		a.changeCommand("grant MEMBER [PAGE...]", "Grant page keys, or all\n\nOn a terminal, naming no page opens a checklist.",
			"rolebook page grant noor@example.com yield pools --as ines@example.com", a.grantPages),
		a.changeCommand("revoke MEMBER PAGE...", "Revoke page keys, or all", "rolebook page revoke noor@example.com deposits --as ines@example.com",
			func(args []string) error {
				return a.change(book.EditPages{Member: args[0], Revoke: pageKeys(args[1:])})
			}),
		a.pastCommand("list [MEMBER]", "List the policy's pages, or those that a member has", "rolebook page list noor@example.com", a.listPages))
}

func pageKeys(args []string) (keys []string) {
	for _, arg := range args {
		keys = append(keys, text.SplitList(arg)...)
	}
	return keys
}

func (a *app) grantPages(args []string) error {
	edit := book.EditPages{Member: args[0], Grant: pageKeys(args[1:])}
	if edit.Grant != nil {
		return a.change(edit)
	}
	if !a.io.CanPrompt() {
		return a.missing("PAGE")
	}
	var offered, held []string
	err := a.read(func(r *book.Reader) error {
		if err := needsActor(r); err != nil {
			return err
		}
		states, err := r.Pages(edit.Member)
		for _, state := range states {
			if state.Grantable && state.Role == "" {
				if offered = append(offered, state.Page); state.Held {
					held = append(held, state.Page)
				}
			}
		}
		if err == nil && offered == nil {
			return fault.Inputf("%s holds no role that needs page keys", edit.Member).Hintf("rolebook page list shows which roles do")
		}
		return err
	})
	if err != nil {
		return err
	}
	wanted, err := a.io.Checklist(a.ctx, "Pages of "+edit.Member, choices(offered), held)
	if err != nil {
		return err
	}
	edit.Grant, edit.Revoke = without(wanted, held), without(held, wanted)
	if err := a.change(edit); err != nil {
		return err
	}
	a.sayPageCommands(edit)
	return nil
}

// sayPageCommands words a checklist's result, which may take two commands.
func (a *app) sayPageCommands(edit book.EditPages) {
	lead := "\n" + withoutPrompts + "\n"
	for i, pages := range [][]string{edit.Grant, edit.Revoke} {
		if len(pages) > 0 {
			a.notef("%s  %s", lead, a.equivalent(append([]string{"rolebook", "page", either(i == 0, "grant", "revoke"), edit.Member}, pages...)))
			lead = ""
		}
	}
}

func without(items, others []string) []string {
	return slices.DeleteFunc(slices.Clone(items), func(item string) bool { return slices.Contains(others, item) })
}

type pageUse struct {
	Page        string   `json:"page"`
	Roles       []string `json:"roles"` // that need it
	Permissions []string `json:"permissions"`
}

func useOf(policy *matrix.Policy, key string) pageUse {
	use := pageUse{key, []string{}, []string{}}
	for _, role := range policy.Roles {
		if !policy.UsesPage(role.Name, key) {
			continue
		}
		use.Roles = append(use.Roles, role.Name)
		for permission, cell := range policy.Column(role.Name) {
			if slices.Contains(cell.Names(matrix.Page), key) && !slices.Contains(use.Permissions, permission.Name) {
				use.Permissions = append(use.Permissions, permission.Name)
			}
		}
	}
	return use
}

func (a *app) listPages(args []string) error {
	return a.read(func(r *book.Reader) error {
		if len(args) == 0 {
			return listing[pageUse]{
				header: "page roles permissions", row: func(u pageUse) []string { return []string{u.Page, joined(u.Roles), joined(u.Permissions)} },
				empty: "This org's policy has no pages.",
			}.print(a, listOf(mapped(r.Policy().Pages, func(key string) pageUse { return useOf(r.Policy(), key) })))
		}
		states, err := r.Pages(args[0])
		return listing[book.PageState]{
			header: "page role granted_by granted_at",
			row:    func(s book.PageState) []string { return []string{s.Page, s.Role, s.GrantedBy, stampOf(s.GrantedAt)} },
			brief:  "page from",
			briefRow: func(s book.PageState) []string {
				return []string{s.Page, either(s.Role == "", s.GrantedBy+", "+minuteOf(s.GrantedAt), "the role "+s.Role)}
			},
			empty: args[0] + " has no page.",
		}.print(a, listOr(slices.DeleteFunc(states, func(s book.PageState) bool { return !s.Held }), err))
	})
}
