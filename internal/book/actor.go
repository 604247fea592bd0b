package book

import (
	"slices"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// RequireLogin is the setting under which a claim no longer identifies anyone.
const RequireLogin = "require_login"

// actor is who acts, as they were when the transaction began. With no member it is whoever holds the store.
type actor struct {
	member  *store.Member
	key     *store.Key
	session *store.Session
	via     store.Via
}

var system = actor{via: store.ViaSystem}

func (c Caller) wants() store.Wants {
	w := store.Wants{Token: hashSecret(c.Token)}
	wantMembers(&w, c.As)
	return w
}

// identify finds the caller's actor. With a refusal it still returns the actor, for the audit log.
func (v *view) identify(c Caller) (actor, error) {
	switch {
	case c.Token != "":
		a, err := v.byToken(hashSecret(c.Token))
		if err == nil && c.As != "" && v.member(c.As) != a.member {
			return a, fault.Inputf("--as names %s, but the key or login is that of %s", text.Clip(c.As), a.member.Email).
				Hintf("leave out --as and ROLEBOOK_AS, or unset ROLEBOOK_TOKEN")
		}
		return a, err
	case c.As == "":
		return system, nil
	}
	a := actor{member: v.member(c.As), via: store.ViaAsserted}
	switch {
	case a.member == nil:
		return a, fault.At("the actor", rights{view: v}.unknownMember(c.As))
	case v.settings[RequireLogin] == "true":
		return a, fault.New(fault.Refused, "this org requires a login, so --as alone identifies nobody").
			Hintf("run rolebook login, or put an administer key in ROLEBOOK_TOKEN")
	case a.member.Status != matrix.StatusActive:
		return a, fault.New(fault.Refused, "%s is %s, and only an active member can act", a.member.Email, a.member.Status).Hintf("act as someone else, with --as")
	}
	return a, nil
}

func badToken() error {
	return fault.New(fault.Unidentified, "the key or session is unknown, expired or revoked").Hintf("run rolebook login, or check ROLEBOOK_TOKEN")
}

func (v *view) byToken(hash store.Secret) (actor, error) {
	if key := v.secrets[hash]; key != nil {
		creator := v.memberByID(key.Created.ByID)
		if creator == nil || creator.Status != matrix.StatusActive || !keyValid(key, v) {
			return actor{}, badToken()
		}
		return actor{member: creator, key: key, via: store.ViaKey}, nil
	}
	if s := v.session; s != nil && s.Token == hash {
		if m := v.memberByID(s.MemberID); m != nil && v.sessionHolds(s, m) {
			return actor{member: m, session: s, via: s.Via}, nil
		}
	}
	return actor{}, badToken()
}

func keyValid(key *store.Key, v *view) bool {
	return key.Revoked.IsZero() && (key.Expires.IsZero() || v.now.Before(key.Expires))
}

// narrowing returns a key as the decision function takes it.
func narrowing(key *store.Key) *matrix.Key {
	if key == nil {
		return nil
	}
	return &matrix.Key{
		Name: key.Name, Permissions: key.Permissions, Unlimited: slices.Contains(key.Scopes, matrix.KeyScopeAdminister),
		Revoked: !key.Revoked.IsZero(), Expires: key.Expires,
	}
}

// narrow reports whether the actor is a key that does not stand for its creator.
func (a actor) narrow() bool {
	return a.key != nil && !slices.Contains(a.key.Scopes, matrix.KeyScopeAdminister)
}

func (a actor) is(m *store.Member) bool {
	return a.member != nil && m != nil && a.member.ID == m.ID && !a.narrow()
}

// name returns what messages call the actor.
func (a actor) name() string {
	if a.narrow() {
		return "the key " + a.key.Name
	}
	return a.member.Email
}

// author returns what the audit log records of the actor.
func (v *view) author(a actor, c Caller) store.Author {
	author := store.Author{At: v.now, Actor: string(store.ViaSystem), Via: a.via, Origin: text.Printable(c.Origin), Reason: c.Reason}
	if a.member != nil {
		author.Actor, author.ActorID, author.ActorRoles = a.member.Email, a.member.ID, v.rolesInForce(a.member)
	}
	if a.key != nil {
		author.Origin += " (key " + a.key.Name + ")"
	}
	return author
}

func (v *view) rolesInForce(m *store.Member) []string {
	roles := []string{}
	for _, a := range m.Assignments {
		if v.policy.Holds(&m.Member, a.Role, v.now) {
			roles = append(roles, a.Role)
		}
	}
	return roles
}
