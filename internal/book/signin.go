package book

import (
	"context"
	"errors"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/bcrypt"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

const (
	minPassword = 12 // characters
	maxPassword = 72 // bytes: bcrypt ignores the rest
	bcryptCost  = 11
	// decoy is the hash of a random password, compared when there is no other, so that every failure takes as long.
	decoy = "$2a$11$N9qo8uLOickgx2ZMRZoMyeIjZAgcfl7p92ldGxad68LJZdL17lhWy"
)

// CheckPassword reports why a password can't be set.
func CheckPassword(password string) error {
	if utf8.RuneCountInString(password) < minPassword || len(password) > maxPassword {
		return fault.Inputf("a password has from %d characters to %d bytes", minPassword, maxPassword).Hintf("choose another")
	}
	return nil
}

// HashPassword returns what is stored of a password.
func HashPassword(password string) (store.Secret, error) {
	if err := CheckPassword(password); err != nil {
		return "", err
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcryptCost)
	return store.Secret(hash), err
}

// signInOf returns how a member may sign in. The highest of their roles that insists on one way decides. With a time,
// only roles in force count.
func signInOf(policy *matrix.Policy, m *store.Member, at *time.Time) matrix.SignIn {
	way := matrix.SignInOIDC
	for _, a := range m.Assignments {
		switch role := policy.Role(a.Role); {
		case role == nil, at != nil && !policy.Holds(&m.Member, a.Role, *at):
		case store.SignIn(policy, role) == matrix.SignInAny:
			way = matrix.SignInAny
		case role.SignIn != "":
			return role.SignIn
		}
	}
	return way
}

func (v *view) maySignIn(m *store.Member, via store.Via) bool {
	way := signInOf(v.policy, m, &v.now)
	return m.Status == matrix.StatusActive && (way == matrix.SignInAny || string(way) == string(via))
}

func proofOf(m *store.Member, via store.Via) string {
	credential := orZero(m.Credential)
	if via == store.ViaPassword {
		return credential.Password.Fingerprint()
	}
	return store.Secret(credential.Issuer + " " + credential.Subject).Fingerprint()
}

// sessionHolds checks a session against the member as they are now. One from before a deactivation stays over.
func (v *view) sessionHolds(s *store.Session, m *store.Member) bool {
	return v.now.Before(s.Expires) && v.now.Sub(s.LastSeen) < s.Idle && !m.Since.After(s.Created) &&
		s.Proof == proofOf(m, s.Via) && v.maySignIn(m, s.Via)
}

// SessionLimits say how long a session lasts.
type SessionLimits struct{ Idle, Max time.Duration }

// NewSession is a session that was just started. Its token is never shown again.
type NewSession struct {
	Token   string
	Email   string
	Panel   string
	Expires time.Time
}

// sessionChange is the start or end of a session, to be written with its audit entry.
type sessionChange struct {
	event store.Event
	start *store.Session
	shown *NewSession
	end   store.Secret
}

func (s sessionChange) write(tx *store.Tx) *NewSession {
	if s.start != nil {
		tx.StartSession(s.start)
	}
	if s.end != "" {
		tx.EndSession(s.end)
	}
	return s.shown
}

func (d *draft) startSession(m *store.Member, via store.Via, limits SessionLimits) {
	d.signAs(m, via)
	token, expires := newSecret(sessionPrefix, d.view.org.Number), d.now.Add(limits.Max)
	d.session = sessionChange{
		event: store.Event{Action: "session.start", Kind: store.KindMember, Target: m.Email, TargetID: m.ID},
		start: &store.Session{Token: hashSecret(token), MemberID: m.ID, Via: via, Proof: proofOf(m, via), Created: d.now, LastSeen: d.now, Idle: limits.Idle, Expires: expires},
		shown: &NewSession{Token: token, Email: m.Email, Panel: d.view.panelOf(m), Expires: expires},
	}
}

func (v *view) panelOf(m *store.Member) string {
	for _, role := range v.rolesInForce(m) {
		if panel := v.policy.Role(role).Panel; panel != "" {
			return panel
		}
	}
	return ""
}

// refuseSignIn keeps the true cause for the audit log.
func (d *draft) refuseSignIn(via store.Via, cause string, shown *fault.Error) error {
	d.author.Actor, d.author.Via, d.privateNote = "anonymous", via, cause
	return shown
}

func wrongPassword() *fault.Error {
	return fault.New(fault.Refused, "the address or password is wrong").Hintf("try again; whoever holds the store can run rolebook super-admin set-password")
}

// SignInWithPassword starts a session. Every failure gives the same answer, in about the same time.
func (b *Book) SignInWithPassword(ctx context.Context, caller Caller, email, password string, limits SessionLimits) (*NewSession, error) {
	// The slow comparison is made between transactions, so that it holds no lock.
	attempt := passwordSignIn{limits: limits, email: "(not an address)"} // it may be a password typed in the wrong place
	if address, err := text.Address(email); err == nil {
		attempt.email = address
	}
	var stored store.Secret
	err := b.store.Read(ctx, caller.org(), func(tx *store.Tx) error {
		v := newView(ctx, tx, b.Now())
		if m := v.member(attempt.email); m != nil && m.Email == attempt.email {
			stored = orZero(m.Credential).Password
		}
		return v.failed
	})
	matches := bcrypt.CompareHashAndPassword([]byte(either(stored == "", decoy, string(stored))), []byte(password)) == nil
	if errors.Is(err, store.ErrNoOrg) {
		return nil, wrongPassword()
	} else if err != nil {
		return nil, err
	}
	if matches && len(password) <= maxPassword {
		attempt.proven = stored
	}
	return sessionOf(b.Change(ctx, caller, attempt))
}

func sessionOf(outcome *Outcome, err error) (*NewSession, error) {
	if err != nil {
		return nil, err
	}
	return outcome.Session, nil
}

type passwordSignIn struct {
	email  string
	proven store.Secret
	limits SessionLimits
}

func (passwordSignIn) needsNoActor()          {}
func (c passwordSignIn) about() store.Event   { return memberEvent("session.start", c.email) }
func (c passwordSignIn) wants(w *store.Wants) { wantMembers(w, c.email) }

func (c passwordSignIn) apply(d *draft) error {
	switch m := d.lookUp(c.email); {
	case m == nil:
		return d.refuseSignIn(store.ViaPassword, "no member has this address", wrongPassword())
	case c.proven == "" || c.proven != orZero(m.Credential).Password:
		return d.refuseSignIn(store.ViaPassword, "wrong password, or none is set", wrongPassword())
	case !d.view.maySignIn(m, store.ViaPassword):
		return d.refuseSignIn(store.ViaPassword, "the member is not active, or their role does not sign in with a password", wrongPassword())
	default:
		d.startSession(m, store.ViaPassword, c.limits)
		return nil
	}
}

// ProviderSignIn starts a session for someone whose identity an OIDC provider has vouched for.
type ProviderSignIn struct {
	Issuer, Subject, Email string
	// Rejected is why the provider's answer was not accepted. The attempt is then only recorded.
	Rejected error
	Code     string // of an invitation
	Limits   SessionLimits
}

// SignInWithProvider starts a session, accepting an invitation and binding the identity if this is the first.
func (b *Book) SignInWithProvider(ctx context.Context, caller Caller, attempt ProviderSignIn) (*NewSession, error) {
	attempt.Email = store.NameKey(attempt.Email)
	outcome, err := b.Change(ctx, caller, attempt)
	if errors.Is(err, store.ErrNoOrg) { // answered like a stranger to an org that exists
		err = fault.New(fault.Refused, "%s", firstError(attempt.Rejected, errStranger).Error()).Hintf("%s", useInvitedAccount)
	}
	return sessionOf(outcome, err)
}

var errStranger = errors.New("nobody has invited or added this address")

const useInvitedAccount = "use the account that was invited, or ask an administrator"

func (ProviderSignIn) needsNoActor()        {}
func (c ProviderSignIn) org() int64         { return OrgOf(c.Code) }
func (c ProviderSignIn) about() store.Event { return memberEvent("session.start", c.Email) }

func (c ProviderSignIn) wants(w *store.Wants) {
	wantMembers(w, c.Email)
	w.Subject = c.Subject
}

func (c ProviderSignIn) apply(d *draft) error {
	m, err := c.member(d)
	if err == nil && !d.view.maySignIn(m, store.ViaOIDC) {
		err = errors.New(either(m.Status == matrix.StatusActive, "this member's role signs in with a password only", "this member has been deactivated"))
	}
	if err != nil {
		return d.refuseSignIn(store.ViaOIDC, either(d.privateNote == "", err.Error(), d.privateNote),
			fault.New(fault.Refused, "%s", err.Error()).Hintf("%s", either(fault.Of(err).Hint == "", useInvitedAccount, fault.Of(err).Hint)))
	}
	p := d.open(m)
	p.now.Credential = &store.Credential{Password: orZero(m.Credential).Password, Issuer: c.Issuer, Subject: c.Subject}
	d.startSession(p.now, store.ViaOIDC, c.Limits)
	return nil
}

// member finds whose identity this is: by its binding if there is one, and only otherwise by address.
func (c ProviderSignIn) member(d *draft) (*store.Member, error) {
	if err := firstError(c.Rejected, checkName("the subject", c.Subject), checkText("the issuer", c.Issuer, text.MaxProse)); err != nil || c.Subject == "" {
		return nil, firstError(err, errors.New("the provider named no subject"))
	}
	bound := d.those(func(m *store.Member) bool {
		return m.Credential != nil && m.Credential.Issuer == c.Issuer && m.Credential.Subject == c.Subject
	})
	m := d.lookUp(c.Email)
	switch {
	case bound != nil && c.Code == "":
		return bound[0], nil
	case bound != nil: // already a member, so the invitation is someone else's, or used
		return nil, BadCode()
	case c.Code != "":
		p, err := d.accept(c.Email, c.Code)
		if err != nil {
			return nil, err
		}
		return p.now, nil
	case m == nil || m.Email != c.Email:
		return nil, errStranger
	case m.Status == matrix.StatusInvited:
		return nil, errors.New("this address has an invitation to accept first; open the link in it")
	case orZero(m.Credential).Subject != "":
		return nil, errors.New("this address is bound to another account at the provider")
	}
	return m, nil
}

// SignOut ends the caller's own session.
type SignOut struct{}

func (SignOut) about() store.Event { return orgEvent("session.end", "") }
func (SignOut) wants(*store.Wants) {}

func (SignOut) apply(d *draft) error {
	if d.actor.session == nil {
		return fault.Inputf("only a session can be signed out of").Hintf("to end a key: rolebook key revoke NAME")
	}
	d.session = sessionChange{
		event: store.Event{Action: "session.end", Kind: store.KindMember, Target: d.member.Email, TargetID: d.member.ID},
		end:   d.actor.session.Token,
	}
	return nil
}

// Invitation returns the open invitation with a code. Looking consumes nothing.
func (b *Book) Invitation(ctx context.Context, code string) (org string, invited *Invited, err error) {
	err = b.store.Read(ctx, store.OrgRef{Number: OrgOf(code)}, func(tx *store.Tx) error {
		v := newView(ctx, tx, b.Now())
		v.need(store.Wants{Code: hashSecret(code)})
		for m := range v.known() {
			if open := m.Invitation; open != nil && !open.Lapsed(v.now) {
				org, invited = v.org.Name, &Invited{Email: m.Email, Roles: v.rolesInForce(m), By: open.Sent.By, Expires: open.Expires}
			}
		}
		return v.failed
	})
	if invited == nil && !fault.Is(err, fault.Outage) {
		err = BadCode()
	}
	return org, invited, err
}
