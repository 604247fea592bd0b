package store

import (
	"crypto/sha256"
	"encoding/hex"
	"time"

	"github.com/rolebook/rolebook/matrix"
)

const grantColumns = " granted_by granted_by_id granted_at reason"

var (
	membersTable     = historyTable("members", 1, "id email name external_id external_key status plan attrs since")
	assignmentsTable = historyTable("assignments", 2, "member_id role scoped is_primary expires_at"+grantColumns)
	scopesTable      = historyTable("scope_entries", 3, "member_id role resource"+grantColumns)
	pagesTable       = historyTable("page_grants", 2, "member_id page"+grantColumns)
	invitationsTable = historyTable("invitations", 1, "member_id code_hash expires_at"+grantColumns)
	credentialsTable = historyTable("credentials", 1, "member_id password_hash issuer subject")
	resourcesTable   = historyTable("resources", 1, "resource parent owner_id name description attrs")
	keysTable        = historyTable("api_keys", 1, "id name secret_hash scopes permissions above_ceiling expires_at revoked_at"+grantColumns)
	versionsTable    = historyTable("policy_versions", 1, "hash version name"+grantColumns)
	settingsTable    = historyTable("settings", 1, "name value")
)

// historyRows returns an empty row of each table that keeps history.
func historyRows() []row {
	return []row{
		&PolicyVersion{}, &Setting{}, &MemberRow{}, &AssignmentRow{}, &ScopeRow{}, &PageRow{}, &Invitation{},
		&Credential{}, &Resource{}, &Key{},
	}
}

// Secret is the hash of a password, code or key. JSON shows only a fingerprint of it, which is enough to tell that it
// was swapped and of no use for guessing.
type Secret string

// Fingerprint returns what the audit log shows in place of the hash.
func (s Secret) Fingerprint() string {
	if s == "" {
		return ""
	}
	sum := sha256.Sum256([]byte(s))
	return hex.EncodeToString(sum[:12])
}

// MarshalText implements encoding.TextMarshaler.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.Fingerprint()), nil }

// Grant is matrix.Grant as the audit log spells it.
type Grant struct {
	By     string    `json:"by"`
	ByID   string    `json:"by_id,omitempty"`
	At     time.Time `json:"at"`
	Reason string    `json:"reason,omitempty"`
}

// MemberRow is who a member is.
type MemberRow struct {
	Email      string            `json:"email"`
	Name       string            `json:"name,omitempty"`
	ExternalID string            `json:"external_id,omitempty"`
	Status     matrix.Status     `json:"status"`
	Plan       string            `json:"plan,omitempty"`
	Attrs      map[string]string `json:"attrs,omitempty"`
	Since      time.Time         `json:"since,omitzero"`

	id, externalKey string
}

func (*MemberRow) table() *table { return membersTable }
func (r *MemberRow) fields() []field {
	return []field{&r.id, &r.Email, &r.Name, &r.ExternalID, &r.externalKey, (*string)(&r.Status), &r.Plan, &r.Attrs, &r.Since}
}

// AssignmentRow is a role that a member holds.
type AssignmentRow struct {
	Role    string    `json:"role"`
	Scoped  bool      `json:"scoped,omitempty"`
	Primary bool      `json:"primary,omitempty"`
	Expires time.Time `json:"expires_at,omitzero"`
	Granted Grant     `json:"granted,omitzero"`

	memberID string
}

func (*AssignmentRow) table() *table { return assignmentsTable }
func (r *AssignmentRow) fields() []field {
	g := &r.Granted
	return []field{&r.memberID, &r.Role, &r.Scoped, &r.Primary, &r.Expires, &g.By, &g.ByID, &g.At, &g.Reason}
}

// ScopeRow is one resource in the scope of an assignment.
type ScopeRow struct {
	Role     string     `json:"role"`
	Resource matrix.Ref `json:"resource"`
	Granted  Grant      `json:"granted,omitzero"`

	memberID string
}

