-- What happens around an org without changing anyone's rights. It has no history and is not in the audit log.

CREATE TABLE sessions (
  org {int} NOT NULL REFERENCES orgs (org),
  token_hash {text} NOT NULL PRIMARY KEY,
  member_id {text} NOT NULL,
  via {text} NOT NULL,
  proof {text} NOT NULL,
  created_at {int} NOT NULL,
  last_seen_at {int} NOT NULL,
  idle {int} NOT NULL,
  expires_at {int} NOT NULL
);
CREATE INDEX sessions_by_expiry ON sessions (org, expires_at);

CREATE TABLE key_uses (
  org {int} NOT NULL REFERENCES orgs (org),
  key_id {text} NOT NULL,
  used_at {int} NOT NULL,
  PRIMARY KEY (org, key_id)
){clustered};

CREATE TABLE deliveries (
  org {int} NOT NULL,
  code_hash {text} NOT NULL,
  at {int} NOT NULL,
  failure {text} NOT NULL,
  PRIMARY KEY (org, code_hash)
){clustered};

CREATE TABLE decisions (
  org {int} NOT NULL,
  at {int} NOT NULL,
  id {text} NOT NULL,
  source {text} NOT NULL,
  member {text} NOT NULL,
  member_id {text} NOT NULL,
  roles {text} NOT NULL,
  key_id {text} NOT NULL,
  permission {text} NOT NULL,
  resource {text} NOT NULL,
  parent {text} NOT NULL,
  owner {text} NOT NULL,
  cosigners {text} NOT NULL,
  on_any {int} NOT NULL,
  allowed {int} NOT NULL,
  reason {text} NOT NULL,
  PRIMARY KEY (org, at, id)
){clustered};
