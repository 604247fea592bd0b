package book_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/testdb"
	"github.com/rolebook/rolebook/internal/when"
)

// transcript is all that an actor is told, errors included.
type transcript struct{ lines []string }

func (s *transcript) note(result any, err error) {
	line := jsonOf(result)
	if err != nil {
		line += err.Error() + " " + fault.Of(err).Hint
	}
	s.lines = append(s.lines, line)
}

func (s *transcript) find(words string) (found []string) {
	for _, line := range s.lines {
		if i := strings.Index(line, words); i >= 0 {
			found = append(found, line[max(0, i-150):i+len(words)])
		}
	}
	return found
}

// readAll makes every read that there is, about some members and resources.
func (s *transcript) readAll(r *book.Reader, permission string, names, refs []string) {
	s.note(book.Collect(allMembers(r)))
	s.note(book.Collect(r.Resources("")))
	s.note(book.Collect(r.Invitations()))
	s.note(book.Collect(r.Audit(book.AuditFilter{})))
	s.note(book.Collect(r.Audit(book.AuditFilter{Export: true})))
	s.note(book.Collect(r.Access(book.AccessFilter{})))
	s.note(book.Collect(r.AccessSince(when.Moment{Seq: 1}, book.AccessFilter{})))
	s.note(r.Refs("", 99))
	s.note(r.Keys())
	s.note(r.Profile())
	s.note(r.PolicyHistory())
	s.note(r.Verify(""))
	for _, ref := range append(refs, "") {
		ask := book.Ask{Permission: permission, Resource: ref, Any: ref == ""}
		s.note(book.Collect(r.WhoCan(ask, "")))
		s.note(r.Holders(ref))
		for _, name := range names {
			ask.Member = at(name)
			s.note(r.Explain(ask))
			s.note(r.WhatCan(ask))
			s.note(r.Filter(ask, "client"))
			s.note(r.Member(ask.Member))
			s.note(r.Pages(ask.Member))
		}
	}
}

func (s *transcript) change(o tenant, caller book.Caller, change book.Change) {
	outcome, err := o.book.Change(o.t.Context(), caller, change)
	if s.note(outcome, err); err == nil {
		s.note([]any{slices.Collect(outcome.Gains()), slices.Collect(outcome.Losses()), outcome.Member(at("bo"))}, nil)
	}
}

// The policy as shipped, and one in which advisers and viewers may do all that they can be allowed short of seeing clients.
func maskingPolicies(t *testing.T) map[string]string {
	return map[string]string{"shipped": "advisory", "generous": string(policyOf(t, "advisory",
		"export: audit:export\n  list_keys: keys:read", "export: audit:read\n  list_keys: audit:read", "export_audit: audit:export", "export_audit: audit:read",
		"read_members: members:read", "read_members: audit:read", "change_role: members:role:change", "change_role: audit:read",
		"remove: members:remove", "remove: audit:read", "deactivate: members:remove", "deactivate: audit:read",
		"name: viewer", "name: viewer\n    peers: true", "name: adviser", "name: adviser\n    peers: true",
	).Source())}
}

func TestPrivateIDsStayHidden(t *testing.T) {
	for name, policy := range maskingPolicies(t) {
		t.Run(name, func(t *testing.T) {
			onBoth(t, policy, func(t *testing.T, o tenant) {
				stored := put("client:SECRET1")
				stored.Name, stored.Attrs = new("SECRET name"), map[string]string{"note": "SECRET attribute"}
				o.do("root", add("ann", "adviser", "client:mine"), add("vi", "viewer"), add("cy", "compliance"))
				for _, change := range []book.Change{
					stored, add("bo", "adviser", "client:SECRET1", "client:SECRET2", "client:mine"), invite("guest", "adviser", "client:SECRET3"),
					scopeAdd("ann", "client:SECRET4"), book.MoveScope{From: at("ann"), To: at("bo"), Resources: []string{"client:SECRET4"}},
					add("di", "adviser", "client:SECRET5"), assign("di", "viewer"), put("client:SECRET6"), book.RemoveResource{ID: "client:SECRET6"},
				} {
					ok(o.book.Change(t.Context(), book.Caller{As: at("root"), Reason: "asked by SECRET"}, change))(t)
				}
				o.fail("bo", scopeAdd("bo", "client:SECRET7"), fault.Refused, "")
				o.fail("bo", put("client:SECRET8"), fault.Refused, "")
				o.key("root", "k", "clients:read")
				testdb.Exec(t, o.db, "UPDATE scope_entries SET granted_by = 'x' WHERE resource = 'client:SECRET2'")
				for actor, sees := range map[string]bool{"ann": false, "vi": false, "cy": true} {
					said := everythingToldTo(o, actor)
					if leaks := said.find("SECRET"); (leaks != nil) != sees {
						t.Errorf("%s sees private ids: want %t, got\n%s", actor, sees, strings.Join(leaks, "\n"))
					}
					same(t, actor+" sees ann's client", said.find("client:mine") != nil, actor != "vi")
				}
			})
		})
	}
}

