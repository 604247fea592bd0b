package guard_test

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/rolebook/rolebook/matrix"
	"github.com/rolebook/rolebook/matrix/guard"
)

func TestWhatIsSentToAServer(t *testing.T) {
	dana := guard.Subject{Member: "dana"}
	const evaluate, denied = "/base/access/v1/evaluation ", `{"decision":false,"context":{"reason":"out_of_scope"}}`
	for _, c := range []struct {
		question     guard.Question
		sent, answer string
		want         guard.Answer
	}{
		{
			guard.Question{Subject: dana, Permission: "p"},
			evaluate + `{"subject":{"type":"user","id":"dana"},"action":{"name":"p"},"resource":{"type":"org","id":"-"}}`,
			`{"decision":true}`, guard.Answer{Allowed: true},
		},
		{
			guard.Question{Subject: guard.Subject{Key: "k"}, Permission: "p", Any: true, With: []string{"lee"}},
			evaluate + `{"subject":{"type":"key","id":"k"},"action":{"name":"p"},"resource":{"type":"org","id":"-"},"context":{"any":true,"with":["lee"]}}`,
			denied, guard.Answer{Reason: matrix.OutOfScope},
		},
		{
			guard.Question{Subject: dana, Permission: "p", Any: true, Resource: guard.Resource{Ref: "pool:a:b", Parent: "fund:f", Owner: "lee"}},
			evaluate + `{"subject":{"type":"user","id":"dana"},"action":{"name":"p"},"resource":{"type":"pool","id":"a:b","properties":{"parent":"fund:f","owner":"lee"}}}`,
			denied, guard.Answer{Reason: matrix.OutOfScope},
		},
		{
			guard.Question{Subject: dana, Role: "admin"}, `/base/v1/rank {"member":"dana","role":"admin"}`,
			`{"allowed":true,"reason":"allowed"}`, guard.Answer{Allowed: true, Reason: matrix.Allowed},
		},
		{
			guard.Question{Subject: dana, Plan: "pro"}, `/base/v1/rank {"member":"dana","plan":"pro"}`,
			`{"allowed":false,"reason":"not_permitted","current_plan":"free"}`, guard.Answer{Reason: matrix.NotPermitted, CurrentPlan: "free"},
		},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			got := fmt.Sprint(r.Method, " ", r.Header.Get("Authorization"), " ", r.Header.Get("Content-Type"), " ", r.URL.Path, " ", string(body))
			if want := "POST Bearer secret application/json " + c.sent; got != want {
				t.Errorf("sent %s\nwant %s", got, want)
			}
			fmt.Fprint(w, c.answer)
		}))
		if got, err := guard.Server(server.URL+"/base/", "secret", nil).Decide(t.Context(), c.question); err != nil || got != c.want {
			t.Errorf("%+v: got %+v, %v", c.question, got, err)
		}
		server.Close()
	}
}

func TestAnythingButADecisionIsAnOutage(t *testing.T) {
	const allow = `{"decision":true,"allowed":true,"result":{"allowed":true}}`
	answering := func(status int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			fmt.Fprint(w, body)
		}
	}
	for name, handler := range map[string]http.HandlerFunc{
		"undefined":       answering(200, `{}`),
		"null":            answering(200, `{"decision":null,"allowed":null,"result":null}`),
		"another type":    answering(200, `{"decision":"true","allowed":1,"result":true}`),
		"not JSON":        answering(200, `<html>`),
		"cut short":       answering(200, allow[:len(allow)-1]),
		"our key refused": answering(401, allow),
		"our key too low": answering(403, allow),
		"store down":      answering(503, allow),
		"hangs up":        func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"redirects": func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/elsewhere" {
				fmt.Fprint(w, allow)
				return
			}
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		},
	} {
		t.Run(name, func(t *testing.T) {
			server := httptest.NewServer(handler)
			defer server.Close()
			for _, decider := range []guard.Decider{guard.Server(server.URL, "secret", nil), guard.OPA(server.URL, server.Client())} {
				g := guard.Guard{Decider: decider, Identify: as(guard.Subject{Member: "dana"}, nil), Logger: slog.New(slog.DiscardHandler)}
				if permission, role := through(g.Require("p")).Code, through(g.RequireRole("r")).Code; permission != 503 || role != 503 {
					t.Errorf("got %d for a permission and %d for a role", permission, role)
				}
			}
		})
	}
}

func TestAKeyIsNeverSentToOPA(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("OPA was asked") }))
	defer server.Close()
	g := guard.Guard{Decider: guard.OPA(server.URL, nil), Identify: as(guard.Subject{Key: "k"}, nil)}
	if permission, role := through(g.Require("p")).Code, through(g.RequireRole("r")).Code; permission != 401 || role != 403 {
		t.Errorf("got %d for a permission and %d for a role", permission, role)
	}
}
