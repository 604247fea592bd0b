package cli

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/term"
	"github.com/rolebook/rolebook/matrix"
)

const memberHeader = "id email name external_id status plan pages roles scope expires"

// memberRow can be read back by member import. What one row can't say of several roles is written so that importing it
// is an error, never a wider grant.
func memberRow(policy *matrix.Policy, m book.Member) []string {
	var roles, scope, expiries []string
	scopable := 0
	for _, held := range m.Roles {
		if role := policy.Role(held.Role); role != nil && role.Scope.Mode != "" {
			scopable++
		}
	}
	for _, held := range m.Roles {
		roles, expiries = append(roles, held.Role), append(expiries, cmp.Or(stampOf(held.Expires), "never"))
		prefix := either(scopable > 1, held.Role+" on ", "")
		for _, ref := range held.Scope {
			scope = append(scope, prefix+string(ref))
		}
		if role := policy.Role(held.Role); role != nil && role.Scope.Mode == matrix.ScopeOptional && held.Scope != nil && len(held.Scope) == 0 {
			scope = append(scope, prefix+"nothing")
		}
	}
	if distinct := slices.Compact(slices.Clone(expiries)); len(distinct) == 1 {
		expiries = []string{strings.TrimPrefix(distinct[0], "never")}
	}
	return []string{m.ID, m.Email, m.Name, m.ExternalID, string(m.Status), m.Plan, joined(m.Pages), joined(roles), joined(scope), joined(expiries)}
}

func heldRole(held book.HeldRole) string {
	words := held.Role
	if held.Scope != nil {
		words += either(len(held.Scope) == 0, " with ", " on ") + briefScope(held.Scope)
	}
	switch words += either(held.Primary, " (primary)", ""); {
	case !held.InForce:
		return words + " (expired)"
	case held.Expires != nil:
		return words + " until " + day(*held.Expires)
	}
	return words
}

func memberListing(policy *matrix.Policy) listing[book.Member] {
	return listing[book.Member]{
		header: memberHeader, row: func(m book.Member) []string { return memberRow(policy, m) },
		brief: "email name status roles" + either(len(policy.Pages) > 0, " pages", "") + either(len(policy.Plans) > 0, " plan", ""),
		briefRow: func(m book.Member) []string {
			row := []string{m.Email, m.Name, string(m.Status), joined(mapped(m.Roles, heldRole))}
			if len(policy.Pages) > 0 {
				row = append(row, commas(m.Pages))
			}
			if len(policy.Plans) > 0 {
				row = append(row, m.Plan)
			}
			return row
		},
		empty: "No member fits.",
	}
}

func (a *app) memberListCommand() *cobra.Command {
	var filter book.MemberFilter
	var scope string
	cmd := a.pastCommand("list", "List the members, with their roles", "rolebook member list --role operator", func([]string) error {
		if err := cmp.Or(a.exclusive("scope", "role"), a.exclusive("scope", "status")); err != nil {
			return err
		}
		return a.read(func(r *book.Reader) error {
			if a.given("scope") {
				return memberListing(r.Policy()).print(a, listOr(r.Holders(scope)))
			}
			return memberListing(r.Policy()).print(a, r.Members(filter))
		})
	})
	listFlag(cmd, &filter.Roles, "role", "only those who hold a `role`")
	cmd.Flags().StringVar(&filter.Status, "status", "", "only those of one `status`: active, invited or inactive")
	cmd.Flags().StringVar(&scope, "scope", "", "only those who have `TYPE:ID` in a scope")
	return cmd
}

func (a *app) memberShowCommand() *cobra.Command {
	return a.pastCommand("show MEMBER", "Show one member, and who granted them what", "rolebook member show noor@example.com", func(args []string) error {
		return a.read(func(r *book.Reader) error {
			m, err := r.Member(args[0])
			if err != nil {
				return err
			}
			return show(a, m, [][]string{strings.Fields(memberHeader), memberRow(r.Policy(), m)}, func(p *page) { p.member(m) })
		})
	})
}

func (p *page) member(m book.Member) {
	p.linef("%s", p.paint(term.Bold, m.Email))
	p.field("Name", m.Name)
	p.field("Status", string(m.Status)+" since "+day(m.Since))
	p.field("Id", m.ID)
	p.field("External id", m.ExternalID)
	p.field("Plan", m.Plan)
	for _, held := range m.Roles {
		p.field("Role", heldRole(held))
		p.field("", "granted by "+held.GrantedBy+" on "+day(held.GrantedAt)+either(held.Reason == "", "", ": "+held.Reason))
	}
	p.field("Pages", commas(m.Pages))
	for _, name := range slices.Sorted(maps.Keys(m.Attrs)) {
		p.field(name, m.Attrs[name])
	}
}