func everythingToldTo(o tenant, actor string) (said transcript) {
	caller := o.caller(actor)
	var refs []string
	if actor == "ann" {
		refs = []string{"client:mine"}
	}
	for _, caller.At.Seq = range []int64{o.head() - 8, 0} {
		said.note(nil, o.book.Read(o.t.Context(), caller, func(r *book.Reader) error {
			said.readAll(r, "clients:read", []string{"ann", "bo", "di", "guest", "key:k"}, refs)
			_, err := r.Dump()
			return err
		}))
	}
	var backup bytes.Buffer
	said.note(o.book.Backup(o.t.Context(), caller, &backup))
	same(o.t, "bytes of backup", backup.Len(), 0)
	caller.DryRun = true
	for _, change := range []book.Change{
		deactivate("bo"), remove("bo"), unassign("bo", "adviser"), assign("bo", "viewer"), assign("bo", "adviser"), assign("bo", "adviser", []string{}...),
		book.MoveScope{From: at("bo"), To: at("ann")}, book.MoveScope{From: at("bo"), To: at("guest")}, book.ResendInvitation{Email: at("guest")},
		book.Declare{Prune: true, Resources: []book.ResourceSpec{}},
	} {
		said.change(o, caller, change)
	}
	return said
}

func TestPrivateIDsCannotBeGuessedByAsking(t *testing.T) {
	onBoth(t, maskingPolicies(t)["generous"], func(t *testing.T, o tenant) {
		o.do("root", add("ann", "adviser", "client:mine"), add("bo", "adviser", "client:real"), put("client:real"))
		told := func(id string) string {
			var said transcript
			ref := "client:" + id
			get(o, "ann", func(r *book.Reader) (any, error) {
				said.readAll(r, "clients:read", []string{"ann", "bo"}, []string{ref})
				said.note(book.Collect(r.Audit(book.AuditFilter{Target: ref})))
				return nil, nil
			})
			for _, change := range []book.Change{scopeRemove("bo", ref), put(ref), book.RemoveResource{ID: ref}, assign("bo", "adviser", ref), scopeAdd("ann", ref)} {
				said.change(o, book.Caller{As: at("ann"), DryRun: true}, change)
			}
			return strings.ReplaceAll(strings.Join(said.lines, "\n"), ref, "client:ID")
		}
		same(t, "what is told of a real and a made-up id", told("real"), told("fake"))
	})
}

func TestReadsObeyThePolicy(t *testing.T) {
	onBoth(t, "advisory", func(t *testing.T, o tenant) {
		o.do("root", add("vi", "viewer"), add("cy", "compliance"), add("was", "admin"))
		then := o.head()
		o.do("root", unassign("was", "admin"))
		for read, work := range map[string]func(*book.Reader) (any, error){
			"read audit: vi cy":  func(r *book.Reader) (any, error) { return book.Collect(r.Audit(book.AuditFilter{})) },
			"export audit: cy":   func(r *book.Reader) (any, error) { return book.Collect(r.Audit(book.AuditFilter{Export: true})) },
			"export access: cy":  func(r *book.Reader) (any, error) { return book.Collect(r.Access(book.AccessFilter{})) },
			"list members: cy":   func(r *book.Reader) (any, error) { return book.Collect(allMembers(r)) },
			"list keys: cy":      func(r *book.Reader) (any, error) { return r.Keys() },
			"ask on one: vi cy":  func(r *book.Reader) (any, error) { return r.Decide(question("vi audit:read")) },
			"ask on unknown: cy": func(r *book.Reader) (any, error) { return r.Decide(question("nobody audit:read")) },
			"dump: ":             func(r *book.Reader) (any, error) { return r.Dump() },
		} {
			_, allowed, _ := strings.Cut(read, ":")
			for _, actor := range []string{"vi", "cy", "was"} {
				// Rights of the past give nothing, even in a read of the past.
				_, err := readAs(o, book.Caller{As: at(actor), At: when.Moment{Seq: then}}, work)
				if want := strings.Contains(allowed, actor); (err == nil) != want || !want && !fault.Is(err, fault.Refused) {
					t.Errorf("%s, as %s: %v", read, actor, err)
				}
			}
		}
	})
}
