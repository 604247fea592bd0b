# A subscription product. Roles say what someone may administer; their plan adds features and sets limits.
version: 1
name: trading
description: "A subscription product: users and admins, with five plans and their limits"
top_role: super_admin
default_role: user

resources:
  automation: {}

administration:
  read_members: read:all_users
  set_plan: update:user_plan
  read_audit: view:system_logs
  edit_policy: system:configuration

# A tier is a permission of its own: execute:margin_guard:pro is not implied by execute:margin_guard, nor the reverse.
permissions:
  - {name: "read:own_profile", section: Account, description: Read one's own profile, when: own}
  - {name: "update:own_profile", section: Account, description: Edit one's own profile, when: own}
  - {name: "delete:own_account", section: Account, description: Delete one's own account, when: own}

  - {name: "create:automation", section: Automations, description: Create an automation}
  - {name: "read:own_automations", section: Automations, description: Read one's own automations, when: own}
  - {name: "update:own_automations", section: Automations, description: Edit one's own automations, when: own}
  - {name: "delete:own_automations", section: Automations, description: Delete one's own automations, when: own}

  - {name: "configure:margin_guard", section: Margin guard, description: Configure the margin guard}
  - {name: "configure:margin_guard:limited", section: Margin guard, description: Configure it at the limited tier}
  - {name: "execute:margin_guard", section: Margin guard, description: Run the margin guard}
  - {name: "execute:margin_guard:basic", section: Margin guard, description: Run it at the basic tier}
  - {name: "execute:margin_guard:advanced", section: Margin guard, description: Run it at the advanced tier}
  - {name: "execute:margin_guard:pro", section: Margin guard, description: Run it at the pro tier}
  - {name: "execute:margin_guard:lifetime", section: Margin guard, description: Run it at the lifetime tier}

  - {name: "read:all_users", section: Administration, description: List all users}
  - {name: "update:user_plan", section: Administration, description: Change a user's plan}
  - {name: "manage:coupons", section: Administration, description: Manage coupons}
  - {name: "view:system_logs", section: Administration, description: Read system logs}
  - {name: "manage:admins", section: Administration, description: Add or remove admins}
  - {name: "system:configuration", section: Administration, description: Change system configuration}
  - {name: "access:debug_mode", section: Administration, description: Use debug mode}

roles:
  - name: super_admin
    title: Super admin
    description: Manages admins and the system's configuration
    level: 3
    slot: tier
    peers: true
    assigned_with: manage:admins
    inherits: [admin]
    allow:
      - manage:admins
      - system:configuration
      - access:debug_mode

  - name: admin
    title: Admin
    description: Looks after users, their plans and coupons
    level: 2
    slot: tier
    assigned_with: manage:admins
    inherits: [user]
    allow:
      - read:all_users
      - update:user_plan
      - manage:coupons
      - view:system_logs

  - name: user
    title: User
    description: Has a profile and automations of their own
    level: 1
    slot: tier
    allow:
      - read:own_profile
      - update:own_profile
      - delete:own_account
      - create:automation
      - read:own_automations
      - update:own_automations
      - delete:own_automations

# Lowest first. A new member starts on the first.
plans:
  - name: free
    title: Free
    allow:
      - configure:margin_guard
      - configure:margin_guard:limited
      - execute:margin_guard
      - execute:margin_guard:basic
    limits:
      mode: {one_of: [basic]}
      positions: {at_most: 3}
      threshold: {at_least: 20}
      margin: {at_most: 50}
      channel: {one_of: [email]}
      interval: {at_least: 60} # minutes

  - name: basic
    title: Basic
    allow:
      - configure:margin_guard
      - execute:margin_guard
    limits:
      mode: {one_of: [basic, advanced]}
      positions: {at_most: 10}
      threshold: {at_least: 15}
      margin: {at_most: 75}
      channel: {one_of: [email, telegram]}
      interval: {at_least: 30} # minutes

  - name: advanced
    title: Advanced
    allow:
      - configure:margin_guard
      - execute:margin_guard
      - execute:margin_guard:advanced
    limits:
      mode: {one_of: [basic, advanced, aggressive]}
      positions: {at_most: 25}
      threshold: {at_least: 10}
      margin: {at_most: 90}
      channel: {one_of: [email, telegram, whatsapp]}
      interval: {at_least: 15} # minutes

  - name: pro
    title: Pro
    allow:
      - configure:margin_guard
      - execute:margin_guard
      - execute:margin_guard:pro
    limits:
      mode: {one_of: [basic, advanced, aggressive, custom]}
      positions: {at_most: 100}
      threshold: {at_least: 5}
      margin: {at_most: 95}
      channel: {one_of: [email, telegram, whatsapp, slack]}
      interval: {at_least: 5} # minutes

  - name: lifetime
    title: Lifetime
    allow:
      - configure:margin_guard
      - execute:margin_guard
      - execute:margin_guard:lifetime
    limits:
      mode: {one_of: [basic, advanced, aggressive, custom]}
      positions: {at_most: unlimited}
      threshold: {at_least: 1}
      margin: {at_most: 99}
      channel: {one_of: [email, telegram, whatsapp, slack, webhook]}
      interval: {at_least: 1} # minutes
