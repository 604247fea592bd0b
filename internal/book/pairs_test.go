package book_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/matrix"
)

const moduleRoles = "treasury.admin treasury.treasurer treasury.auditor compliance.admin compliance.treasurer compliance.auditor"

// The tables are worked out by hand from rules 1, 4 and 8, and share nothing with the gate.
func TestEveryPairOfRoles(t *testing.T) {
	for _, preset := range []struct {
		name       string
		assigns    map[string]string
		cannotOust string // assigns roles, but lacks the permission to deactivate
	}{
		{"funds", map[string]string{"super_admin": "admin operator fund_manager cosigner", "admin": "operator fund_manager cosigner"}, ""},
		{"campus", map[string]string{"super_admin": "admin_l1 admin_l2 verifier student", "admin_l1": "admin_l2 verifier student", "admin_l2": "verifier student"}, "admin_l2"},
		{"advisory", map[string]string{"owner": "owner admin adviser compliance viewer", "admin": "adviser compliance viewer"}, ""},
		{"trading", map[string]string{"super_admin": "super_admin admin user", "admin": "user"}, ""},
		{"modules", map[string]string{"owner": "owner admin billing " + moduleRoles, "admin": moduleRoles}, ""},
	} {
		t.Run(preset.name, func(t *testing.T) {
			onBoth(t, preset.name, func(_ *testing.T, o tenant) {
				p := pairs{tenant: o, rules: o.policy(), subjects: map[string]string{}}
				for i, role := range p.rules.Roles {
					p.actor = o.holder(fmt.Sprint("actor", i), role.Name)
					p.assigns, p.ousts = strings.Fields(preset.assigns[role.Name]), role.Name != preset.cannotOust
					for _, target := range p.rules.Roles {
						p.check(target)
					}
				}
				o.verify()
			})
		})
	}
}

type pairs struct {
	tenant
	rules    *matrix.Policy
	subjects map[string]string // a member for each role, until a change to them succeeds

	actor   string
	assigns []string
	ousts   bool
}

func (p pairs) check(role matrix.Role) {
	may, base := slices.Contains(p.assigns, role.Name), strings.Join(role.Requires, "")
	holds := func(name string) bool {
		return slices.ContainsFunc(p.member(name).Roles, func(r book.HeldRole) bool { return r.Role == role.Name })
	}
	p.attempt(base, may, func(name string) book.Change { return assign(name, role.Name) }, holds)
	p.attempt(role.Name, may, func(name string) book.Change { return unassign(name, role.Name) }, func(name string) bool { return !holds(name) })
	p.attempt(role.Name, may && p.ousts, deactivate, func(name string) bool { return p.member(name).Status == matrix.StatusInactive })
	p.attempt(role.Name, may && p.ousts, remove, nil)
	for _, old := range p.rules.Roles {
		if old.Slot == role.Slot && old.Name != role.Name {
			p.attempt(old.Name, may && slices.Contains(p.assigns, old.Name), func(name string) book.Change { return assign(name, role.Name) },
				func(name string) bool { return holds(name) && len(p.member(name).Roles) == 1 })
		}
	}
	invitation := invite("guest", withBase(p.rules, role.Name))
	if !may {
		p.refused(invitation)
		return
	}
	p.do("", book.AcceptInvitation{Code: p.do(p.actor, invitation).Invitations[0].Code, Email: at("guest")})
	same(p.t, "the guest holds "+role.Name, holds("guest"), true)
	p.do("root", remove("guest"))
}

// refused checks that a change leaves one entry, with no rows. Verifying then shows that no table changed either.
func (p pairs) refused(change book.Change) {
	head := p.head()
	_, err := p.try(p.actor, change)
	added := p.audit("", book.AuditFilter{}, head)
	if !fault.Is(err, fault.Refused) || len(added) != 1 || added[0].Outcome != store.Refused || added[0].Before != nil || added[0].After != nil {
		p.t.Errorf("%s: %T%s: got %v and the entries %+v, want a refusal", jsonOf(p.member(p.actor).Roles), change, jsonOf(change), err, added)
	}
}

// attempt tries a change on a holder of a role. A nil done means that the member should be gone.
func (p pairs) attempt(held string, may bool, change func(name string) book.Change, done func(name string) bool) {
	if p.subjects[held] == "" {
		p.subjects[held] = p.holder("subject-"+held, held)
	}
	name := p.subjects[held]
	if !may {
		p.refused(change(name))
		return
	}
	p.do(p.actor, change(name))
	if done != nil {
		same(p.t, fmt.Sprintf("the effect of %+v", change(name)), done(name), true)
		p.do("root", remove(name))
	}
	p.expect(matrix.UnknownMember, name+" "+p.rules.Permissions[0].Name)
	delete(p.subjects, held)
}
