package book_test

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/presets"
)

func (o tenant) policy() *matrix.Policy {
	return get(o, "", func(r *book.Reader) (*matrix.Policy, error) { return r.Policy(), nil })
}

// holder adds a member who has exactly one role, with its base if it is an add-on; or with "" none.
func (o tenant) holder(name, role string) string {
	o.t.Helper()
	policy := o.policy()
	switch {
	case role == policy.TopRole && policy.Role(role).MaxHolders == 1:
		return "root"
	case role == policy.TopRole:
		o.do("", book.AddSuperAdmin{Email: at(name)})
	case role == "" && policy.DefaultRole != "":
		o.do("root", add(name, ""), unassign(name, policy.DefaultRole))
	default:
		o.do("root", add(name, withBase(policy, role)))
	}
	return name
}

func withBase(policy *matrix.Policy, role string) string {
	if role == "" {
		return ""
	}
	return strings.Join(policy.Role(role).Requires, " ") + " " + role
}

func TestEveryCellOfEveryPreset(t *testing.T) {
	for _, preset := range presets.Names() {
		source := ok(os.ReadFile("../../fixtures/matrices/" + preset + ".csv"))(t)
		rows := ok(csv.NewReader(strings.NewReader(string(source))).ReadAll())(t)
		t.Run(preset, func(t *testing.T) {
			onBoth(t, preset, func(_ *testing.T, o tenant) {
				for _, typ := range o.policy().Types {
					if typ.Registered {
						o.do("root", put(typ.Name+":in"), put(typ.Name+":out"))
					}
				}
				o.holder("other", "")
				for i := 3; i < len(rows[0]); i++ {
					c := newColumn(o, fmt.Sprint("m", i), rows[0][i])
					for _, row := range rows[1:] {
						cell := row[i]
						// Nobody is without a plan, and the lowest adds its cells to a role's.
						if lowest := slices.Index(rows[0], "plan:free"); lowest > 0 && cell == "no" && c.role != nil {
							cell = row[lowest]
						}
						c.check(row[1], cell)
					}
				}
			})
		})
	}
}

// column is a member who stands for a role or plan, with TYPE:in in their scope.
type column struct {
	tenant
	who  string
	role *matrix.Role // nil for a plan
}

func newColumn(o tenant, name, heading string) column {
	if plan, isPlan := strings.CutPrefix(heading, matrix.PlanPrefix); isPlan {
		o.do("root", book.SetPlan{Member: at(o.holder(name, "")), Plan: plan})
		return column{tenant: o, who: name}
	}
	c := column{o, o.holder(name, heading), o.policy().Role(heading)}
	if c.role.Scope.Mode == matrix.ScopeRequired {
		for _, typ := range c.role.Scope.Types {
			o.do("root", book.EditScope{Member: at(name), Resources: []string{typ + ":in"}})
		}
	}
	if heading == "operator" {
		o.do("root", grant(name, "all"))
	}
	return c
}

func (c column) check(permission, cell string) {
	c.t.Helper()
	ask := c.who + " " + permission
	kind, name, _ := strings.Cut(cell, ":")
	switch {
	case cell == "yes":
		c.expect(matrix.Allowed, ask, ask+" member:"+at("other"))
	case cell == "no":
		anywhere := question(ask)
		anywhere.Any = true
		if ok(c.book.Can(c.t.Context(), c.caller(""), anywhere, true))(c.t).Allowed {
			c.t.Errorf("%s is allowed somewhere", ask)
		}
	case cell == "own":
		c.expect(matrix.Allowed, ask+" member:"+at(c.who))
		c.expect(matrix.NotOwner, ask+" member:"+at("other"))
		c.expect(matrix.ResourceRequired, ask)
	case cell == "scoped:fund+quorum:2":
		c.do("root", add("near", c.role.Name, "fund:in"), add("far", c.role.Name, "fund:out"))
		c.expect(matrix.Allowed, ask+" fund:in near")
		c.expect(matrix.QuorumRequired, ask+" fund:in", ask+" fund:in far", ask+" fund:in root", ask+" fund:in nobody", ask+" fund:in "+strings.ToUpper(c.who))
		c.expect(matrix.OutOfScope, ask+" fund:out far near")
		c.do("root", deactivate("near"))
		c.expect(matrix.QuorumRequired, ask+" fund:in near")
	case kind == "scoped":
		c.expect(matrix.Allowed, ask+" "+name+":in")
		c.expect(matrix.OutOfScope, ask+" "+name+":out", ask+" "+name+":IN")
		c.expect(matrix.ResourceRequired, ask)
	case kind == "page":
		c.do("root", book.EditPages{Member: at(c.who), Revoke: []string{name}})
		c.expect(matrix.PageRequired, ask)
		c.do("root", grant(c.who, name))
		c.expect(matrix.Allowed, ask)
	case kind == "with":
		c.expect(matrix.RoleRequired, ask)
		c.do("root", assign(c.who, name))
		c.expect(matrix.Allowed, ask)
	default:
		c.t.Errorf("no check for the cell %s", cell)
	}
}
