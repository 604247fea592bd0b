# Treasury and compliance. A member has at most one global role, and at most one role in each module.
version: 1
name: modules
description: "Treasury and compliance: global roles, a role per module, optional vault scopes"
top_role: owner

# A module's permissions are those named MODULE:*. While it is disabled they are denied to everyone.
# To add one, declare it here with its permissions, roles and resource types, and apply the policy.
modules:
  - {name: treasury, title: Treasury, description: "Vaults, balances and transfers", enabled: true}
  - {name: compliance, title: Compliance, description: "Audit logs, policies, sanctions and reports", enabled: true}

resources:
  vault: {}
  report: {}
  policy: {}

administration:
  read_members: org:assign_module_roles # an admin could not otherwise assign module roles
  read_audit: compliance:view_audit_logs
  export_audit: compliance:export_audit_data
  export: compliance:export_audit_data
  replay: compliance:replay_decisions

permissions:
  - {name: "org:manage_global_roles", section: Organisation, description: Assign or remove global roles}
  - {name: "org:assign_module_roles", section: Organisation, description: Assign or remove module roles}
  - {name: "billing:manage", section: Organisation, description: Manage billing and the subscription}

  - {name: "treasury:view_balances", section: Treasury, description: See balances}
  - {name: "treasury:view_transactions", section: Treasury, description: See transactions}
  - {name: "treasury:initiate_transfer", section: Treasury, description: Start a transfer}
  - {name: "treasury:approve_transfer", section: Treasury, description: Approve a transfer}
  - {name: "treasury:cancel_transfer", section: Treasury, description: Cancel a transfer}
  - {name: "treasury:manage_vaults", section: Treasury, description: Manage vaults}
  - {name: "treasury:manage_allowlists", section: Treasury, description: Manage allowlists}
  - {name: "treasury:export_data", section: Treasury, description: Export treasury data}

  - {name: "compliance:view_audit_logs", section: Compliance, description: Read audit logs}
  - {name: "compliance:view_policies", section: Compliance, description: Read policies}
  - {name: "compliance:manage_policies", section: Compliance, description: Manage policies}
  - {name: "compliance:view_reports", section: Compliance, description: Read reports}
  - {name: "compliance:export_audit_data", section: Compliance, description: Export audit data}
  - {name: "compliance:manage_sanctions", section: Compliance, description: Manage sanctions}
  - {name: "compliance:replay_decisions", section: Compliance, description: Replay decisions}
  - {name: "compliance:approve_transfer", section: Compliance, description: Approve a transfer for compliance}

roles:
  - name: owner
    title: Owner
    description: Does everything, in every module
    level: 3
    slot: global
    peers: true
    assigned_with: org:manage_global_roles
    allow: ["*"]

  # lint-ok escalation: an admin gives module roles to others, and can't take one
  - name: admin
    title: Admin
    description: Assigns module roles to others, and has no module access
    level: 2
    slot: global
    assigned_with: org:manage_global_roles
    allow: ["org:assign_module_roles"]

  - name: billing
    title: Billing
    description: Manages the subscription
    level: 1
    slot: global
    assigned_with: org:manage_global_roles
    allow: ["billing:manage"]

  # A module is its roles' slot. Without a scope a role reaches everything; with one, every permission is limited to it.
  - name: treasury.admin
    title: Treasury admin
    description: Does everything in treasury
    module: treasury
    level: 1
    assigned_with: org:assign_module_roles
    scope: {types: [vault], mode: optional}
    allow: ["treasury:*"]

  - name: treasury.treasurer
    title: Treasury treasurer
    description: Starts and cancels transfers
    module: treasury
    level: 1
    assigned_with: org:assign_module_roles
    scope: {types: [vault], mode: optional}
    allow:
      - treasury:view_balances
      - treasury:view_transactions
      - treasury:initiate_transfer
      - treasury:cancel_transfer
      - treasury:export_data

  - name: treasury.auditor
    title: Treasury auditor
    description: Reads and exports treasury data
    module: treasury
    level: 1
    assigned_with: org:assign_module_roles
    scope: {types: [vault], mode: optional}
    allow:
      - treasury:view_balances
      - treasury:view_transactions
      - treasury:export_data

  - name: compliance.admin
    title: Compliance admin
    description: Does everything in compliance
    module: compliance
    level: 1
    assigned_with: org:assign_module_roles
    scope: {types: [vault, report, policy], mode: optional}
    allow: ["compliance:*"]

  - name: compliance.treasurer
    title: Compliance treasurer
    description: Reads policies and reports
    module: compliance
    level: 1
    assigned_with: org:assign_module_roles
    scope: {types: [vault, report, policy], mode: optional}
    allow:
      - compliance:view_policies
      - compliance:view_reports

  - name: compliance.auditor
    title: Compliance auditor
    description: Reads, exports and replays
    module: compliance
    level: 1
    assigned_with: org:assign_module_roles
    scope: {types: [vault, report, policy], mode: optional}
    allow:
      - compliance:view_audit_logs
      - compliance:view_policies
      - compliance:view_reports
      - compliance:export_audit_data
      - compliance:replay_decisions
