package server

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/fault"
)

// endpoint is a handler, with what the OpenAPI document says of it.
type endpoint struct {
	handle  func(http.ResponseWriter, *http.Request) error
	in, out reflect.Type // of the JSON bodies, or nil
	media   string       // of an answer that is not JSON
	status  int          // on success; 0 is 200
	query   []string
	open    bool          // needs no credentials
	quiet   bool          // too frequent to log
	timeout time.Duration // 0 is storeTimeout
}

type route struct {
	method, path, summary string
	endpoint
	traffic traffic
}

func (s *Server) mux() *http.ServeMux {
	mux, methods := http.NewServeMux(), map[string][]string{}
	for _, rt := range s.routes {
		mux.HandleFunc(rt.method+" "+rt.path, func(w http.ResponseWriter, r *http.Request) { s.serve(rt, w, r) })
		methods[rt.path] = append(methods[rt.path], rt.method)
	}
	for path, allowed := range methods {
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Allow", strings.Join(allowed, ", "))
			writeProblem(w, &problem{status: http.StatusMethodNotAllowed, Message: "this route takes " + strings.Join(allowed, ", ")})
		})
	}
	mux.Handle("GET /{$}", http.RedirectHandler(s.public.Path+accountPath, http.StatusSeeOther))
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		writeProblem(w, &problem{status: http.StatusNotFound, Message: "there is no such route; /openapi.json lists them"})
	})
	return mux
}

func (s *Server) serve(rt *route, w http.ResponseWriter, r *http.Request) {
	started, header := time.Now(), w.Header()
	header["Cache-Control"], header["X-Content-Type-Options"] = []string{"no-store"}, []string{"nosniff"}
	if id := r.Header["X-Request-Id"]; id != nil {
		header["X-Request-Id"] = id
	}
	ctx, cancel := context.WithTimeout(r.Context(), cmp.Or(rt.timeout, storeTimeout))
	defer cancel()
	r = r.WithContext(ctx)
	r.Body = http.MaxBytesReader(w, r.Body, maxBody)
	answer := &recorder{ResponseWriter: w, status: http.StatusOK}

	var err error
	if s.origins.Check(r) != nil {
		err = fault.New(fault.Refused, "a request from another site may not change anything")
	} else {
		err = rt.handle(answer, r)
	}
	if err != nil {
		s.fail(rt, answer, r, err)
	}
	took := time.Since(started)
	rt.traffic.count(answer.status, took)
	if !rt.quiet {
		// The pattern, never the URL, which may hold an invitation's or the provider's code.
		s.logger.LogAttrs(ctx, slog.LevelInfo, "request", slog.String("route", r.Pattern), slog.Int("status", answer.status),
			slog.Duration("took", took.Round(time.Microsecond)), slog.String("client", s.client(r)))
	}
}

func (s *Server) fail(rt *route, w http.ResponseWriter, r *http.Request, err error) {
	p := problemOf(err)
	// An outage fails every request, and one line a second says as much.
	if now := time.Now().Unix(); p.status == http.StatusServiceUnavailable && s.lastOutage.Swap(now) != now {
		s.logger.Error("a request could not be answered", "route", r.Pattern, "error", err)
	}
	if rt.media == htmlType {
		s.showProblem(w, p, err)
	} else {
		writeProblem(w, p)
	}
}

type recorder struct {
	http.ResponseWriter
	status int
}

func (r *recorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }
