package grid

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// column is a role or plan of the policy that is being drafted.
type column struct {
	*entry
	index          int // into each permission's marks; -1 for an add-on that only cells name
	held, outright int // its cells that are not "no", and those that are "yes"
	level          int
	scopeTypes     []string
	combinable     bool // a with: cell names it, so it must be held beside another role
	requires       []string
}

func (c *column) isPlan() bool { return strings.HasPrefix(c.name, matrix.PlanPrefix) }

func byFullness(a, b *column) int {
	return cmp.Or(cmp.Compare(a.held, b.held), cmp.Compare(a.outright, b.outright))
}

func (d *draft) chooseTop(wish string) error {
	if wish != "" {
		var names []string
		for _, role := range d.roles {
			if role.name == wish || d.top == nil && (text.Loose(role.name) == text.Loose(wish) || role.name == roleName(wish)) {
				d.top = role
			}
			names = append(names, role.name)
		}
		if d.top == nil {
			return fault.Inputf("--top-role %q is none of the table's roles", text.Clip(wish)).
				Hintf("%s", cmp.Or(text.Suggest(wish, names), "name a role from the table's header"))
		}
		return nil
	}
	d.top = slices.MaxFunc(d.roles, func(a, b *column) int {
		return cmp.Or(byFullness(a, b), cmp.Compare(seniority(a.name), seniority(b.name)))
	})
	d.notef("the top role is %s, which holds %d of %s; --top-role R chooses another", d.top.name, d.top.held, text.Count(len(d.permissions), "permission"))
	return nil
}

// seniority only breaks a tie between equally full roles.
func seniority(name string) int {
	switch {
	case strings.Contains(name, "owner"), strings.HasPrefix(name, "super"), name == "root":
		return 2
	case strings.Contains(name, "admin"):
		return 1
	}
	return 0
}

// proposeLevels orders the roles by what they hold. A level lets a role assign those below it, so a new level starts
// only where every fuller role holds all that every lesser one does.
func (d *draft) proposeLevels() {
	ladder := slices.DeleteFunc(slices.Clone(d.roles), func(c *column) bool { return c == d.top })
	slices.SortStableFunc(ladder, byFullness)
	lowestUncovered := make([]int, len(ladder))
	for i := range ladder {
		lowestUncovered[i] = i
	}
	type holder struct {
		mark *mark
		rung int
	}
	for _, p := range d.permissions {
		var holders []holder // the lowest with each mark
		for rung, role := range ladder {
			m := p.marks[role.index]
			for _, lower := range holders {
				if !m.cell.Covers(lower.mark.cell) {
					lowestUncovered[rung] = min(lowestUncovered[rung], lower.rung)
					break
				}
			}
			if len(m.cell) > 0 && !slices.ContainsFunc(holders, func(h holder) bool { return h.mark == m }) {
				holders = append(holders, holder{m, rung})
			}
		}
	}
	for i := len(ladder) - 2; i >= 0; i-- {
		lowestUncovered[i] = min(lowestUncovered[i], lowestUncovered[i+1])
	}
	level := 0
	for i, role := range ladder {
		if i == 0 || lowestUncovered[i] == i && byFullness(role, ladder[i-1]) > 0 {
			level++
		}
		role.level = level
	}
	d.top.level = max(level, 1) + 1
}
