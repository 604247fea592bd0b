package policytest

import (
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
)

// form is a change that a test can try, worded as the command that makes it.
type form struct {
	command string
	args    string   // "..." lets the last repeat
	keys    []string // that stand for the command's flags
	build   func(args []string, t terms) book.Change
}

// terms are the values of a form's keys.
type terms struct {
	book.RoleSpec
	pages []string
}

func forms() []form {
	assignment := []string{"scope", "primary", "expires", "pages"}
	return []form{
		{"role assign", "MEMBER ROLE", assignment, func(a []string, t terms) book.Change {
			t.Role = a[1]
			return book.AssignRole{Member: a[0], RoleSpec: t.RoleSpec, Pages: t.pages}
		}},
		{"role unassign", "MEMBER ROLE", nil, func(a []string, _ terms) book.Change { return book.UnassignRole{Member: a[0], Role: a[1]} }},
		{"invite", "EMAIL ROLE...", assignment, func(a []string, t terms) book.Change { return t.join(a, true) }},
		{"member add", "EMAIL ROLE...", assignment, func(a []string, t terms) book.Change { return t.join(a, false) }},
		{"member deactivate", "MEMBER", nil, func(a []string, _ terms) book.Change { return book.SetStatus{Member: a[0]} }},
		{"member reactivate", "MEMBER", nil, func(a []string, _ terms) book.Change { return book.SetStatus{Member: a[0], Active: true} }},
		{"member remove", "MEMBER", nil, func(a []string, _ terms) book.Change { return book.RemoveMember{Member: a[0]} }},
		{"page grant", "MEMBER KEY...", nil, func(a []string, _ terms) book.Change { return book.EditPages{Member: a[0], Grant: a[1:]} }},
		{"page revoke", "MEMBER KEY...", nil, func(a []string, _ terms) book.Change { return book.EditPages{Member: a[0], Revoke: a[1:]} }},
		{"scope add", "MEMBER TYPE:ID...", []string{"role"}, func(a []string, t terms) book.Change {
			return book.EditScope{Member: a[0], Role: t.Role, Resources: a[1:]}
		}},
		{"scope remove", "MEMBER TYPE:ID...", []string{"role"}, func(a []string, t terms) book.Change {
			return book.EditScope{Member: a[0], Role: t.Role, Resources: a[1:], Remove: true}
		}},
		{"plan set", "MEMBER PLAN", nil, func(a []string, _ terms) book.Change { return book.SetPlan{Member: a[0], Plan: a[1]} }},
	}
}

func (t terms) join(args []string, invite bool) book.Change {
	shared := book.Terms{Roles: args[1:], Scope: t.Scope, Primary: t.Primary != nil && *t.Primary, Expires: t.Expires}
	return book.Join{Email: args[0], Invite: invite, Terms: shared, Pages: t.pages}
}

// form finds the change that the words name, and its arguments.
func (r *reader) form(n *doc.Node, words []string) (*form, []string) {
	var commands []string
	for _, f := range forms() {
		commands = append(commands, f.command)
		command := strings.Fields(f.command)
		if len(words) < len(command) || !slices.Equal(words[:len(command)], command) {
			continue
		}
		args, wanted := words[len(command):], len(strings.Fields(f.args))
		switch {
		case slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "--") }):
			r.Failf(n, "a test takes no flags; write %s %s, and the rest as keys: %s", f.command, f.args, text.Or(append([]string{"as"}, f.keys...)))
		case len(args) < wanted || len(args) > wanted && !strings.HasSuffix(f.args, "..."):
			r.Failf(n, "%s can't take %s; write %s %s", f.command, text.Count(len(args), "argument"), f.command, f.args)
		default:
			return &f, args
		}
		return nil, nil
	}
	r.Failf(n, "%q is no change that a test can try; start with %s", text.Clip(strings.Join(words, " ")), text.Or(commands))
	return nil, nil
}

func (r *reader) terms(n *doc.Node) terms {
	t := terms{pages: r.list(n.Get("pages"), "pages")}
	t.Role, t.Scope = r.word(n.Get("role"), "role"), r.list(n.Get("scope"), "scope")
	if scope := n.Get("scope"); scope != nil && strings.EqualFold(scope.Text, "all") {
		t.Scope, t.Unscoped = nil, true
	}
	if primary := n.Get("primary"); primary != nil {
		t.Primary = new(r.Bool(primary, "primary"))
	}
	if typed := r.word(n.Get("expires"), "expires"); strings.EqualFold(typed, "never") {
		t.Expires = &time.Time{}
	} else if typed != "" {
		at, err := when.Expiry(typed, time.Now())
		if t.Expires = &at; err != nil {
			r.Failf(n.Get("expires"), "expires: %s", describe(err))
		}
	}
	return t
}
