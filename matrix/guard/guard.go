package guard

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"

	"github.com/rolebook/rolebook/matrix"
)

// Guard makes middleware. Each answers in JSON with 401 when the caller is nobody or has an invalid key, with 403 on a
// denial, and with 503 when there is no decision to be had.
type Guard struct {
	Decider Decider

	// Identify says who the application has authenticated: the zero Subject for nobody. An error is an outage.
	Identify func(*http.Request) (Subject, error)

	// Logger is told the cause of each 503, which the caller is not. Nil means slog.Default.
	Logger *slog.Logger
}

// Require needs a permission with no resource, so a cell that depends on one denies.
func (g *Guard) Require(permission string) func(http.Handler) http.Handler {
	return g.middleware(Question{Permission: permission}, nil)
}

// RequireOn needs a permission on the resource that the request names. An error from resource is an outage.
func (g *Guard) RequireOn(permission string, resource func(*http.Request) (Resource, error)) func(http.Handler) http.Handler {
	return g.middleware(Question{Permission: permission}, resource)
}

// RequireAny needs a permission on at least one resource. It suits a list that the handler goes on to narrow.
func (g *Guard) RequireAny(permission string) func(http.Handler) http.Handler {
	return g.middleware(Question{Permission: permission, Any: true}, nil)
}

// RequireRole needs a role or one above it, as matrix.Policy.DecideRole has it.
func (g *Guard) RequireRole(role string) func(http.Handler) http.Handler {
	return g.middleware(Question{Role: role}, nil)
}

// RequirePlan needs a plan or a higher one.
func (g *Guard) RequirePlan(plan string) func(http.Handler) http.Handler {
	return g.middleware(Question{Plan: plan}, nil)
}

// PathValue is an argument for RequireOn: the resource of a type whose id is a wildcard of the route's pattern.
func PathValue(resourceType, wildcard string) func(*http.Request) (Resource, error) {
	return func(r *http.Request) (Resource, error) {
		return Resource{Ref: matrix.Ref(resourceType + ":" + r.PathValue(wildcard))}, nil
	}
}

func (g *Guard) middleware(q Question, resource func(*http.Request) (Resource, error)) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if refused := g.judge(r, q, resource); refused != nil {
				refused.write(w)
				return
			}
			next.ServeHTTP(w, r)
		})
	}
}

func (g *Guard) judge(r *http.Request, q Question, resource func(*http.Request) (Resource, error)) *refusal {
	var err error
	if q.Subject, err = g.Identify(r); err != nil {
		return g.outage(r, err)
	}
	if q.Subject == (Subject{}) {
		return unauthorized("sign in, or send an API key")
	}
	if resource != nil {
		if q.Resource, err = resource(r); err != nil {
			return g.outage(r, err)
		}
	}
	switch answer, err := g.Decider.Decide(r.Context(), q); {
	case err != nil:
		return g.outage(r, err)
	case answer.Allowed:
		return nil
	case answer.Reason == matrix.KeyInvalid:
		return unauthorized("the API key is unknown, revoked or expired")
	default:
		return forbidden(q, answer)
	}
}

type refusal struct {
	status       int
	Error        string  `json:"error"`
	Message      string  `json:"message"`
	Required     string  `json:"required,omitempty"`
	CurrentPlan  *string `json:"current_plan,omitempty"`
	RequiredPlan string  `json:"required_plan,omitempty"`
}

func unauthorized(message string) *refusal {
	return &refusal{status: http.StatusUnauthorized, Error: "unauthorized", Message: message}
}

// forbidden leaves the reason out, since "not_owner" or "invalid_request" would tell the caller what is stored.
func forbidden(q Question, answer Answer) *refusal {
	refused := &refusal{status: http.StatusForbidden, Error: "forbidden"}
	switch {
	case q.Plan != "":
		refused.Message = fmt.Sprintf("this needs the plan %s or a higher one", q.Plan)
		refused.CurrentPlan, refused.RequiredPlan = &answer.CurrentPlan, q.Plan
	case q.Role != "":
		refused.Message, refused.Required = fmt.Sprintf("this needs the role %s or one above it", q.Role), q.Role
	default:
		refused.Message, refused.Required = "this needs the permission "+q.Permission, q.Permission
	}
	return refused
}

func (g *Guard) outage(r *http.Request, cause error) *refusal {
	logger := g.Logger
	if logger == nil {
		logger = slog.Default()
	}
	logger.ErrorContext(r.Context(), "access could not be checked", "method", r.Method, "path", r.URL.Path, "error", cause)
	return &refusal{status: http.StatusServiceUnavailable, Error: "unavailable", Message: "access could not be checked; try again shortly"}
}

func (r *refusal) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	if r.status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	w.WriteHeader(r.status)
	_ = json.NewEncoder(w).Encode(r) // it fails only when the caller has gone
}
