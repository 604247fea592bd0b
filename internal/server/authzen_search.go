package server

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"iter"
	"slices"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/matrix"
)

type search struct {
	question
	Page struct {
		Token string `json:"token,omitempty"`
		Limit int    `json:"limit,omitempty"`
	} `json:"page,omitzero"`
}

type found[T any] struct {
	Page struct {
		NextToken string `json:"next_token"`
		Count     int    `json:"count"`
	} `json:"page"`
	Results []T    `json:"results"`
	Context *reach `json:"context,omitempty"`
}

// reach says what else matches a search for resources, among those that only the application knows.
type reach struct {
	Match  book.Match   `json:"match"`
	Within []matrix.Ref `json:"within"`
	Owner  bool         `json:"owner"`
}

// cursor is a page token. It grants nothing, so it needs no signature.
type cursor struct {
	After  string
	Limit  int
	Search []byte // a digest, by which a token of another search is known
}

func (in search) cursor(sought part) (cursor, error) {
	encoded, err := json.Marshal(in.question)
	if err != nil {
		return cursor{}, err
	}
	digest := sha256.Sum256(append(encoded, byte(sought)))
	at := cursor{Search: digest[:8]}
	if in.Page.Token != "" {
		var given cursor
		decoded, err := base64.RawURLEncoding.DecodeString(in.Page.Token)
		if err != nil || json.Unmarshal(decoded, &given) != nil || !slices.Equal(given.Search, at.Search) {
			return at, fault.Inputf("page.token is not from this search")
		}
		at = given
	}
	if at.Limit = min(cmp.Or(in.Page.Limit, at.Limit, maxPage), maxPage); at.Limit < 0 {
		return at, fault.Inputf("page.limit can't be negative")
	}
	return at, nil
}

// searchFor pages through the names that a listing yields in order. A name that is unknown finds nothing.
func searchFor[T any](in search, sought part, show func(string) T, list func(ask book.Ask, after string) iter.Seq2[string, error]) (out found[T], err error) {
	out.Results = []T{}
	at, err := in.cursor(sought)
	if err = cmp.Or(in.complete(sought), err); err != nil {
		return out, err
	}
	ask, denied := in.ask(sought)
	if denied != "" || ask.Member != "" && !book.NamesPerson(ask.Member) {
		return out, nil
	}
	names, next, err := pageOf(list(ask, at.After), func(name string) string { return name }, at.After, at.Limit)
	if fault.IsInput(err) {
		return out, nil
	}
	if at.After = next; err == nil && next != "" {
		var token []byte
		token, err = json.Marshal(at)
		out.Page.NextToken = base64.RawURLEncoding.EncodeToString(token)
	}
	out.Results, out.Page.Count = mapped(names, show), len(names)
	return out, err
}

// namesOf turns a listing into names; "" leaves an item out.
func namesOf[T any](items iter.Seq2[T, error], name func(T) string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for item, err := range items {
			if !yield(name(item), err) {
				return
			}
		}
	}
}

func sorted(names []string, err error) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		if err != nil {
			yield("", err)
			return
		}
		for _, name := range slices.Sorted(slices.Values(names)) {
			if !yield(name, nil) {
				return
			}
		}
	}
}

func nameIf(allowed bool, name string) string {
	if allowed {
		return name
	}
	return ""
}

func searchSubjects(reader *book.Reader, in search) (found[subject], error) {
	show := func(email string) subject { return subject{userType, email} }
	return searchFor(in, subjectID, show, func(ask book.Ask, after string) iter.Seq2[string, error] {
		return namesOf(reader.WhoCan(ask, after), func(h book.Holder) string { return nameIf(h.Allowed, h.Email) })
	})
}

func searchActions(reader *book.Reader, in search) (found[action], error) {
	show := func(name string) action { return action{name} }
	return searchFor(in, actionName, show, func(ask book.Ask, _ string) iter.Seq2[string, error] {
		abilities, err := reader.WhatCan(ask)
		return sorted(mapped(abilities, func(a book.Ability) string { return nameIf(a.Allowed, a.Permission) }), err)
	})
}

func searchResources(reader *book.Reader, in search) (found[resource], error) {
	var beyond *reach
	show := func(id string) resource { return resource{Type: in.Resource.Type, ID: id} }
	out, err := searchFor(in, resourceID, show, func(ask book.Ask, after string) iter.Seq2[string, error] {
		typ := in.Resource.Type
		if typ == noResource {
			verdict, err := reader.Judge(ask)
			return sorted([]string{nameIf(verdict.Allowed, reader.Org().Name)}, err)
		}
		filter, err := reader.Filter(ask, typ)
		if err != nil {
			return sorted(nil, err)
		}
		beyond = &reach{filter.Match, filter.Within, filter.Owner}
		return matching(reader, filter, typ, after)
	})
	out.Context = beyond
	return out, err
}

// matching lists what a filter lets through. Members go by their addresses, as in a search for subjects.
func matching(reader *book.Reader, filter *book.Filter, typ, after string) iter.Seq2[string, error] {
	switch all := filter.Match == book.MatchAll; {
	case all && typ == matrix.MemberType:
		return namesOf(reader.Members(book.MemberFilter{After: after}), func(m book.Member) string { return m.Email })
	case all:
		return namesOf(reader.Resources(typ), func(r book.Resource) string { return r.ID.ID() })
	case typ != matrix.MemberType:
		return sorted(filter.IDs, nil)
	}
	var addresses []string
	for _, id := range filter.IDs {
		m, err := reader.Member(id)
		if err != nil {
			return sorted(nil, err)
		}
		addresses = append(addresses, m.Email)
	}
	return sorted(addresses, nil)
}
