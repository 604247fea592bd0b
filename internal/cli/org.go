package cli

import (
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
)

func (a *app) orgCommand() *cobra.Command {
	return group("org", "Keep several tenants in one store",
		a.foundingCommand("create NAME", "Add an org, with its own policy and super admin", "rolebook org create acme --super-admin ceo@example.com --preset advisory"),
		a.command("list", "List the orgs\n\nWhoever holds the store sees them all, to choose one for --org. With a key or a login, or with both --as and --org,\nonly that org is listed.", "rolebook org list", a.listOrgs),
		a.changeCommand("set KEY=VALUE...", "Change an org's settings\n\nWith require_login=true, --as alone no longer identifies anyone.",
			"rolebook org set require_login=true --as root@example.com", a.setOrg))
}

func (a *app) listOrgs([]string) error {
	type org struct {
		ID      string    `json:"id"`
		Name    string    `json:"name"`
		Policy  string    `json:"policy"`
		Version int64     `json:"policy_version"`
		Members int64     `json:"members"`
		Created time.Time `json:"created_at"`
	}
	b, caller, err := a.enter()
	if err != nil {
		return err
	}
	orgs, err := b.Orgs(a.ctx, caller)
	return listing[org]{
		header: "id name policy policy_version members created_at",
		row: func(o org) []string {
			return []string{o.ID, o.Name, o.Policy, number(o.Version), number(o.Members), stamp(o.Created)}
		},
		brief: "name policy members created", briefRow: func(o org) []string { return []string{o.Name, o.Policy, number(o.Members), day(o.Created)} },
	}.print(a, listOr(mapped(orgs, func(o store.OrgSummary) org { return org{o.ID, o.Name, o.Policy, o.Version, o.Members, o.Created} }), err))
}

func (a *app) setOrg(args []string) error {
	settings := book.SetSettings{}
	for _, arg := range args {
		name, value, ok := strings.Cut(arg, "=")
		if !ok {
			return fault.Inputf("%q is not KEY=VALUE", text.Clip(arg)).Hintf("write %s=true", book.RequireLogin)
		}
		settings[name] = value
	}
	return a.change(settings)
}

func (a *app) statusCommand() *cobra.Command {
	return a.command("status", "Show the store, the org, who is acting, and any warnings", "rolebook status", func([]string) error {
		b, caller, err := a.enter()
		if err != nil {
			return err
		}
		s, err := b.Status(a.ctx, caller)
		if err != nil {
			return err
		}
		rows := [][]string{
			{"store", "format_version", "org", "policy", "policy_version", "actor", "warnings"},
			{s.Store, number(s.FormatVersion), s.Org, s.Policy, number(s.PolicyVersion), s.Actor, joined(s.Warnings)},
		}
		if c := s.Counts; c != nil {
			rows[0] = append(rows[0], "active", "invited", "inactive", "resources", "keys", "audit_entries")
			rows[1] = append(rows[1], mapped([]int64{c.Active, c.Invited, c.Inactive, c.Resources, c.Keys, c.AuditEntries}, number)...)
		}
		defer a.warn(s.Warnings...)
		return show(a, s, rows, func(p *page) { p.status(s) })
	})
}

func (p *page) status(s book.Status) {
	p.field("Store", s.Store+" ("+s.Database+", format "+number(s.FormatVersion)+")")
	p.field("Org", s.Org+either(s.RequireLogin, ", which requires a login", ""))
	p.field("Policy", strings.TrimSpace(s.Policy+" version "+number(s.PolicyVersion)))
	if c := s.Counts; c != nil {
		p.field("Members", number(c.Active)+" active, "+number(c.Invited)+" invited, "+number(c.Inactive)+" inactive")
		p.field("Resources", number(c.Resources))
		p.field("Keys", number(c.Keys))
		p.field("Audit entries", number(c.AuditEntries))
	}
	p.field("Actor", either(s.Actor == "", "none: reads are unrestricted, and a change needs --as", s.Actor))
}
