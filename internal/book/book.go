// Package book is every operation on an org. Changes pass one gate, Book.Change; reads go through a Reader, which
// shows an actor only what the policy lets them see.
package book

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/internal/when"
)

// Book administers the orgs of one store. It is safe for concurrent use.
type Book struct {
	store *store.Store
	clock func() time.Time

	mutex    sync.Mutex
	keyNoted map[string]time.Time // when each key's use was last written
}

// New returns a book over a store.
func New(s *store.Store, clock func() time.Time) *Book {
	return &Book{store: s, clock: clock, keyNoted: map[string]time.Time{}}
}

// Store returns the store, for what concerns it as a whole.
func (b *Book) Store() *store.Store { return b.store }

// Now returns the book's time.
func (b *Book) Now() time.Time { return store.Stamp(b.clock()) }

// Caller says who asks, and of which org. With neither As nor Token it is whoever holds the store.
type Caller struct {
	Org    string
	As     string // a claim to be this member
	Token  string // a key or a session
	Origin string // the OS user or client address

	At when.Moment // for reads: the zero value is now

	Reason string
	DryRun bool
	// Preview is a dry run that needs no actor, and in which a rule that the result would break is only a warning.
	Preview bool
	// Progress, if set, is told how many members are to be written, and then of each one.
	Progress func(total int) (step func())
}

func (c Caller) anonymous() bool { return c.As == "" && c.Token == "" }

// org prefers the org's name, so that a token of another org is found to be unknown in it.
func (c Caller) org() store.OrgRef {
	if c.Org != "" {
		return store.OrgRef{Name: c.Org}
	}
	return store.OrgRef{Number: OrgOf(c.Token)}
}

// The prefixes of secrets, by which a scanner can find a leaked one.
const (
	keyPrefix     = "rbk"
	sessionPrefix = "rbs"
	codePrefix    = "rbi"
)

// newSecret returns 130 random bits behind the org's number, which spares ever looking a secret up across orgs.
func newSecret(prefix string, org int64) string {
	return prefix + "_" + strconv.FormatInt(org, 10) + "_" + rand.Text()
}

// OrgOf returns the number of the org that a key, session or invitation code claims to be of, or 0.
func OrgOf(secret string) int64 {
	_, rest, _ := strings.Cut(secret, "_")
	number, _, _ := strings.Cut(rest, "_")
	org, _ := strconv.ParseInt(number, 10, 32)
	return max(org, 0)
}

// IsKey reports whether a token has the form of an API key.
func IsKey(token string) bool { return strings.HasPrefix(token, keyPrefix+"_") }

// hashSecret needs no salt or stretching, since the secret is random.
func hashSecret(secret string) store.Secret {
	if secret == "" {
		return ""
	}
	sum := sha256.Sum256([]byte(secret))
	return store.Secret(hex.EncodeToString(sum[:]))
}

// newID returns ids in rising order, which keeps bulk inserts at the end of their indexes.
func newID() string { return uuid.Must(uuid.NewV7()).String() }

// noteUse records the use of a key or session. It gives up quickly: a read must work on a store that is busy or
// read-only.
func (b *Book) noteUse(ctx context.Context, org int64, a actor) {
	now := b.Now()
	switch {
	case a.session != nil && now.Sub(a.session.LastSeen) >= min(5*time.Second, a.session.Idle/20):
		ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
		defer cancel()
		_ = b.store.TouchSession(ctx, a.session.Token, now)
	case a.key != nil && b.dueForNote(a.key.ID, now):
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		_ = b.store.TouchKey(ctx, org, store.KeyUse{KeyID: a.key.ID, At: now})
	}
}

func (b *Book) dueForNote(keyID string, now time.Time) bool {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	due := now.Sub(b.keyNoted[keyID]) >= time.Minute
	if due {
		b.keyNoted[keyID] = now
	}
	return due
}

// checkText bounds people's text, and keeps out what a database would refuse.
func checkText(what, value string, limit int) error {
	switch {
	case len(value) > limit:
		return fault.Inputf("%s is longer than the limit of %d bytes", what, limit).Hintf("shorten it")
	case strings.ContainsRune(value, 0) || strings.ToValidUTF8(value, "") != value:
		return fault.Inputf("%s holds a NUL or bytes that are not UTF-8", what).Hintf("type it again as plain text")
	}
	return nil
}

// checkName is checkText for what people type back to name something.
func checkName(what, value string) error {
	if strings.ContainsFunc(value, text.Hidden) {
		return fault.Inputf("%s %q holds a control character", what, text.Clip(value)).Hintf("remove it")
	}
	return checkText(what, value, text.MaxName)
}

// firstError returns the first of several checks that failed.
func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// command words a command that runs as printed.
func command(args ...string) string { return "rolebook " + text.Command(args...) }
