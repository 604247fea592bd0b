# An investment platform's back office. Operators are let in page by page; a fund manager sees one fund.
version: 1
name: funds
description: "An investment platform's back office: admins, operators with page keys, fund managers"
top_role: super_admin

# Every operator action that lies on one of these pages needs its key, so revoking a page really closes it.
pages: [dashboard, deposits, redemptions, yield, pools, kyc, funds]

resources:
  fund: {registered: true, created_with: "funds:create", removed_with: "funds:delete"}
  pool: {parent: fund, registered: true, created_with: "pools:create", removed_with: "pools:delete"}

administration:
  read_members: operators:manage
  read_audit: audit:view
  export_audit: data:export
  export: data:export

permissions:
  - {name: "dashboard:view", section: Platform, description: Open the admin dashboard}
  - {name: "audit:view", section: Platform, description: Read the audit log}
  - {name: "platform:configure", section: Platform, description: Change platform settings}
  - {name: "notifications:configure", section: Platform, description: Change notification settings}
  - {name: "admins:manage", section: Platform, description: Invite or remove an admin}
  - {name: "operators:manage", section: Platform, description: Invite or remove an operator}
  - {name: "fund_managers:manage", section: Platform, description: Invite or remove a fund manager}
  - {name: "data:export", section: Platform, description: Export all data as CSV}
  - {name: "signing:set_defaults", section: Platform, description: Set the default signing method}
  - {name: "kyc:view", section: Platform, description: Open KYC records}

  - {name: "pools:create", section: Pools, description: Create a pool}
  - {name: "pools:edit", section: Pools, description: Edit a pool's configuration}
  - {name: "pools:deploy", section: Pools, description: Deploy a pool}
  - {name: "pools:delete", section: Pools, description: Delete or archive a pool}
  - {name: "pools:pause", section: Pools, description: Pause or resume a pool}
  - {name: "pools:block_investment", section: Pools, description: Block or unblock investment in a pool}
  - {name: "pools:transfer_to_wallet", section: Pools, description: Transfer from an AS_POOL to a wallet}
  - {name: "pools:set_signing_method", section: Pools, description: Set a pool's signing method}
  - {name: "pools:view_nav", section: Pools, description: See NAV and oracle status}

  - {name: "funds:create", section: Funds, description: Create a fund}
  - {name: "funds:edit", section: Funds, description: Edit a fund's details}
  - {name: "funds:delete", section: Funds, description: Delete a fund}
  - {name: "funds:set_status", section: Funds, description: Set a fund's status}
  - {name: "funds:manage_members", section: Funds, description: Add or remove a fund's members}
  - {name: "funds:view_dashboard", section: Funds, description: Open a fund's dashboard}
  - {name: "funds:export", section: Funds, description: Export a fund's data as CSV}

  - {name: "deposits:view_queue", section: Deposits, description: See the investment queue}
  - {name: "lp:verify", section: Deposits, description: Verify fund-issued LP tokens}
  - {name: "deposits:process", section: Deposits, description: Process deposits and reserve splits}
  - {name: "lp:mint", section: Deposits, description: Mint platform-issued LP tokens}
  - {name: "deposits:approve", section: Deposits, description: Approve a deposit}
  - {name: "deposits:reject", section: Deposits, description: Reject a deposit}
  - {name: "lp:issue", section: Deposits, description: Issue fund-issued LP tokens}

  - {name: "redemptions:view_queue", section: Redemptions, description: See the redemption queue}
  - {name: "redemptions:approve", section: Redemptions, description: Approve and pay out a redemption}
  - {name: "redemptions:fund_shortfall", section: Redemptions, description: Cover a redemption shortfall}
  - {name: "redemptions:reject", section: Redemptions, description: Reject a redemption}
  - {name: "transfers:cosign_as_pool", section: Redemptions, description: Co-sign an AS_POOL transfer}
  - {name: "transfers:cosign_fund_pool", section: Redemptions, description: Co-sign a FUND_POOL transfer}
  - {name: "redemptions:propose", section: Redemptions, description: Propose a redemption}

  - {name: "yield:record", section: Yield, description: Record a yield distribution}
  - {name: "yield:retry", section: Yield, description: Retry a failed distribution}
  - {name: "yield:view_claims", section: Yield, description: See yield claims}
  - {name: "yield:configure", section: Yield, description: Change yield settings}
  - {name: "yield:toggle_rollover", section: Yield, description: Allow or forbid rollover}

roles:
  - name: super_admin
    title: Super admin
    description: Seeded at set-up; configures the platform and manages admins
    level: 4
    slot: tier
    max_holders: 1
    sign_in: password
    panel: /admin
    pages: all
    allow:
      "*": yes
      transfers:cosign_fund_pool: no # only a fund's own managers sign for it

  # lint-ok escalation: admins appoint a fund's managers, but only those managers sign for the fund
  - name: admin
    title: Admin
    description: Runs the platform from day to day, with every page
    level: 3
    slot: tier
    assigned_with: admins:manage
    sign_in: oidc
    panel: /admin
    pages: all
    allow:
      - dashboard:view
      - audit:view
      - notifications:configure
      - operators:manage
      - fund_managers:manage
      - data:export
      - kyc:view
      - pools:create
      - pools:edit
      - pools:deploy
      - pools:delete
      - pools:pause
      - pools:block_investment
      - pools:transfer_to_wallet
      - pools:set_signing_method
      - pools:view_nav
      - funds:create
      - funds:edit
      - funds:delete
      - funds:set_status
      - funds:manage_members
      - funds:view_dashboard
      - funds:export
      - deposits:view_queue
      - lp:verify
      - deposits:process
      - lp:mint
      - deposits:approve
      - deposits:reject
      - lp:issue
      - redemptions:view_queue
      - redemptions:approve
      - redemptions:fund_shortfall
      - redemptions:reject
      - transfers:cosign_as_pool
      - redemptions:propose
      - yield:record
      - yield:retry
      - yield:view_claims
      - yield:configure
      - yield:toggle_rollover

  - name: operator
    title: Operator
    description: Works on the pages that an admin grants, and starts with none
    level: 2
    slot: tier
    assigned_with: operators:manage
    sign_in: oidc
    panel: /admin
    allow: # audit:view and data:export lie on no page, so every operator has them
      dashboard:view: page:dashboard
      audit:view: yes
      data:export: yes
      kyc:view: page:kyc
      pools:edit: page:pools
      pools:view_nav: page:pools
      funds:edit: page:funds
      funds:view_dashboard: page:funds
      funds:export: page:funds
      deposits:view_queue: page:deposits
      lp:verify: page:deposits
      deposits:process: page:deposits
      lp:mint: page:deposits
      redemptions:view_queue: page:redemptions
      transfers:cosign_as_pool: with:cosigner
      redemptions:propose: page:redemptions
      yield:record: page:yield
      yield:retry: page:yield
      yield:view_claims: page:yield
      yield:configure: page:yield

  - name: fund_manager
    title: Fund manager
    description: Runs one fund and its pools
    level: 1
    slot: tier
    assigned_with: fund_managers:manage
    sign_in: oidc
    panel: /fund-admin
    # A manager may attach a manager who has no fund to their own, and detach one, but not invite one.
    scope: {types: [fund], mode: required, max: 1, managed_with: "funds:manage_members"}
    allow:
      pools:view_nav: scoped:fund
      funds:manage_members: scoped:fund
      funds:view_dashboard: scoped:fund
      funds:export: scoped:fund
      deposits:approve: scoped:fund
      deposits:reject: scoped:fund
      lp:issue: scoped:fund
      redemptions:view_queue: scoped:fund
      transfers:cosign_fund_pool: scoped:fund+quorum:2
      yield:record: scoped:fund
      yield:view_claims: scoped:fund
      yield:configure: scoped:fund

  # An add-on: it holds nothing itself, unlocks the operator's with:cosigner cell, and ends with the operator role.
  - name: cosigner
    title: Co-signer
    description: An operator who may co-sign AS_POOL transfers
    level: 2
    assigned_with: operators:manage
    requires: [operator]
