package seed

import (
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
	"github.com/rolebook/rolebook/matrix"
)

const (
	unscoped = "all"
	never    = "never"
	maxRef   = 2*text.MaxName + 1
)

func (r *reader) resource(n *doc.Node) book.ResourceSpec {
	if !r.Keys(n, "a resource", "id", "parent", "owner", "name", "description", "attrs") {
		return book.ResourceSpec{}
	}
	return book.ResourceSpec{
		Place:       r.place(n),
		ID:          r.filled(r.Required(n, "a resource", "id"), "id", maxRef),
		Parent:      r.optional(n, "parent", maxRef),
		Owner:       r.optional(n, "owner", text.MaxName),
		Name:        r.optional(n, "name", text.MaxName),
		Description: r.optional(n, "description", text.MaxProse),
		Attrs:       r.attrs(n.Get("attrs")),
	}
}

func (r *reader) member(n *doc.Node) book.MemberSpec {
	if !r.Keys(n, "a member", "email", "name", "external_id", "status", "plan", "roles", "pages", "attrs") {
		return book.MemberSpec{}
	}
	return book.MemberSpec{
		Place:  r.place(n),
		Email:  r.address(r.Required(n, "a member", "email"), "email"),
		Status: r.status(n.Get("status")),
		Plan:   r.filled(n.Get("plan"), "plan", text.MaxName),
		Details: book.Details{
			Name:       r.optional(n, "name", text.MaxName),
			ExternalID: r.optional(n, "external_id", text.MaxName),
			Attrs:      r.attrs(n.Get("attrs")),
		},
		Roles: each(n, "roles", r.OneOrMore, r.role),
		Pages: each(n, "pages", r.OneOrMore, func(page *doc.Node) string { return r.filled(page, "a page", text.MaxName) }),
	}
}

func (r *reader) status(n *doc.Node) matrix.Status {
	if n == nil {
		return ""
	}
	return doc.Choice(&r.Reader, n, "status", matrix.StatusActive, matrix.StatusInvited, matrix.StatusInactive)
}

func (r *reader) role(n *doc.Node) book.RoleSpec {
	if n.Kind != doc.Map {
		return book.RoleSpec{Role: r.filled(n, "a role", text.MaxName)}
	}
	r.Keys(n, "a role", "role", "scope", "primary", "expires")
	spec := book.RoleSpec{Role: r.filled(r.Required(n, "a role", "role"), "role", text.MaxName), Expires: r.expiry(n.Get("expires"))}
	if spec.Unscoped = isWord(n.Get("scope"), unscoped); !spec.Unscoped {
		spec.Scope = each(n, "scope", r.OneOrMore, r.scopeEntry)
	}
	if primary := n.Get("primary"); primary != nil {
		spec.Primary = new(r.Bool(primary, "primary"))
	}
	return spec
}

func (r *reader) scopeEntry(n *doc.Node) string {
	if n.Kind == doc.Map { // how YAML reads [fund: alpha]
		r.Failf(n, `a scope entry must be a single value; write it as "TYPE:ID", with no space after the colon`)
		return ""
	}
	return r.filled(n, "a scope entry", maxRef)
}

func (r *reader) expiry(n *doc.Node) *time.Time {
	if isWord(n, never) {
		return &time.Time{}
	}
	typed := r.filled(n, "expires", text.MaxName)
	if typed == "" {
		return nil
	}
	at, err := when.Absolute(typed)
	if err == nil {
		return &at
	}
	if _, notRelative := when.Expiry(typed, time.Unix(0, 0)); notRelative == nil {
		r.Failf(n, "expires is the duration %q, which would end later with every run; write a date such as 2027-03-04, or never", typed)
	} else {
		r.fail(n, "expires", err)
	}
	return nil
}

// attrs keeps values as they were written, as the store does.
func (r *reader) attrs(n *doc.Node) map[string]string {
	if n == nil {
		return nil
	}
	attrs := map[string]string{}
	for name, value := range r.Entries(n, "attrs") {
		r.Text(value, "the attribute "+text.Clip(name.Text), text.MaxProse)
		attrs[name.Text] = value.Text
	}
	return attrs
}

func (r *reader) address(n *doc.Node, what string) string {
	typed := r.filled(n, what, text.MaxProse) // it may come with a name
	if typed == "" {
		return ""
	}
	address, err := text.Address(typed)
	if err != nil {
		r.fail(n, what, err)
	}
	return address
}

// filled reads a value that may not be empty, as an unset variable in a template leaves it.
func (r *reader) filled(n *doc.Node, what string, limit int) string {
	if n != nil && n.Kind == doc.Scalar && text.Trim(n.Text) == "" {
		r.Failf(n, "%s is empty; give it a value, or leave it out", what)
	}
	return r.Text(n, what, limit)
}

// optional reads a value that "" clears.
func (r *reader) optional(n *doc.Node, key string, limit int) *string {
	value := n.Get(key)
	if value == nil {
		return nil
	}
	return new(r.Text(value, key, limit))
}

func isWord(n *doc.Node, word string) bool {
	return n != nil && n.Kind == doc.Scalar && strings.EqualFold(text.Trim(n.Text), word)
}
