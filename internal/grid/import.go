package grid

import (
	"errors"
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

// draft is a policy that follows from a table.
type draft struct {
	*reading
	roles, addOns, plans []*column
	top                  *column
	pages, types         []string
}

// Import turns a role-by-permission table in any format that sheet.Read knows into a commented policy file. The
// notes say what it decided, and what a person should check. For unknown marks the error wraps an *UnknownMarks.
func Import(name string, data []byte, o Options) (policy []byte, notes []string, err error) {
	r, err := read(name, data, o)
	if err != nil {
		return nil, nil, err
	}
	d := &draft{reading: r}
	d.gatherColumns()
	if !slices.ContainsFunc(slices.Concat(d.roles, d.plans), func(c *column) bool { return c.held > 0 }) || len(d.roles) == 0 {
		return nil, nil, fault.Inputf("%s: the table gives no role any permission", r.roles[0].place).
			Hintf("type yes in the cells, since colours and pictures can't be read; if a mark that usually denies allows here, pass --mark TEXT=yes")
	}
	if err := d.chooseTop(o.TopRole); err != nil {
		return nil, nil, err
	}
	d.proposeLevels()
	d.declareNames()
	policy = d.write(name)
	if _, err := matrix.Parse(policy); err != nil {
		return nil, nil, fault.Inputf("%s makes no valid policy: %s", name, firstProblem(err)).Hintf("change those cells in the table")
	}
	return policy, d.notes, nil
}

// firstProblem leaves out the line, which is one of a file that nobody has seen.
func firstProblem(err error) string {
	if problems, ok := errors.AsType[matrix.Problems](err); ok && len(problems) > 0 {
		return problems[0].Message
	}
	return err.Error()
}

func (d *draft) gatherColumns() {
	for i, e := range d.reading.roles {
		c := &column{entry: e, index: i}
		for _, p := range d.permissions {
			if cell := p.marks[i].cell; len(cell) > 0 {
				if c.held++; len(cell[0]) == 0 {
					c.outright++
				}
			}
		}
		if c.isPlan() {
			d.plans = append(d.plans, c)
		} else {
			d.roles = append(d.roles, c)
		}
	}
}

// declareNames finds the pages, resource types and add-on roles that the cells name.
func (d *draft) declareNames() {
	roles := map[string]*column{}
	for _, role := range d.roles {
		roles[role.name] = role
	}
	var pages, types nameSet
	for _, c := range slices.Concat(d.roles, d.plans) {
		var scopeTypes, companions nameSet
		for _, p := range d.permissions {
			cell := p.marks[c.index].cell
			pages.add(cell.Names(matrix.Page))
			scopeTypes.add(cell.Names(matrix.Scoped))
			companions.add(cell.Names(matrix.With))
		}
		c.scopeTypes = scopeTypes.names
		types.add(c.scopeTypes)
		for _, name := range companions.names {
			if roles[name] == nil {
				roles[name] = &column{entry: &entry{name: name, exact: true}, index: -1, level: 1}
				d.addOns = append(d.addOns, roles[name])
			}
			d.combine(c, roles[name])
		}
	}
	d.pages, d.types = pages.names, slices.DeleteFunc(types.names, func(name string) bool { return name == matrix.MemberType })
}

// combine lets a role that a with: cell names be held beside the cell's own role.
func (d *draft) combine(base, companion *column) {
	switch {
	case companion.index >= 0:
		companion.combinable = companion.combinable || !base.isPlan()
	case base.isPlan():
		companion.requires = nil
		for _, role := range d.roles {
			companion.requires = append(companion.requires, role.name)
		}
	default:
		companion.requires = append(companion.requires, base.name)
		companion.level = max(companion.level, min(base.level, d.top.level-1))
	}
}

// nameSet keeps names in the order of their first mention.
type nameSet struct {
	names []string
	seen  map[string]bool
}

func (s *nameSet) add(names []string) {
	for _, name := range names {
		if s.seen == nil {
			s.seen = map[string]bool{}
		}
		if !s.seen[name] {
			s.names, s.seen[name] = append(s.names, name), true
		}
	}
}
