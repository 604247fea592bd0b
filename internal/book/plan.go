package book

import (
	"slices"
	"strings"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// PlanCheck says whether a member's plan allows a request.
type PlanCheck struct {
	Allowed      bool          `json:"allowed"`
	Member       string        `json:"member"`
	Status       matrix.Status `json:"status"`
	CurrentPlan  string        `json:"current_plan"`
	Broken       []BrokenLimit `json:"broken"`
	RequiredPlan string        `json:"required_plan"` // the lowest that would allow it, or "" if none would
}

// BrokenLimit is a value that a plan does not allow.
type BrokenLimit struct {
	Limit  string `json:"limit"`
	Value  string `json:"value"`
	Allows string `json:"allows"`
}

// CheckPlan checks that a member is active, on a plan or a higher one, and within its limits, given as LIMIT=VALUE.
func (r *Reader) CheckPlan(name, atLeast string, values []string) (PlanCheck, error) {
	policy := r.then.policy
	m, err := r.find(name)
	if err != nil {
		return PlanCheck{}, err
	}
	current, err := FindPlan(policy, m.Plan)
	if err != nil {
		return PlanCheck{}, err
	}
	if atLeast != "" {
		lowest, err := FindPlan(policy, atLeast)
		if err != nil {
			return PlanCheck{}, err
		}
		atLeast = lowest.Name
	}
	check := PlanCheck{Member: m.Email, Status: m.Status, CurrentPlan: current.Name}
	if check.Broken, err = brokenLimits(policy, current, atLeast, values); err != nil {
		return PlanCheck{}, err
	}
	check.Allowed = len(check.Broken) == 0 && m.Status == matrix.StatusActive
	for i := len(policy.Plans) - 1; i >= 0; i-- {
		if broken, err := brokenLimits(policy, &policy.Plans[i], atLeast, values); err == nil && len(broken) == 0 {
			check.RequiredPlan = policy.Plans[i].Name
		}
	}
	return check, nil
}

// LimitNames returns the names of the limits that any plan has, in the policy's order.
func LimitNames(policy *matrix.Policy) (names []string) {
	for _, plan := range policy.Plans {
		for _, limit := range plan.Limits {
			if !slices.Contains(names, limit.Name) {
				names = append(names, limit.Name)
			}
		}
	}
	return names
}

func brokenLimits(policy *matrix.Policy, plan *matrix.Plan, atLeast string, values []string) ([]BrokenLimit, error) {
	broken := []BrokenLimit{}
	if atLeast != "" && !policy.PlanAtLeast(plan.Name, atLeast) {
		broken = append(broken, BrokenLimit{"plan", plan.Name, "at least " + atLeast})
	}
	for _, pair := range values {
		typed, value, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fault.Inputf("%q is not LIMIT=VALUE", text.Clip(pair)).Hintf("rolebook plan show lists the limits")
		}
		name, err := resolve("limit", typed, LimitNames(policy), "plan show")
		if err != nil {
			return nil, err
		}
		limit := plan.Limit(name)
		if limit == nil {
			broken = append(broken, BrokenLimit{name, value, "nothing"})
			continue
		}
		if within, err := limit.Allows(text.Trim(value)); err != nil {
			return nil, fault.Inputf("%w", err).Hintf("write %s=NUMBER", name)
		} else if !within {
			broken = append(broken, BrokenLimit{name, value, limit.String()})
		}
	}
	return broken, nil
}