func (*ScopeRow) table() *table { return scopesTable }
func (r *ScopeRow) fields() []field {
	g := &r.Granted
	return []field{&r.memberID, &r.Role, (*string)(&r.Resource), &g.By, &g.ByID, &g.At, &g.Reason}
}

// PageRow is a page key that a member holds.
type PageRow struct {
	Page    string `json:"page"`
	Granted Grant  `json:"granted,omitzero"`

	memberID string
}

func (*PageRow) table() *table { return pagesTable }
func (r *PageRow) fields() []field {
	g := &r.Granted
	return []field{&r.memberID, &r.Page, &g.By, &g.ByID, &g.At, &g.Reason}
}

// Invitation is the open invitation of an invited member.
type Invitation struct {
	Code    Secret    `json:"fingerprint"`
	Expires time.Time `json:"expires_at"`
	Sent    Grant     `json:"sent,omitzero"`

	memberID string
}

func (*Invitation) table() *table { return invitationsTable }
func (r *Invitation) fields() []field {
	g := &r.Sent
	return []field{&r.memberID, &r.Code, &r.Expires, &g.By, &g.ByID, &g.At, &g.Reason}
}

// Lapsed reports whether the invitation has run out at a moment.
func (r *Invitation) Lapsed(at time.Time) bool { return !at.Before(r.Expires) }

// Credential is how a member proves who they are.
type Credential struct {
	Password Secret `json:"fingerprint,omitempty"`
	Issuer   string `json:"issuer,omitempty"`
	Subject  string `json:"subject,omitempty"`

	memberID string
}

func (*Credential) table() *table { return credentialsTable }
func (r *Credential) fields() []field {
	return []field{&r.memberID, &r.Password, &r.Issuer, &r.Subject}
}

// Resource is a stored resource.
type Resource struct {
	Ref         matrix.Ref        `json:"id"`
	Parent      matrix.Ref        `json:"parent,omitempty"`
	Owner       string            `json:"owner_id,omitempty"`
	Name        string            `json:"name,omitempty"`
	Description string            `json:"description,omitempty"`
	Attrs       map[string]string `json:"attrs,omitempty"`
}

func (*Resource) table() *table { return resourcesTable }
func (r *Resource) fields() []field {
	return []field{(*string)(&r.Ref), (*string)(&r.Parent), &r.Owner, &r.Name, &r.Description, &r.Attrs}
}

// Key is an API key. Created says whose it is.
type Key struct {
	ID           string    `json:"id"`
	Name         string    `json:"name"`
	Secret       Secret    `json:"fingerprint"`
	Scopes       []string  `json:"scopes"` // as they were asked for
	Permissions  []string  `json:"permissions,omitempty"`
	AboveCeiling bool      `json:"above_ceiling,omitempty"`
	Expires      time.Time `json:"expires_at,omitzero"`
	Revoked      time.Time `json:"revoked_at,omitzero"`
	Created      Grant     `json:"created,omitzero"`
}

func (*Key) table() *table { return keysTable }
func (r *Key) fields() []field {
	g := &r.Created
	return []field{&r.ID, &r.Name, &r.Secret, &r.Scopes, &r.Permissions, &r.AboveCeiling, &r.Expires, &r.Revoked, &g.By, &g.ByID, &g.At, &g.Reason}
}

// PolicyVersion is one of an org's successive policies.
type PolicyVersion struct {
	Hash    string `json:"hash"`
	Version int64  `json:"version"`
	Name    string `json:"name,omitempty"`
	Applied Grant  `json:"applied,omitzero"`
}

func (*PolicyVersion) table() *table { return versionsTable }
func (r *PolicyVersion) fields() []field {
	g := &r.Applied
	return []field{&r.Hash, &r.Version, &r.Name, &g.By, &g.ByID, &g.At, &g.Reason}
}

// Setting is one of an org's settings.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

func (*Setting) table() *table     { return settingsTable }
func (r *Setting) fields() []field { return []field{&r.Name, &r.Value} }
