package book_test

import (
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
)

func add(name, role string, scope ...string) book.Join {
	return book.Join{Email: at(name), Terms: book.Terms{Roles: strings.Fields(role), Scope: scope}}
}

func invite(name, role string, scope ...string) book.Join {
	join := add(name, role, scope...)
	join.Invite = true
	return join
}

func assign(name, role string, scope ...string) book.AssignRole {
	return book.AssignRole{Member: at(name), RoleSpec: book.RoleSpec{Role: role, Scope: scope}}
}

func until(change book.AssignRole, expires *time.Time) book.AssignRole {
	change.Expires = expires
	return change
}

func unassign(name, role string) book.Change { return book.UnassignRole{Member: at(name), Role: role} }
func deactivate(name string) book.Change     { return book.SetStatus{Member: at(name)} }
func reactivate(name string) book.Change     { return book.SetStatus{Member: at(name), Active: true} }
func remove(name string) book.Change         { return book.RemoveMember{Member: at(name)} }

func grant(name string, pages ...string) book.Change {
	return book.EditPages{Member: at(name), Grant: pages}
}

// put stores a resource, beneath a parent if one is given.
func put(id string, parent ...string) book.PutResource {
	spec := book.ResourceSpec{ID: id}
	if parent != nil {
		spec.Parent = &parent[0]
	}
	return book.PutResource{ResourceSpec: spec}
}
