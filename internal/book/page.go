package book

import (
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// EditPages grants and revokes a member's page keys. A key may be "all".
type EditPages struct {
	Member        string
	Grant, Revoke []string
}

func (c EditPages) about() store.Event {
	if c.Grant == nil {
		return memberEvent("page.revoke", c.Member)
	}
	return memberEvent("page.grant", c.Member)
}

func (c EditPages) wants(w *store.Wants) { wantMembers(w, c.Member) }

func (c EditPages) apply(d *draft) error {
	p, err := d.find(c.Member)
	if err != nil {
		return err
	}
	pages, err := d.pageKeys(p, c.Revoke)
	for i := 0; i < len(pages) && err == nil; i++ {
		err = d.revokePage(p, pages[i])
	}
	if err != nil {
		return err
	}
	return d.grantPages(p, c.Grant)
}

// pageUsers returns the member's roles, and plan, that have a cell asking for a page. With a time, only those in force.
func pageUsers(policy *matrix.Policy, m *store.Member, page string, at *time.Time) (users []string) {
	for _, a := range m.Assignments {
		if policy.UsesPage(a.Role, page) && (at == nil || policy.Holds(&m.Member, a.Role, *at)) {
			users = append(users, a.Role)
		}
	}
	if m.Plan != "" && policy.UsesPage(matrix.PlanPrefix+m.Plan, page) {
		users = append(users, matrix.PlanPrefix+m.Plan)
	}
	return users
}

func (d *draft) pageKeys(p *person, typed []string) (pages []string, err error) {
	for _, key := range typed {
		if !strings.EqualFold(text.Trim(key), "all") || len(d.policy.Pages) == 0 {
			if key, err = resolve("page", key, d.policy.Pages, "page list"); err != nil {
				return nil, err
			}
			pages = append(pages, key)
			continue
		}
		used := slices.DeleteFunc(slices.Clone(d.policy.Pages), func(page string) bool { return pageUsers(d.policy, p.now, page, nil) == nil })
		if len(used) == 0 {
			used = d.policy.Pages[:1] // to be told that no role of theirs uses it
		}
		pages = append(pages, used...)
	}
	return pages, nil
}

// mayEditPage is rule 3 for a page key: it needs authority over each of the member's roles that uses it.
func (d *draft) mayEditPage(p *person, page string) error {
	users := pageUsers(d.policy, p.now, page, nil)
	err := d.mayChangeRoles(p)
	if users == nil {
		return firstError(err, d.mayManage(p.now))
	}
	for _, user := range users {
		if held := p.now.Assignment(user); held != nil {
			err = firstError(err, d.authority(d.role(user), held.Scope.Refs()))
		} else {
			err = firstError(err, d.may(matrix.OpSetPlan))
		}
	}
	return err
}

func (d *draft) grantPages(p *person, typed []string) error {
	pages, err := d.pageKeys(p, typed)
	for i := 0; i < len(pages) && err == nil; i++ {
		if err = d.grantPage(p, pages[i]); err == nil && pageUsers(d.policy, p.now, pages[i], &d.now) == nil {
			err = d.unusedPage(p.now, pages[i])
		}
	}
	return err
}

func (d *draft) grantPage(p *person, page string) error {
	had := p.now.Page(page) != nil
	// A key that lapsed with its role comes back only by a new grant.
	unchanged := had && (p.was == nil || pageUsers(d.view.policy, p.was, page, &d.now) != nil || pageUsers(d.policy, p.now, page, &d.now) == nil)
	switch {
	case d.passes(p, unchanged):
	case d.is(p.now):
		return fault.Refusal(2, "nobody gives themself a page")
	default:
		if err := d.mayEditPage(p, page); err != nil {
			return err
		}
	}
	if pageUsers(d.policy, p.now, page, nil) == nil {
		return d.unusedPage(p.now, page)
	}
	for _, user := range pageUsers(d.policy, p.now, page, nil) {
		if held := p.now.Assignment(user); held != nil && !unchanged {
			if err := d.coversWithin(d.role(user), held.Scope); err != nil {
				return err
			}
		}
	}
	if p.named = append(p.named, "page "+page); !unchanged {
		p.dropPage(page)
		p.now.Pages = append(p.now.Pages, matrix.PageGrant{Page: page, Granted: d.grant()})
	}
	return nil
}

func (d *draft) unusedPage(m *store.Member, page string) error {
	err := fault.Refusal(3, "%s holds no role that uses the page %s", m.Email, page)
	if m.Page(page) == nil && d.policy.HoldsPage(&m.Member, page, d.now) {
		return err.Hintf("their role comes with that page, and needs no grant")
	}
	users := slices.DeleteFunc(RoleNames(d.policy), func(role string) bool { return !d.policy.UsesPage(role, page) })
	if len(users) == 0 {
		return err.Hintf("no role of the policy does")
	}
	return err.Hintf("assign or renew one first: %s", text.Some(users, 5))
}

func (d *draft) revokePage(p *person, page string) error {
	if !d.passes(p, p.now.Page(page) == nil) {
		if err := d.mayEditPage(p, page); err != nil {
			return err
		}
	}
	if p.dropPage(page); d.policy.HoldsPage(&p.now.Member, page, d.now) {
		d.warnf("%s still has the page %s, which comes with their role", p.now.Email, page)
	}
	return nil
}

func (p *person) dropPage(page string) {
	p.now.Pages = slices.DeleteFunc(p.now.Pages, func(g matrix.PageGrant) bool { return g.Page == page })
}
