package matrix

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/text"
)

// Explanation is a decision with the facts that led to it. For an allow they are the path that succeeded; for a
// denial, every path that failed.
type Explanation struct {
	Decision
	Action string // the permission as words that follow "can" or "cannot"
	Steps  []Step
}

// Step is one fact, and whether it speaks for the question.
type Step struct {
	OK     bool
	Detail string
	Role   string // the role or "plan:NAME" that the fact is about, if any
	Steps  []Step // the parts of a cell that has several
}

// Naming says how an explanation shows what its reader may not see, or knows by another name. Either may be nil.
type Naming struct {
	Resource func(Ref) Ref
	Member   func(id string) string
}

type explainer struct {
	*Policy
	q      *Question
	naming Naming
	row    int32
	who    string
}

// Explain decides a question and says why.
func (p *Policy) Explain(q *Question, naming Naming) Explanation {
	if naming.Resource == nil {
		naming.Resource = func(ref Ref) Ref { return ref }
	}
	if naming.Member == nil {
		naming.Member = func(string) string { return "" }
	}
	e := explainer{Policy: p, q: q, naming: naming}
	out := Explanation{Decision: p.Decide(q), Action: action(q.Permission, p.Permission(q.Permission))}
	if q.Key != nil {
		out.Steps = e.keySteps()
	}
	if q.Member == nil {
		if q.Key == nil {
			out.Steps = []Step{{Detail: "no member of this org has that address or id"}}
		}
		return out
	}
	e.who, _, _ = strings.Cut(cmp.Or(q.Member.Email, q.Member.ID), "@")
	out.Steps = append(out.Steps, e.statusStep())
	row, known := p.table.permissions[q.Permission]
	if e.row = row; !known {
		out.Steps = append(out.Steps, Step{Detail: fmt.Sprintf("the policy has no permission %q", q.Permission)})
		return out
	}
	if module := p.Module(p.Permissions[row].Module); module != nil && !module.Enabled {
		out.Steps = append(out.Steps, Step{Detail: fmt.Sprintf("module %s is disabled, so nobody has %s", module.Name, q.Permission)})
	}
	out.Steps = append(out.Steps, e.sourceSteps(out.Decision)...)
	return out
}

// action turns a description such as "Edit a pool" into words that follow "can". A label that is no order, such as
// "Billing" or "DNS", would not read, so the permission's name serves then.
func action(name string, permission *Permission) string {
	if permission == nil {
		return "use " + name
	}
	words := strings.TrimSuffix(strings.TrimPrefix(permission.Description, "Can "), ".")
	verb, rest, _ := strings.Cut(words, " ")
	first, size := utf8.DecodeRuneInString(verb)
	isNoun := strings.HasSuffix(verb, "ing") || strings.HasSuffix(verb, "ion") || strings.HasSuffix(verb, "s") && !strings.HasSuffix(verb, "ss")
	if rest == "" || isNoun || !text.IsASCII(verb) || strings.ContainsFunc(verb[size:], unicode.IsUpper) {
		return "use " + name
	}
	return string(unicode.ToLower(first)) + strings.ReplaceAll(words[size:], "one's", "their")
}

func (e *explainer) keySteps() []Step {
	key := e.q.Key
	switch {
	case key.Revoked:
		return []Step{{Detail: fmt.Sprintf("key %q is revoked or unknown", key.Name)}}
	case !key.Valid(e.q.At):
		return []Step{{Detail: fmt.Sprintf("key %q expired %s", key.Name, moment(key.Expires))}}
	case e.q.Member == nil:
		return []Step{{Detail: fmt.Sprintf("the member who made key %q is gone", key.Name)}}
	}
	valid := Step{OK: true, Detail: fmt.Sprintf("key %q is valid, and has at most the rights of its creator, %s", key.Name, e.q.Member.Email)}
	if key.Unlimited || slices.Contains(key.Permissions, e.q.Permission) {
		return []Step{valid, {OK: true, Detail: "the key's scopes include " + e.q.Permission}}
	}
	return []Step{valid, {Detail: fmt.Sprintf("the key's scopes lack %s; it has: %s", e.q.Permission, listOrNone(key.Permissions))}}
}

func (e *explainer) statusStep() Step {
	m := e.q.Member
	switch m.Status {
	case StatusActive:
		return Step{OK: true, Detail: "active member" + day(" since ", m.Since)}
	case StatusInvited:
		return Step{Detail: "invited" + day(" on ", m.Since) + ", and has not accepted yet"}
	}
	return Step{Detail: "deactivated" + day(" on ", m.Since)}
}

func (e *explainer) sourceSteps(decision Decision) []Step {
	var steps []Step
	m := e.q.Member
	if len(m.Assignments) == 0 && !decision.Allowed {
		steps = append(steps, Step{Detail: "holds no role"})
	}
	for i := 0; i <= len(m.Assignments); i++ {
		s, known := e.sourceAt(m, i)
		if !known || decision.Allowed && e.nameOf(s) != decision.Role {
			continue
		}
		// A plan is beside the point for a permission that no plan has.
		if s.role == nil && !slices.ContainsFunc(e.Row(e.q.Permission)[len(e.Roles):], func(c Cell) bool { return len(c) > 0 }) {
			continue
		}
		for _, step := range append([]Step{e.holdingStep(s)}, e.cellSteps(s)...) {
			step.Role = e.nameOf(s)
			steps = append(steps, step)
		}
	}
	return steps
}

func (e *explainer) holdingStep(s source) Step {
	if s.role == nil {
		return Step{OK: true, Detail: "is on plan " + e.q.Member.Plan}
	}
	a := s.assignment
	switch {
	case a.Expired(e.q.At):
		return Step{Detail: fmt.Sprintf("held %s%s, but it expired %s", a.Role, granted(a.Granted), moment(a.Expires))}
	case e.lapse(e.q.Member, s, e.q.At) != 0:
		return Step{Detail: fmt.Sprintf("held %s, but it counts only beside %s", a.Role, text.Or(s.role.Requires))}
	case !a.Expires.IsZero():
		return Step{OK: true, Detail: fmt.Sprintf("holds %s%s; it expires %s", a.Role, granted(a.Granted), moment(a.Expires))}
	}
	return Step{OK: true, Detail: "holds " + a.Role + granted(a.Granted)}
}

func granted(g Grant) string {
	switch {
	case g.By == "":
		return day(", granted on ", g.At)
	case g.ByID == "" && !strings.Contains(g.By, "@"):
		return ", granted by the " + g.By + day(" on ", g.At)
	}
	return ", granted by " + g.By + day(" on ", g.At)
}

func day(lead string, at time.Time) string {
	if at.IsZero() {
		return ""
	}
	return lead + at.UTC().Format(time.DateOnly)
}

func moment(at time.Time) string { return at.UTC().Format("on 2006-01-02 at 15:04 UTC") }

func listOrNone[S ~string](items []S) string {
	if len(items) == 0 {
		return "none"
	}
	return text.Some(items, 8)
}
