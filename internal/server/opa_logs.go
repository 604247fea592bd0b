package server

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/opa"
	"github.com/rolebook/rolebook/internal/store"
)

// takeLogs answers only once the decisions are stored, since OPA keeps a batch and sends it again until then.
func (s *Server) takeLogs(w http.ResponseWriter, r *http.Request) error {
	caller, err := s.caller(r)
	if err == nil {
		err = s.memory.Ask(r.Context(), caller, (*book.Reader).MayDecide)
	}
	if err != nil {
		return err
	}
	events, err := opa.ReadDecisionLog(r.Body, strings.EqualFold(r.Header.Get("Content-Encoding"), "gzip"))
	if err != nil {
		return err
	}
	events = slices.DeleteFunc(events, func(e opa.Event) bool { return !s.decisions.keeps(e.Allowed) })
	for some := range slices.Chunk(mapped(events, s.fromOPA), rowsAtOnce) {
		if err := s.book.Attribute(r.Context(), book.OrgOf(caller.Token), some); err != nil {
			return err
		}
		if err := s.decisions.record(r.Context(), some); err != nil {
			return err
		}
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *Server) fromOPA(e opa.Event) store.Decision {
	// One that is dated far ahead would outlast the retention.
	if now := s.book.Now(); e.At.IsZero() || e.At.After(now.Add(time.Hour)) {
		e.At = now
	}
	source := "opa"
	if e.RolesBrought {
		source = book.SourceRolesBrought
	}
	return store.Decision{
		At: store.Stamp(e.At), ID: cmp.Or(e.ID, rand.Text()), Source: source, Member: e.Member, Permission: e.Permission, Resource: e.Resource,
		Parent: e.Parent, Owner: e.Owner, With: e.With, Any: e.Any, Allowed: e.Allowed, Reason: e.Reason,
	}
}
