package server

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/store"
)

// problem is an error as the caller gets it.
type problem struct {
	status     int
	retryAfter time.Duration

	Code         string  `json:"error"`
	Message      string  `json:"message"`
	Required     string  `json:"required,omitempty"`
	Rule         int     `json:"rule,omitempty"`
	CurrentPlan  *string `json:"current_plan,omitempty"`
	RequiredPlan string  `json:"required_plan,omitempty"`
}

func (p *problem) Error() string { return p.Message }

func tooLarge(format string, args ...any) *problem {
	return &problem{status: http.StatusRequestEntityTooLarge, Message: fmt.Sprintf(format, args...)}
}

// problemOf leaves out hints, which speak of the command line, and the cause of an outage, which is for the log.
func problemOf(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return tooLarge("the body is larger than the limit of 1 MiB")
	}
	if errors.Is(err, opa.ErrLogTooLarge) {
		return tooLarge("%s", opa.ErrLogTooLarge)
	}
	if errors.Is(err, store.ErrSeveralOrgs) {
		return &problem{status: http.StatusBadRequest, Message: "this server has several orgs; name yours in org"}
	}
	f := fault.Of(err)
	p := &problem{Message: f.Message}
	switch f.Kind {
	case fault.Input:
		p.status = http.StatusBadRequest
	case fault.Unknown:
		p.status = http.StatusNotFound
	case fault.Conflict:
		p.status = http.StatusConflict
	case fault.Unidentified:
		p.status = http.StatusUnauthorized
	case fault.Refused:
		p.status, p.Required, p.Rule = http.StatusForbidden, f.Needs, f.Rule
	case fault.Throttled:
		p.status = http.StatusTooManyRequests
	default:
		p.status, p.Message, p.retryAfter = http.StatusServiceUnavailable, "the store or another service failed; try again shortly", time.Second
	}
	return p
}

func codeOf(status int) string {
	switch status {
	case http.StatusBadRequest:
		return "bad_request"
	case http.StatusUnauthorized:
		return "unauthorized"
	case http.StatusForbidden:
		return "forbidden"
	case http.StatusNotFound:
		return "not_found"
	case http.StatusMethodNotAllowed:
		return "method_not_allowed"
	case http.StatusConflict:
		return "conflict"
	case http.StatusRequestEntityTooLarge:
		return "too_large"
	case http.StatusTooManyRequests:
		return "too_many_requests"
	}
	return "unavailable"
}

func (p *problem) setHeaders(header http.Header) {
	if p.status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	}
	if p.retryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(int((p.retryAfter+time.Second-1)/time.Second)))
	}
}

func writeProblem(w http.ResponseWriter, p *problem) {
	p.Code = codeOf(p.status)
	p.setHeaders(w.Header())
	writeJSON(w, p.status, p)
}
