-- Times are microseconds since 1970 UTC, 0 standing for none. A row with from_seq and to_seq holds from the audit
-- entry from_seq until the entry to_seq, which is 9223372036854775807 while the row is in force.

CREATE TABLE orgs (
  org {int} NOT NULL PRIMARY KEY,
  id {text} NOT NULL UNIQUE,
  name {text} NOT NULL UNIQUE,
  created_at {int} NOT NULL,
  head_seq {int} NOT NULL,
  head_hash {text} NOT NULL,
  head_at {int} NOT NULL
);

CREATE TABLE policies (
  hash {text} NOT NULL PRIMARY KEY,
  compiled {bytes} NOT NULL,
  source {text} NOT NULL
);

CREATE TABLE policy_versions (
  org {int} NOT NULL REFERENCES orgs (org),
  hash {text} NOT NULL REFERENCES policies (hash),
  version {int} NOT NULL,
  name {text} NOT NULL,
  granted_by {text} NOT NULL, granted_by_id {text} NOT NULL, granted_at {int} NOT NULL, reason {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (org, to_seq)
){clustered};

CREATE TABLE settings (
  org {int} NOT NULL REFERENCES orgs (org),
  name {text} NOT NULL,
  value {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (org, name, to_seq)
){clustered};

CREATE TABLE members (
  org {int} NOT NULL,
  id {text} NOT NULL,
  email {text} NOT NULL,
  name {text} NOT NULL,
  external_id {text} NOT NULL,
  external_key {text} NOT NULL,
  status {text} NOT NULL,
  plan {text} NOT NULL,
  attrs {text} NOT NULL,
  since {int} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (id, to_seq)
){clustered};
CREATE UNIQUE INDEX members_by_email ON members (org, email, to_seq);
CREATE UNIQUE INDEX members_by_external_key ON members (org, external_key, to_seq) WHERE external_key <> '';

CREATE TABLE assignments (
  org {int} NOT NULL,
  member_id {text} NOT NULL,
  role {text} NOT NULL,
  scoped {int} NOT NULL,
  is_primary {int} NOT NULL,
  expires_at {int} NOT NULL,
  granted_by {text} NOT NULL, granted_by_id {text} NOT NULL, granted_at {int} NOT NULL, reason {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (member_id, role, to_seq)
){clustered};
CREATE INDEX assignments_by_role ON assignments (org, role, to_seq);

CREATE TABLE scope_entries (
  org {int} NOT NULL,
  member_id {text} NOT NULL,
  role {text} NOT NULL,
  resource {text} NOT NULL,
  granted_by {text} NOT NULL, granted_by_id {text} NOT NULL, granted_at {int} NOT NULL, reason {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (member_id, role, resource, to_seq)
){clustered};
CREATE INDEX scope_entries_by_resource ON scope_entries (org, resource, to_seq);

CREATE TABLE page_grants (
  org {int} NOT NULL,
  member_id {text} NOT NULL,
  page {text} NOT NULL,
  granted_by {text} NOT NULL, granted_by_id {text} NOT NULL, granted_at {int} NOT NULL, reason {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (member_id, page, to_seq)
){clustered};
CREATE INDEX page_grants_by_org ON page_grants (org);

CREATE TABLE invitations (
  org {int} NOT NULL,
  member_id {text} NOT NULL,
  code_hash {text} NOT NULL,
  expires_at {int} NOT NULL,
  granted_by {text} NOT NULL, granted_by_id {text} NOT NULL, granted_at {int} NOT NULL, reason {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (member_id, to_seq)
){clustered};
CREATE INDEX invitations_by_code ON invitations (code_hash);
CREATE INDEX invitations_by_org ON invitations (org);

CREATE TABLE credentials (
  org {int} NOT NULL,
  member_id {text} NOT NULL,
  password_hash {text} NOT NULL,
  issuer {text} NOT NULL,
  subject {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (member_id, to_seq)
){clustered};
CREATE INDEX credentials_by_subject ON credentials (subject);
CREATE INDEX credentials_by_org ON credentials (org);

CREATE TABLE resources (
  org {int} NOT NULL,
  resource {text} NOT NULL,
  parent {text} NOT NULL,
  owner_id {text} NOT NULL,
  name {text} NOT NULL,
  description {text} NOT NULL,
  attrs {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (org, resource, to_seq)
){clustered};
CREATE INDEX resources_by_parent ON resources (org, parent, to_seq) WHERE parent <> '';

CREATE TABLE api_keys (
  org {int} NOT NULL REFERENCES orgs (org),
  id {text} NOT NULL,
  name {text} NOT NULL,
  secret_hash {text} NOT NULL,
  scopes {text} NOT NULL,
  permissions {text} NOT NULL,
  above_ceiling {int} NOT NULL,
  expires_at {int} NOT NULL,
  revoked_at {int} NOT NULL,
  granted_by {text} NOT NULL, granted_by_id {text} NOT NULL, granted_at {int} NOT NULL, reason {text} NOT NULL,
  from_seq {int} NOT NULL, to_seq {int} NOT NULL,
  PRIMARY KEY (org, id, to_seq)
);
CREATE INDEX api_keys_by_secret ON api_keys (secret_hash);

-- batch is the seq of the first entry of the transaction. Rows are stamped with it, so that no past moment shows half
-- of a change.
CREATE TABLE audit (
  org {int} NOT NULL,
  seq {int} NOT NULL,
  batch {int} NOT NULL,
  at {int} NOT NULL,
  actor {text} NOT NULL,
  actor_id {text} NOT NULL,
  actor_roles {text} NOT NULL,
  via {text} NOT NULL,
  origin {text} NOT NULL,
  action {text} NOT NULL,
  target_kind {text} NOT NULL,
  target {text} NOT NULL,
  target_id {text} NOT NULL,
  outcome {text} NOT NULL,
  before_json {text} NOT NULL,
  after_json {text} NOT NULL,
  reason {text} NOT NULL,
  note {text} NOT NULL,
  salt {text} NOT NULL,
  hash {text} NOT NULL,
  PRIMARY KEY (org, seq)
);
CREATE INDEX audit_by_time ON audit (org, at) WHERE seq = batch;
