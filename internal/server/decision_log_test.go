package server_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/server"
	"github.com/rolebook/rolebook/internal/testdb"
)

func opaEvent(id, member string, at time.Time, allowed bool) string {
	return fmt.Sprintf(`[{"decision_id":%q,"timestamp":%q,"path":"rolebook/decision","input":{"member":%q,"permission":"dashboard:view"},"result":{"allowed":%v}}]`,
		id, at.Format(time.RFC3339Nano), member, allowed)
}

func TestDecisionsAreLoggedAndReplayed(t *testing.T) {
	eachWorld(t, "funds", func(t *testing.T, w *world) {
		s, key, narrow := w.serve(server.Config{}), w.key("decisions"), w.key("funds:create")
		s.reason(key, "u-1001", "dashboard:view", "")
		s.reason(key, "kai@example.com", "no:such", "")
		s.reason(key, narrow, "funds:create", "")
		s.reason(key, "key:funds-create", "funds:create", "")
		s.do(key, "POST /access/v1/evaluation", asking(`{"type":"key","id":"`+narrow+`"}`, "funds:create", nothing, "")).is(200)
		s.do(w.session("kai@example.com"), "GET /v1/authorize?permission=funds:export&any=1", "").is(204)
		event := opaEvent("d-1", noor, w.now(), true)
		w.change(book.AssignRole{Member: noor, RoleSpec: book.RoleSpec{Role: "fund_manager"}})
		for range 2 { // as OPA does when it misses the answer
			s.do(key, "POST /logs", event).is(204)
		}
		s.stop()

		var lines []string
		for _, d := range w.logged() {
			lines = append(lines, fmt.Sprint(d.Source, " ", d.Member, " ", d.MemberID != "", " ", d.Roles, " ", d.Allowed))
		}
		equal(t, "the log", strings.Join(lines, "\n"), `authzen u-1001 true [operator] true
authzen kai@example.com true [fund_manager] false
authzen (secret) false [] false
authzen key:funds-create false [] false
authzen key:funds-create true [super_admin] true
authorize kai@example.com true [fund_manager] true
opa noor@example.com true [operator] true`)

		var replayed int
		differing := read(w, func(r *book.Reader) ([]book.Replayed, error) {
			return book.Collect(r.Replay(time.Time{}, time.Time{}, nil, &replayed))
		})
		if replayed != 7 || len(differing) != 2 || differing[0].Member != "u-1001" || differing[1].Source != "opa" {
			t.Errorf("of %d, these differ: %+v", replayed, differing)
		}
	})
}

func TestTheLogKeepsWhatItIsToldToForAsLongAsItIsToldTo(t *testing.T) {
	for mode, want := range map[string]int{"all": 4, "denied": 2, "off": 0} {
		t.Run(mode, func(t *testing.T) {
			eachWorld(t, "funds", func(t *testing.T, w *world) {
				config := server.Config{DecisionLog: mode, Retention: time.Hour}
				s, key := w.serve(config), w.key("decisions")
				s.reason(key, noor, "dashboard:view", "")
				s.reason(key, noor, "funds:create", "")
				s.do(key, "POST /logs", opaEvent("yes", noor, w.now(), true)).is(204)
				s.do(key, "POST /logs", opaEvent("no", noor, w.now().AddDate(9, 0, 0), false)).is(204)
				s.stop()
				equal(t, "logged", len(w.logged()), want)
				w.skip(61 * time.Minute)
				w.serve(config)
				eventually(t, "the log is empty", func() bool { return len(w.logged()) == 0 })
			})
		})
	}
}

func TestWhatTheLogDropsIsCounted(t *testing.T) {
	t.Parallel()
	w := newWorld(t, testdb.SQLite(t), "funds")
	s, key := w.serve(server.Config{}), w.key("decisions")
	testdb.Exec(t, w.db, "DROP TABLE decisions")
	batch := `{"evaluations":[` + strings.Repeat("{},", 999) + "{}]," + evaluation(noor, "dashboard:view", "")[1:]
	eventually(t, "decisions are dropped, and still answered", func() bool {
		s.do(key, "POST /access/v1/evaluations", batch).is(200, `"decision":true`)
		return !strings.Contains(s.do("", "GET /metrics", "").is(200, `rolebook_decision_log_total{result="written"} 0`).body, `{result="dropped"} 0`)
	})
	s.stop()
	if !strings.Contains(s.log.String(), "left out of the decision log") {
		t.Errorf("the log says nothing of it:\n%s", s.log)
	}
}
