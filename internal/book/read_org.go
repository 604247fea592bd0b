package book

import (
	"cmp"
	"context"
	"io"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/store"
	"github.com/rolebook/rolebook/internal/text"
	"github.com/rolebook/rolebook/matrix"
)

// Resource is a stored resource as a reader sees it.
type Resource struct {
	ID          matrix.Ref        `json:"id"`
	Parent      matrix.Ref        `json:"parent"`
	Owner       string            `json:"owner"`
	Name        string            `json:"name"`
	Description string            `json:"description"`
	Attrs       map[string]string `json:"attrs"`
}

// Resources yields the stored resources of a type, or of all if that is "". Those that are hidden from the actor come
// last, so that their place tells nothing.
func (r *Reader) Resources(typ string) iter.Seq2[Resource, error] {
	v, masked, prefix := r.then, r.masked(), ""
	var err error
	if typ != "" {
		_, err = findType(v.policy, typ)
		prefix = typ + ":"
	}
	var hidden []matrix.Ref
	visible := expand(r, err, v.tx.Resources(v.ctx, prefix), func(stored *store.Resource, emit func(Resource)) {
		if masked.hides(stored.Ref) {
			hidden = append(hidden, masked.ref(stored.Ref))
			return
		}
		shown := Resource{ID: stored.Ref, Parent: masked.ref(stored.Parent), Name: stored.Name, Description: stored.Description, Attrs: stored.Attrs}
		if owner := v.memberByID(stored.Owner); owner != nil && r.mayReadAbout(owner) == nil {
			shown.Owner = owner.Email
		}
		if shown.Attrs == nil {
			shown.Attrs = map[string]string{}
		}
		emit(shown)
	})
	return func(yield func(Resource, error) bool) {
		hidden = nil
		for shown, err := range visible {
			if !yield(shown, err) || err != nil {
				return
			}
		}
		for _, ref := range hidden {
			if !yield(Resource{ID: ref, Attrs: map[string]string{}}, nil) {
				return
			}
		}
	}
}

// Refs returns the first few stored resources that start with a prefix, and that the actor sees.
func (r *Reader) Refs(prefix string, limit int) (refs []string, err error) {
	masked := r.masked()
	for stored, err := range r.then.tx.Resources(r.then.ctx, prefix) {
		if err != nil || len(refs) == limit {
			return refs, err
		}
		if !masked.hides(stored.Ref) {
			refs = append(refs, string(stored.Ref))
		}
	}
	return refs, r.checked(nil)
}

// Key is an API key as a reader sees it.
type Key struct {
	ID          string     `json:"id"`
	Name        string     `json:"name"`
	Status      string     `json:"status"` // "active", "expired" or "revoked"
	Scopes      []string   `json:"scopes"`
	Permissions []string   `json:"permissions"` // those of its own that its creator still has
	CreatedBy   string     `json:"created_by"`
	CreatedAt   time.Time  `json:"created_at"`
	Expires     *time.Time `json:"expires_at"`
	Revoked     *time.Time `json:"revoked_at"`
	LastUsed    *time.Time `json:"last_used_at"`
}

func (v *view) showKey(key *store.Key, used time.Time) Key {
	shown := Key{
		ID: key.ID, Name: key.Name, Status: either(keyValid(key, v), "active", either(key.Revoked.IsZero(), "expired", "revoked")), Scopes: key.Scopes,
		Permissions: []string{}, CreatedBy: key.Created.By, CreatedAt: key.Created.At, Expires: optional(key.Expires), Revoked: optional(key.Revoked), LastUsed: optional(used),
	}
	if keyValid(key, v) {
		for h := range v.policy.Holdings(asker{member: v.memberByID(key.Created.ByID), key: key}.question(v)) {
			shown.Permissions = append(shown.Permissions, h.Permission)
		}
	}
	shown.Permissions = sortedSet(shown.Permissions)
	return shown
}

// Keys returns every key, by name.
func (r *Reader) Keys() ([]Key, error) {
	if err := r.May(matrix.OpListKeys); err != nil {
		return nil, err
	}
	v := r.then
	v.need(store.Wants{Keys: true, Creators: true})
	uses, err := v.tx.KeyUses(v.ctx)
	keys := mapped(sortedKeys(v.keys), func(id string) Key { return v.showKey(v.keys[id], uses[id]) })
	slices.SortStableFunc(keys, func(a, b Key) int { return cmp.Compare(a.Name, b.Name) })
	return keys, r.checked(err)
}

// VerifyKey returns the key with a secret, or nil if there is none that works. The secret is all the right it needs.
func (b *Book) VerifyKey(ctx context.Context, org, secret string) (key *Key, err error) {
	if secret = text.Trim(secret); !IsKey(secret) {
		return nil, nil
	}
	err = b.Read(ctx, Caller{Org: org, Token: secret}, func(r *Reader) error {
		key = new(r.view.showKey(r.key, r.view.now))
		return nil
	})
	if isUnidentified(err) {
		return nil, nil
	}
	return key, err
}

// Status is the state of an org at a glance.
type Status struct {
	Store         string   `json:"store"`
	Database      string   `json:"database"`
	FormatVersion int      `json:"format_version"`
	Org           string   `json:"org"`
	OrgID         string   `json:"org_id"`
	Policy        string   `json:"policy"`
	PolicyVersion int64    `json:"policy_version"`
	RequireLogin  bool     `json:"require_login"`
	Counts        *Counts  `json:"counts"` // nil for an actor who may not read about members
	Actor         string   `json:"actor"`
	Warnings      []string `json:"warnings"`
}

