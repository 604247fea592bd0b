package matrix

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/rolebook/rolebook/internal/text"
)

// MaxResourceDepth is the longest chain of a resource and its ancestors.
const MaxResourceDepth = 16

// Ref names a resource as "type:id". The id is case-sensitive and may itself hold colons.
type Ref string

// ParseRef checks the form of "type:id". It does not check that the type is declared.
func ParseRef(source string) (Ref, error) {
	typ, id, _ := strings.Cut(source, ":")
	switch {
	case typ == "" || id == "":
		return "", fmt.Errorf("%q is not a resource; write TYPE:ID", text.Clip(source))
	case len(typ) > text.MaxName || len(id) > text.MaxName:
		return "", fmt.Errorf("the resource %q has a type or id longer than the limit of %d bytes", text.Clip(source), text.MaxName)
	case strings.ContainsFunc(source, text.Hidden) || !utf8.ValidString(source) || id != text.Trim(id):
		return "", fmt.Errorf("the resource %q has a control character, or a space around its id; remove it", source)
	}
	return Ref(source), nil
}

// Type returns the part before the first colon.
func (r Ref) Type() string {
	typ, _, _ := strings.Cut(string(r), ":")
	return typ
}

// ID returns the part after the first colon.
func (r Ref) ID() string {
	_, id, _ := strings.Cut(string(r), ":")
	return id
}

// Resource is what a question is about.
type Resource struct {
	Ref       Ref
	Owner     string // a member's id
	Ancestors []Ref  // the parent first
}

// Status is where a member stands.
type Status string

// Only an active member is ever allowed anything.
const (
	StatusInvited  Status = "invited"
	StatusActive   Status = "active"
	StatusInactive Status = "inactive"
)

// Member is everything that a decision needs to know of one person.
type Member struct {
	ID          string
	Email       string
	Status      Status
	Plan        string
	Assignments []Assignment
	Pages       []PageGrant
	Since       time.Time // when Status last changed
}

// Assignment is a role that a member holds.
type Assignment struct {
	Role    string
	Scope   *Scope    // nil is no scope, which differs from an empty one
	Expires time.Time // zero is never
	Primary bool
	Granted Grant
}

// PageGrant is a page key that a member holds.
type PageGrant struct {
	Page    string
	Granted Grant
}

// Grant says who gave something, when and why. It plays no part in a decision.
type Grant struct {
	By     string
	ByID   string
	At     time.Time
	Reason string
}

// Key narrows a question to what an API key may do on behalf of the member who made it.
type Key struct {
	Name        string
	Permissions []string
	Unlimited   bool // the key has all its creator's rights
	Revoked     bool
	Expires     time.Time // zero is never
}

// Valid reports whether the key is neither revoked nor expired at a moment.
func (k *Key) Valid(at time.Time) bool { return !k.Revoked && !expired(k.Expires, at) }

// Expired reports whether the assignment has run out at a moment.
func (a *Assignment) Expired(at time.Time) bool { return expired(a.Expires, at) }

// expired counts a forgotten moment as too late, so that leaving it out can only deny.
func expired(expires, at time.Time) bool {
	return !expires.IsZero() && (at.IsZero() || !at.Before(expires))
}

// Assignment returns the member's assignment of a role, expired or not, or nil.
func (m *Member) Assignment(role string) *Assignment {
	for i := range m.Assignments {
		if m.Assignments[i].Role == role {
			return &m.Assignments[i]
		}
	}
	return nil
}

// Page returns the member's own grant of a page key, or nil.
func (m *Member) Page(page string) *PageGrant {
	for i := range m.Pages {
		if m.Pages[i].Page == page {
			return &m.Pages[i]
		}
	}
	return nil
}

// Scope is an unchanging set of resources.
type Scope struct {
	entries []ScopeEntry
}

// ScopeEntry is one resource in a scope.
type ScopeEntry struct {
	Ref     Ref
	Granted Grant
}

// NewScope returns the scope of the given entries. Of several for one resource it keeps the first.
func NewScope(entries ...ScopeEntry) *Scope {
	entries = slices.Clone(entries)
	slices.SortStableFunc(entries, func(a, b ScopeEntry) int { return cmp.Compare(a.Ref, b.Ref) })
	return &Scope{slices.CompactFunc(entries, func(a, b ScopeEntry) bool { return a.Ref == b.Ref })}
}

// Entries returns the entries in order. The caller must not change them.
func (s *Scope) Entries() []ScopeEntry {
	if s == nil {
		return nil
	}
	return s.entries
}

// Refs returns the resources in order: nil for no scope, and an empty list for an empty one.
func (s *Scope) Refs() []Ref {
	if s == nil {
		return nil
	}
	refs := make([]Ref, len(s.entries))
	for i := range s.entries {
		refs[i] = s.entries[i].Ref
	}
	return refs
}

// Entry returns the entry for a resource, or nil.
func (s *Scope) Entry(ref Ref) *ScopeEntry {
	entries := s.Entries()
	if i, found := slices.BinarySearchFunc(entries, ref, func(e ScopeEntry, ref Ref) int { return cmp.Compare(e.Ref, ref) }); found {
		return &entries[i]
	}
	return nil
}

// Reaching returns the entry of the given type, or of any type if that is "", that is the resource or one of its
// ancestors; or nil.
func (s *Scope) Reaching(resource *Resource, typ string) *ScopeEntry {
	for i := -1; i < len(resource.Ancestors); i++ {
		ref := resource.Ref
		if i >= 0 {
			ref = resource.Ancestors[i]
		}
		if typ == "" || ref.Type() == typ {
			if entry := s.Entry(ref); entry != nil {
				return entry
			}
		}
	}
	return nil
}

// hasType reports whether the scope has an entry of the given type, or any entry if that is "".
func (s *Scope) hasType(typ string) bool {
	entries := s.Entries()
	if typ == "" {
		return len(entries) > 0
	}
	first, _ := slices.BinarySearchFunc(entries, typ, func(e ScopeEntry, typ string) int {
		// This compares the entry with typ+":", without making that string.
		if rest, same := strings.CutPrefix(string(e.Ref), typ); same {
			return cmp.Compare(rest, ":")
		}
		return cmp.Compare(string(e.Ref), typ)
	})
	return first < len(entries) && entries[first].Ref.Type() == typ
}
