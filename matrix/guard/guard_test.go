package guard_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/guard"
)

type canned struct {
	answer guard.Answer
	err    error
}

func (c canned) Decide(context.Context, guard.Question) (guard.Answer, error) { return c.answer, c.err }

func as(subject guard.Subject, err error) func(*http.Request) (guard.Subject, error) {
	return func(*http.Request) (guard.Subject, error) { return subject, err }
}

func through(middleware func(http.Handler) http.Handler) *httptest.ResponseRecorder {
	response := httptest.NewRecorder()
	middleware(http.HandlerFunc(welcome)).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/", nil))
	return response
}

func TestOnlyAnAllowReachesTheHandler(t *testing.T) {
	const unavailable = `{"error":"unavailable","message":"access could not be checked; try again shortly"}`
	dana, allow, broken := guard.Subject{Member: "dana"}, guard.Answer{Allowed: true}, errors.New("disk on fire")
	for name, c := range map[string]struct {
		subject                  guard.Subject
		identifyErr, resourceErr error
		decider                  canned
		status                   int
		body                     string
	}{
		"allowed":          {dana, nil, nil, canned{allow, nil}, 200, "welcome"},
		"denied":           {dana, nil, nil, canned{}, 403, `{"error":"forbidden","message":"this needs the permission p","required":"p"}`},
		"nobody":           {guard.Subject{}, nil, broken, canned{allow, nil}, 401, `{"error":"unauthorized","message":"sign in, or send an API key"}`},
		"invalid key":      {guard.Subject{Key: "k"}, nil, nil, canned{guard.Answer{Reason: matrix.KeyInvalid}, nil}, 401, `{"error":"unauthorized","message":"the API key is unknown, revoked or expired"}`},
		"identify fails":   {dana, broken, nil, canned{allow, nil}, 503, unavailable},
		"resource fails":   {dana, nil, broken, canned{allow, nil}, 503, unavailable},
		"allow with error": {dana, nil, nil, canned{allow, broken}, 503, unavailable},
	} {
		t.Run(name, func(t *testing.T) {
			var logged bytes.Buffer
			g := guard.Guard{Decider: c.decider, Identify: as(c.subject, c.identifyErr), Logger: slog.New(slog.NewTextHandler(&logged, nil))}
			got := through(g.RequireOn("p", func(*http.Request) (guard.Resource, error) { return guard.Resource{Ref: "fund:a"}, c.resourceErr }))
			if got.Code != c.status || got.Body.String() != c.body+"\n" {
				t.Errorf("got %d %s", got.Code, got.Body)
			}
			if (got.Header().Get("Content-Type") == "application/json") != (c.status != 200) || (got.Header().Get("WWW-Authenticate") != "") != (c.status == 401) {
				t.Errorf("headers: %v", got.Header())
			}
			if strings.Contains(logged.String(), broken.Error()) != (c.status == 503) {
				t.Errorf("logged: %s", &logged)
			}
		})
	}
}

func TestAMisnamedWildcardDenies(t *testing.T) {
	g := exampleGuard()
	g.Identify = as(guard.Subject{Member: "dana"}, nil)
	if got := through(g.RequireOn("funds:view", guard.PathValue("fund", "typo"))); got.Code != http.StatusForbidden {
		t.Errorf("got %d %s", got.Code, got.Body)
	}
}

func TestAnAmbiguousQuestionIsAnError(t *testing.T) {
	dana := guard.Subject{Member: "dana"}
	for _, q := range []guard.Question{
		{Subject: dana},
		{Subject: dana, Role: "manager", Plan: "pro"},
		{Subject: dana, Role: "admin", Permission: "funds:view", Any: true},
		{Role: "manager"},
		{Subject: guard.Subject{Member: "dana", Key: "k"}, Role: "manager"},
	} {
		if got, err := exampleGuard().Decider.Decide(t.Context(), q); err == nil || got.Allowed {
			t.Errorf("%+v: got %+v, %v", q, got, err)
		}
	}
}
