# A wealth-advice firm. Each adviser has a client book that no other adviser can see.
version: 1
name: advisory
description: "A wealth-advice firm: advisers with private client books, compliance, viewers"
top_role: owner

resources:
  # Clients live in the application, so they need not be stored here. Their ids show only to those who may read them.
  client: {private: true, seen_with: ["clients:*"]}

# There are no custom roles: export this policy, edit it, and apply it as the owner.
administration:
  invite: members:invite
  change_role: members:role:change
  deactivate: members:remove
  remove: members:remove
  read_members: members:read
  read_audit: audit:read
  export_audit: audit:export
  export: audit:export
  list_keys: keys:read
  create_keys: keys:create
  edit_keys: keys:policy:edit
  revoke_keys: keys:revoke

permissions:
  - {name: "billing:read", section: Billing, description: Read billing}
  - {name: "billing:write", section: Billing, description: Change billing}

  - {name: "members:read", section: Members, description: List members}
  - {name: "members:invite", section: Members, description: Invite a member}
  - {name: "members:remove", section: Members, description: Remove a member}
  - {name: "members:role:change", section: Members, description: Change a member's role}

  - {name: "keys:read", section: Keys, description: List agent keys}
  - {name: "keys:create", section: Keys, description: Create an agent key}
  - {name: "keys:revoke", section: Keys, description: Revoke an agent key}
  - {name: "keys:policy:edit", section: Keys, description: Change what a key may do}

  - {name: "audit:read", section: Audit, description: Read the audit log}
  - {name: "audit:export", section: Audit, description: Export the audit log}

  - {name: "clients:read", section: Clients, description: Read a client's mandate and holdings}
  - {name: "clients:propose", section: Clients, description: Propose a trade for a client}
  - {name: "clients:attest", section: Clients, description: Attest for a client}

  - {name: "sso:configure", section: Identity, description: Configure single sign-on}
  - {name: "scim:configure", section: Identity, description: Configure SCIM}

roles:
  - name: owner
    title: Owner
    description: Owns the firm's account, its billing and its identity settings
    level: 4
    slot: tier
    peers: true # an owner may make, and remove, another
    allow: ["*"]

  - name: admin
    title: Admin
    description: Manages members, keys and every client
    level: 3
    slot: tier
    allow:
      - billing:read
      - members:read
      - members:invite
      - members:remove
      - members:role:change
      - keys:read
      - keys:create
      - keys:revoke
      - keys:policy:edit
      - audit:read
      - audit:export
      - clients:read
      - clients:propose
      - clients:attest

  - name: adviser
    title: Adviser
    description: Reads and proposes for the clients in their own book
    level: 2
    slot: tier
    scope: {types: [client], mode: required}
    allow:
      members:read: yes
      audit:read: yes
      clients:read: scoped:client
      clients:propose: scoped:client

  - name: compliance
    title: Compliance
    description: Reads members, keys and clients, and exports the audit log
    level: 2
    slot: tier
    allow:
      - members:read
      - keys:read
      - audit:read
      - audit:export
      - clients:read

  - name: viewer
    title: Viewer
    description: Reads the audit log
    level: 1
    slot: tier
    allow:
      - audit:read
