package server

import (
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"time"
)

type counts struct {
	allowed, denied              atomic.Uint64
	signedIn, refused, throttled atomic.Uint64
}

// traffic is one route's.
type traffic struct {
	byStatus [600]atomic.Uint64
	took     atomic.Int64
}

func (t *traffic) count(status int, took time.Duration) {
	t.byStatus[status].Add(1)
	t.took.Add(int64(took))
}

func describeMetric(w io.Writer, name, kind, help string) {
	fmt.Fprintf(w, "# HELP rolebook_%s %s\n# TYPE rolebook_%s %s\n", name, help, name, kind)
}

// metrics is open to anyone, so it names no org, member or URL.
func (s *Server) metrics(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	describeMetric(w, "requests_total", "counter", "Requests answered.")
	for _, rt := range s.routes {
		for status := range rt.traffic.byStatus {
			if n := rt.traffic.byStatus[status].Load(); n > 0 {
				fmt.Fprintf(w, "rolebook_requests_total{route=\"%s %s\",status=\"%d\"} %d\n", rt.method, rt.path, status, n)
			}
		}
	}
	describeMetric(w, "request_seconds_total", "counter", "Time spent answering them.")
	for _, rt := range s.routes {
		if took := time.Duration(rt.traffic.took.Load()); took > 0 {
			fmt.Fprintf(w, "rolebook_request_seconds_total{route=\"%s %s\"} %g\n", rt.method, rt.path, took.Seconds())
		}
	}
	result := func(name, result string, n *atomic.Uint64) {
		fmt.Fprintf(w, "rolebook_%s{result=%q} %d\n", name, result, n.Load())
	}
	describeMetric(w, "decisions_total", "counter", "Permissions decided by this server.")
	result("decisions_total", "allowed", &s.counts.allowed)
	result("decisions_total", "denied", &s.counts.denied)
	describeMetric(w, "decision_log_total", "counter", "Decisions offered to the decision log.")
	result("decision_log_total", "written", &s.decisions.written)
	result("decision_log_total", "dropped", &s.decisions.dropped)
	describeMetric(w, "sign_ins_total", "counter", "Attempts to sign in.")
	result("sign_ins_total", "ok", &s.counts.signedIn)
	result("sign_ins_total", "refused", &s.counts.refused)
	result("sign_ins_total", "throttled", &s.counts.throttled)
	describeMetric(w, "store_up", "gauge", "Whether the store answered when last asked.")
	up := 0
	if s.ready.Load() {
		up = 1
	}
	fmt.Fprintln(w, "rolebook_store_up", up)
	return nil
}

type health struct {
	Status string `json:"status"`
}

func (s *Server) healthy(w http.ResponseWriter, _ *http.Request) error {
	writeJSON(w, http.StatusOK, health{"ok"})
	return nil
}

func (s *Server) readiness(w http.ResponseWriter, r *http.Request) error {
	if !s.ready.Load() {
		writeProblem(w, &problem{status: http.StatusServiceUnavailable, Message: "the store does not answer"})
		return nil
	}
	return s.healthy(w, r)
}
