package matrix

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/text"
)

// finding is one condition in words: what it asks, and how things stand.
type finding struct {
	ok         bool
	asks, fact string
}

func (f finding) words() string {
	if f.ok {
		return f.asks + f.fact
	}
	return "only " + f.asks + f.fact
}

// cellSteps words a role's cell: on one line if it has at most one condition, and otherwise as a small tree.
func (e *explainer) cellSteps(s source) []Step {
	holder := strings.Replace(e.nameOf(s), PlanPrefix, "plan ", 1)
	cell := e.cellAt(s.column, e.row)
	if len(cell) == 0 {
		detail := holder + " does not have " + e.q.Permission
		if _, carved := e.ownRule(s.column, e.row); carved {
			detail += `: the policy makes an exception with "no"`
		}
		return []Step{{Detail: detail}}
	}
	if met := slices.IndexFunc(cell, func(term Term) bool { return e.termGaps(e.q, e.row, s, term) == 0 }); met >= 0 {
		cell = cell[met : met+1]
	}
	var steps []Step
	for i, term := range cell {
		lead := holder + " has " + e.q.Permission + e.origin(s.column, term)
		if i > 0 {
			lead = "or " + lead
		}
		steps = append(steps, termStep(lead, e.findings(s, term)))
	}
	return steps
}

func termStep(lead string, findings []finding) Step {
	switch len(findings) {
	case 0:
		return Step{OK: true, Detail: lead}
	case 1:
		return Step{OK: findings[0].ok, Detail: lead + " " + findings[0].words()}
	}
	step := Step{OK: true, Detail: fmt.Sprintf("%s on %d conditions", lead, len(findings))}
	for _, f := range findings {
		step.OK = step.OK && f.ok
		step.Steps = append(step.Steps, Step{OK: f.ok, Detail: f.words()})
	}
	return step
}

