package server

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

func authorizeParameters() []string { return []string{"permission", "resource", "any", "plan", "org"} }

// authorize judges the caller themself, for a reverse proxy.
func (s *Server) authorize(w http.ResponseWriter, r *http.Request) error {
	caller, err := s.caller(r)
	if err != nil {
		return err
	}
	var who book.Identity
	var org string
	err = s.memory.Ask(r.Context(), caller, func(reader *book.Reader) error {
		query, err := readQuery(r, authorizeParameters())
		if err != nil {
			return err
		}
		who, org = reader.Identity(), reader.Org().Name
		return s.admit(reader, query)
	})
	if err != nil {
		return err
	}
	// Even an empty one is set, so that a proxy which copies it overwrites the client's own.
	for name, value := range map[string]string{
		"User": who.ID, "Email": who.Email, "External-Id": who.ExternalID, "Org": org, "Roles": strings.Join(who.Roles, ","), "Key": who.Key,
	} {
		w.Header().Set("X-Rolebook-"+name, value)
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// admit leaves the reason out of a denial, since it would tell the caller what is stored.
func (s *Server) admit(reader *book.Reader, query url.Values) (err error) {
	ask := book.Ask{Permission: query.Get("permission"), Resource: query.Get("resource")}
	if query.Has("any") {
		ask.Any, err = strconv.ParseBool(query.Get("any"))
	}
	if err != nil || ask.Permission == "" || ask.Any && ask.Resource != "" {
		return fault.Inputf("give a permission, and at most one of resource=TYPE:ID and any=1")
	}
	// A caller is judged in their own org, so a proxy that guards one org's application must name it.
	if query.Has("org") && inOrg(reader, query.Get("org")) != nil {
		return &problem{status: http.StatusForbidden, Required: ask.Permission, Message: "this is for the members of another org"}
	}
	if plan := query.Get("plan"); plan != "" {
		decision, current, err := reader.DecideRank(book.Subject{}, "", plan)
		if err != nil {
			return err
		}
		if !decision.Allowed {
			s.counts.denied.Add(1)
			return &problem{status: http.StatusForbidden, CurrentPlan: &current, RequiredPlan: plan, Message: "this needs the plan " + text.Clip(plan) + " or a higher one"}
		}
	}
	verdict, err := s.judge(reader, ask, "authorize")
	if err == nil && !verdict.Allowed {
		return &problem{status: http.StatusForbidden, Required: ask.Permission, Message: "this needs the permission " + text.Clip(ask.Permission)}
	}
	return err
}

type rankQuestion struct {
	Member string `json:"member"`
	Role   string `json:"role,omitempty"`
	Plan   string `json:"plan,omitempty"`
}

type rankAnswer struct {
	Allowed     bool          `json:"allowed"`
	Reason      matrix.Reason `json:"reason"`
	CurrentPlan string        `json:"current_plan"`
}

func rank(reader *book.Reader, in rankQuestion) (rankAnswer, error) {
	switch {
	case in.Member == "" || (in.Role == "") == (in.Plan == ""):
		return rankAnswer{}, fault.Inputf("give a member, and exactly one of role and plan")
	case !book.NamesPerson(in.Member):
		return rankAnswer{Reason: matrix.UnknownMember}, nil
	}
	decision, plan, err := reader.DecideRank(book.Subject{Member: in.Member}, in.Role, in.Plan)
	return rankAnswer{decision.Allowed, decision.Reason, plan}, err
}
