package matrix

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/text"
)

// Plan is a subscription tier: permissions beside those of a member's roles, and limits.
type Plan struct {
	Name        string
	Column      string // "plan:NAME"
	Title       string
	Description string
	Limits      []Limit
}

// Limit bounds one value of a request.
type Limit struct {
	Name    string
	Kind    LimitKind
	Bound   float64 // infinite when unlimited
	Choices []string
}

// LimitKind says how a limit bounds a value.
type LimitKind string

// The kinds of limit.
const (
	OneOf   LimitKind = "one_of"
	AtMost  LimitKind = "at_most"
	AtLeast LimitKind = "at_least"
)

// Limit returns the plan's limit with exactly that name, or nil.
func (p *Plan) Limit(name string) *Limit {
	for i := range p.Limits {
		if p.Limits[i].Name == name {
			return &p.Limits[i]
		}
	}
	return nil
}

// Allows reports whether a value keeps within the limit. It is an error if a number is needed and value is none.
func (l *Limit) Allows(value string) (bool, error) {
	if l.Kind == OneOf {
		return slices.ContainsFunc(l.Choices, func(choice string) bool { return strings.EqualFold(choice, value) }), nil
	}
	number, ok := parseNumber(value)
	if !ok || number < 0 && l.Bound >= 0 {
		return false, fmt.Errorf("the limit %s takes a number, 0 or more, not %q", l.Name, text.Clip(value))
	}
	if l.Kind == AtMost {
		return number <= l.Bound, nil
	}
	return number >= l.Bound, nil
}

func (l *Limit) String() string {
	switch {
	case l.Kind == OneOf:
		if len(l.Choices) == 1 {
			return l.Choices[0]
		}
		return "one of " + strings.Join(l.Choices, ", ")
	case math.IsInf(l.Bound, 0):
		return "unlimited"
	}
	return strings.ReplaceAll(string(l.Kind), "_", " ") + " " + strconv.FormatFloat(l.Bound, 'f', -1, 64)
}

func parseNumber(source string) (float64, bool) {
	number, err := strconv.ParseFloat(source, 64)
	return number, err == nil && !math.IsNaN(number) && !math.IsInf(number, 0)
}

// PlanAtLeast reports whether one plan is another or a higher one. An unknown plan is neither.
func (p *Policy) PlanAtLeast(plan, lowest string) bool {
	have, known := p.table.plans[plan]
	need, needKnown := p.table.plans[lowest]
	return known && needKnown && have >= need
}