// origin words the chain of inheritance, and the pattern, by which a column comes by a term.
func (e *explainer) origin(col int32, term Term) string {
	var chain, parts []string
	rule, own := e.ownRule(col, e.row)
	for !own {
		parents := e.table.Columns[col].Parents
		col = parents[slices.IndexFunc(parents, func(parent int32) bool { return e.cellAt(parent, e.row).Covers(Cell{term}) })]
		chain = append(chain, e.Roles[col].Name)
		rule, own = e.ownRule(col, e.row)
	}
	if chain != nil {
		parts = append(parts, "inherited from "+strings.Join(chain, ", which inherits it from "))
	}
	if isPattern(rule.Target) {
		parts = append(parts, fmt.Sprintf("through %q", rule.Target))
	}
	if parts == nil {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

func (e *explainer) findings(s source, term Term) []finding {
	var findings []finding
	if s.limited() && (Cell{term}).Names(Scoped) == nil {
		findings = append(findings, e.scopeFinding(s, ""))
	}
	for i, c := range term {
		ok := e.conditionGap(e.q, e.q.Member, s, &term[i]) == 0
		switch c.Kind {
		case Page:
			findings = append(findings, finding{ok, fmt.Sprintf("with page %q", c.Name), e.pageFact(c.Name, ok)})
		case With:
			findings = append(findings, finding{ok, "together with the role " + c.Name, e.roleFact(c.Name, ok)})
		case Own:
			findings = append(findings, finding{ok, "on what " + e.who + " owns", e.ownerFact(ok)})
		case Scoped:
			findings = append(findings, e.scopeFinding(s, c.Name))
		case Quorum:
			findings = append(findings, e.quorumFinding(s, term))
		}
	}
	return findings
}

func (e *explainer) pageFact(page string, ok bool) string {
	m := e.q.Member
	if grant := m.Page(page); grant != nil {
		return granted(grant.Granted)
	}
	if ok {
		return ", which comes with " + e.roleWithPage(m, page, e.q.At).Name
	}
	held := slices.DeleteFunc(slices.Clone(e.Pages), func(page string) bool { return !e.HoldsPage(m, page, e.q.At) })
	if len(held) == 0 {
		return "; " + e.who + " has no pages"
	}
	return "; " + e.who + " has: " + listOrNone(held)
}

func (e *explainer) roleFact(role string, ok bool) string {
	switch assignment := e.q.Member.Assignment(role); {
	case ok:
		return granted(assignment.Granted)
	case assignment != nil:
		return ", which " + e.who + " no longer holds"
	}
	return ", which " + e.who + " does not hold"
}

const noResource = "; the question names no resource"

func (e *explainer) ownerFact(ok bool) string {
	resource := e.q.Resource
	switch {
	case resource == nil && ok:
		return ""
	case resource == nil:
		return noResource
	}
	shown := e.naming.Resource(resource.Ref)
	switch owner := e.naming.Member(resource.Owner); {
	case ok:
		return fmt.Sprintf(", and %s owns %s", e.who, shown)
	case resource.Owner == "" && shown == resource.Ref:
		return fmt.Sprintf("; %s has no known owner", shown)
	case owner != "":
		return fmt.Sprintf("; %s belongs to %s", shown, owner)
	}
	return fmt.Sprintf("; %s does not own %s", e.who, shown)
}

func (e *explainer) scopeFinding(s source, typ string) finding {
	f := finding{ok: scopeGap(e.q, s, typ) == 0, asks: "within " + e.who + "'s scope"}
	resource := e.q.Resource
	switch {
	case resource == nil && !e.q.Any:
		f.fact = noResource
	case s.role == nil || s.assignment.Scope == nil && !f.ok:
		f.fact = "; this role takes no scope, so that never holds"
	case s.assignment.Scope == nil:
		f.fact = ", which is unlimited"
	case f.ok && resource != nil:
		entry := s.assignment.Scope.Reaching(resource, typ)
		f.fact = fmt.Sprintf(", which has %s%s", e.naming.Resource(entry.Ref), granted(entry.Granted))
		if entry.Ref != resource.Ref {
			f.fact += fmt.Sprintf("; %s is in it", e.naming.Resource(resource.Ref))
		}
	default:
		f.fact = e.scopeContents(s.assignment.Scope, typ) + e.placement(typ)
	}
	return f
}

func (e *explainer) scopeContents(scope *Scope, typ string) string {
	var shown []Ref
	for _, entry := range scope.Entries() {
		if typ == "" || entry.Ref.Type() == typ {
			shown = append(shown, e.naming.Resource(entry.Ref))
		}
	}
	switch {
	case len(scope.Entries()) == 0:
		return ", which is empty"
	case shown == nil:
		return ", which has no " + typ
	}
	return ", which has " + text.Some(shown, 5)
}

// placement says where the question's resource lies instead.
func (e *explainer) placement(typ string) string {
	resource := e.q.Resource
	if resource == nil {
		return ""
	}
	shown := e.naming.Resource(resource.Ref)
	if typ == "" || resource.Ref.Type() == typ {
		return fmt.Sprintf(" and not %s", shown)
	}
	for _, ancestor := range resource.Ancestors {
		if ancestor.Type() == typ {
			return fmt.Sprintf("; %s is in %s", shown, e.naming.Resource(ancestor))
		}
	}
	return fmt.Sprintf("; %s is in no known %s", shown, typ)
}

func (e *explainer) quorumFinding(s source, term Term) finding {
	needed := term.quorum()
	f := finding{ok: e.hasQuorum(e.q, e.row, s, term, needed), asks: fmt.Sprintf("when %d members who each qualify sign together", needed)}
	var signing, others []string
	for i, other := range e.q.With {
		switch {
		case other == nil || repeated(e.q, i):
		case e.cosigns(e.q, e.row, other, term):
			signing = append(signing, other.Email)
		default:
			others = append(others, other.Email)
		}
	}
	switch {
	case f.ok:
		f.fact = ": " + text.And(append([]string{e.who}, signing...))
	case others != nil:
		f.fact = "; not qualified: " + text.And(others)
	case signing != nil:
		f.fact = "; " + text.And(append([]string{e.who}, signing...)) + " are not enough"
	default:
		f.fact = "; " + e.who + " signs alone"
	}
	return f
}