// Counts is the size of an org.
type Counts struct {
	Active       int64            `json:"active"`
	Invited      int64            `json:"invited"`
	Inactive     int64            `json:"inactive"`
	Holders      map[string]int64 `json:"holders"`
	Resources    int64            `json:"resources"`
	Keys         int64            `json:"keys"`
	AuditEntries int64            `json:"audit_entries"`
	lapsed       int64
}

// Counts measures the org, or returns nil if the actor may not read about members.
func (r *Reader) Counts() (*Counts, error) {
	if r.mayReadAbout(nil) != nil {
		return nil, r.checked(nil)
	}
	c, err := r.then.tx.Count(r.then.ctx, r.then.now)
	return &Counts{
		Active: c.Members[matrix.StatusActive], Invited: c.Members[matrix.StatusInvited], Inactive: c.Members[matrix.StatusInactive],
		Holders: c.Holders, Resources: c.Resources, Keys: c.Keys, AuditEntries: r.then.org.HeadSeq, lapsed: c.Lapsed,
	}, err
}

// Status describes the store and the caller's org.
func (b *Book) Status(ctx context.Context, caller Caller) (s Status, err error) {
	err = b.Read(ctx, caller, func(r *Reader) error {
		v := r.view
		s = Status{
			Store: b.store.Location(), Database: b.store.Kind(), FormatVersion: store.Format, Org: v.org.Name, OrgID: v.org.ID, Policy: v.version.Name,
			PolicyVersion: v.version.Version, RequireLogin: v.settings[RequireLogin] == "true", Actor: r.Actor(), Warnings: []string{},
		}
		if s.Counts, err = r.Counts(); s.Counts != nil {
			s.Warnings = append(s.Warnings, r.warnings(s.Counts)...)
		}
		return err
	})
	return s, err
}

func (r *Reader) warnings(counts *Counts) (warnings []string) {
	d := r.view.draft(system, Caller{})
	top := d.policy.TopRole
	if holders := counts.Holders[top]; holders > 1 {
		warnings = append(warnings, top+" has "+text.Count(holders, "holder"))
	}
	canSignIn := func(m *store.Member) bool {
		return orZero(m.Credential).Password != "" || signInOf(d.policy, m, &d.now) != matrix.SignInPassword
	}
	if !slices.ContainsFunc(d.holders(top), canSignIn) {
		warnings = append(warnings, "password sign-in is off, so "+top+" can't log in; to turn it on: rolebook super-admin set-password --password-stdin")
	}
	if counts.lapsed > 0 {
		warnings = append(warnings, text.Count(counts.lapsed, "invitation")+" lapsed; see: rolebook invite list")
	}
	for _, module := range d.policy.Modules {
		if !module.Enabled {
			warnings = append(warnings, "the module "+module.Name+" is disabled")
		}
	}
	return warnings
}

// Orgs lists the store's orgs; for an actor, only their own. Among several, a name alone is nobody until an org is chosen.
func (b *Book) Orgs(ctx context.Context, caller Caller) ([]store.OrgSummary, error) {
	orgs, err := b.store.Orgs(ctx)
	if err != nil || caller.Token == "" && (caller.As == "" || caller.Org == "" && len(orgs) > 1) {
		return orgs, err
	}
	err = b.Read(ctx, caller, func(r *Reader) error {
		orgs = slices.DeleteFunc(orgs, func(o store.OrgSummary) bool { return o.ID != r.Org().ID })
		return nil
	})
	return orgs, err
}

// Backup writes the whole store; for an actor, who must hold the top role, only their own org.
func (b *Book) Backup(ctx context.Context, caller Caller, w io.Writer) (contents store.Contents, err error) {
	if caller.anonymous() && caller.Org == "" {
		return b.store.Backup(ctx, w, b.Now())
	}
	err = b.Read(ctx, caller, func(r *Reader) error {
		if err := r.checked(r.mustBeTop(8, "make a backup")); err != nil {
			return err
		}
		contents, err = r.view.tx.Backup(ctx, w, b.Now())
		return err
	})
	return contents, err
}

// Dump is an org in the terms of the file that apply reads.
type Dump struct {
	Policy     []byte
	SuperAdmin string
	Modules    map[string]bool // those that are switched from what the policy says
	Resources  iter.Seq2[Resource, error]
	Members    iter.Seq2[Member, error]
}

// Dump returns everything that apply can say of the org.
func (r *Reader) Dump() (Dump, error) {
	if err := r.checked(r.mustBeTop(8, "dump the org")); err != nil {
		return Dump{}, err
	}
	source, err := r.PolicySource()
	dump := Dump{Policy: source, Modules: map[string]bool{}, Resources: r.Resources(""), Members: r.Members(MemberFilter{})}
	for name, value := range r.then.settings {
		if module, ok := strings.CutPrefix(name, moduleSetting); ok {
			dump.Modules[module] = value == "true"
		}
	}
	d := r.then.draft(system, Caller{})
	if holders := slices.DeleteFunc(d.holders(d.policy.TopRole), func(m *store.Member) bool { return !d.anchors(m) }); len(holders) > 0 {
		dump.SuperAdmin = slices.MinFunc(holders, func(a, b *store.Member) int { return cmp.Compare(a.ID, b.ID) }).Email
	}
	return dump, r.checked(err)
}
