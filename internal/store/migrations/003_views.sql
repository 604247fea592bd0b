-- What the views need to know of a policy, derived from its source when it is first stored.
CREATE TABLE policy_roles (
  hash {text} NOT NULL REFERENCES policies (hash),
  role {text} NOT NULL,
  is_global {int} NOT NULL,
  module {text} NOT NULL,
  short_name {text} NOT NULL,
  module_enabled {int} NOT NULL,
  sign_in {text} NOT NULL,
  PRIMARY KEY (hash, role)
){clustered};

CREATE TABLE policy_pages (
  hash {text} NOT NULL REFERENCES policies (hash),
  role {text} NOT NULL,
  page {text} NOT NULL,
  PRIMARY KEY (hash, role, page)
){clustered};

CREATE VIEW held_roles AS
SELECT a.org, o.id AS organisation_id, a.member_id, m.status, a.role, a.scoped, a.is_primary, a.granted_by_id,
  r.hash, r.is_global, r.module, r.short_name, r.module_enabled, r.sign_in
FROM assignments a
JOIN members m ON m.id = a.member_id AND m.org = a.org AND m.to_seq = 9223372036854775807
JOIN orgs o ON o.org = a.org
JOIN policy_versions v ON v.org = a.org AND v.to_seq = 9223372036854775807
JOIN policy_roles r ON r.hash = v.hash AND r.role = a.role
WHERE a.to_seq = 9223372036854775807 AND (a.expires_at = 0 OR a.expires_at > {now});

CREATE VIEW admin_users AS
SELECT m.id, o.name AS org, m.email, h.role,
  CASE WHEN h.sign_in = 'password' OR (h.sign_in = 'any' AND c.password_hash <> '') THEN 'PASSWORD' ELSE 'GOOGLE_OAUTH' END AS auth_method,
  m.status = 'active' AS is_active,
  NULLIF(m.attrs, ''){as json} ->> 'wallet_address' AS wallet_address
FROM members m
JOIN orgs o ON o.org = m.org
LEFT JOIN held_roles h ON h.member_id = m.id AND h.is_global = 1
LEFT JOIN credentials c ON c.member_id = m.id AND c.org = m.org AND c.to_seq = 9223372036854775807
WHERE m.to_seq = 9223372036854775807;

-- DISTINCT changes no row, but without it Postgres would let the view be written to.
CREATE VIEW admin_user_permissions AS
SELECT DISTINCT g.member_id AS admin_user_id, g.page AS page_key
FROM page_grants g
WHERE g.to_seq = 9223372036854775807 AND EXISTS (
  SELECT 1 FROM held_roles h JOIN policy_pages p ON p.hash = h.hash AND p.role = h.role
  WHERE h.member_id = g.member_id AND h.org = g.org AND h.status = 'active' AND p.page = g.page);

CREATE VIEW fund_members AS
SELECT substr(s.resource, 6) AS fund_id, s.member_id AS admin_user_id, max(h.is_primary) = 1 AS is_primary
FROM scope_entries s
JOIN held_roles h ON h.member_id = s.member_id AND h.org = s.org AND h.role = s.role
WHERE s.to_seq = 9223372036854775807 AND h.status = 'active' AND substr(s.resource, 1, 5) = 'fund:'
GROUP BY s.resource, s.member_id;

CREATE VIEW user_global_roles AS
SELECT member_id AS user_id, organisation_id, role FROM held_roles WHERE is_global = 1 AND status = 'active';

CREATE VIEW user_module_roles AS
SELECT h.member_id AS user_id, h.organisation_id, h.module AS module_id, h.short_name AS role,
  CASE WHEN h.scoped = 1 THEN COALESCE((
    SELECT {json object}(by_type.type || '_ids', {nested json}(by_type.ids))
    FROM (
      SELECT substr(s.resource, 1, {position}(s.resource, ':') - 1) AS type,
        {json array}(substr(s.resource, {position}(s.resource, ':') + 1)) AS ids
      FROM scope_entries s
      WHERE s.member_id = h.member_id AND s.org = h.org AND s.role = h.role AND s.to_seq = 9223372036854775807
      GROUP BY 1
    ) by_type), '{}') END AS resource_scope,
  NULLIF(h.granted_by_id, '') AS granted_by
FROM held_roles h
LEFT JOIN settings e ON e.org = h.org AND e.name = 'module.' || h.module AND e.to_seq = 9223372036854775807
WHERE h.module <> '' AND h.status = 'active' AND (e.value = 'true' OR (e.value IS NULL AND h.module_enabled = 1));
