# A campus placement office. Checks name permissions, never roles, so custom roles work everywhere.
version: 1
name: campus
description: "A placement office: two tiers of admins, verifiers, students, custom roles and API keys"
top_role: super_admin

resources:
  cycle: {registered: true, created_with: "cycles:create", removed_with: "cycles:delete"}
  job: {parent: cycle, registered: true, created_with: "jobs:create", removed_with: "jobs:delete"}
  application: {parent: job}
  student: {}
  verification: {parent: student}
  event: {}

administration:
  read_members: students:read
  deactivate: users:deactivate
  custom_roles: roles:assign:admin_l2
  list_keys: api_keys:list
  create_keys: api_keys:create
  edit_keys: api_keys:create
  revoke_keys: api_keys:revoke

# A key holds nothing that this role lacks altogether, unless a super admin passes --above-ceiling.
key_ceiling: admin_l2
key_scopes:
  student_data_readonly: ["students:read", "profile:read_own"]
  jobs_readonly: ["jobs:read", "cycles:read"]
  applications_readonly: ["applications:read"]
  # lint-ok above-ceiling: it means every read within the ceiling, and key create says which it dropped
  full_readonly: ["*:read"]
  student_write: ["students:read", "students:create", "students:update"]
  webhooks: [] # no permission: the application sees the scope's name when it verifies the key

# Those named _own need ownership whoever holds them, the super admin included.
permissions:
  - {name: "students:read", section: Students, description: Read any student}
  - {name: "students:read_assigned", section: Students, description: Read assigned students}
  - {name: "students:create", section: Students, description: Create a student}
  - {name: "students:update", section: Students, description: Edit a student}
  - {name: "students:delete", section: Students, description: Delete a student}
  - {name: "students:bulk_import", section: Students, description: Import students in bulk}
  - {name: "students:export", section: Students, description: Export students}
  - {name: "profile:read_own", section: Students, description: Read one's own profile, when: own}
  - {name: "profile:update_own", section: Students, description: Edit one's own profile, when: own}

  - {name: "cycles:create", section: Cycles, description: Create a placement cycle}
  - {name: "cycles:read", section: Cycles, description: Read a cycle}
  - {name: "cycles:update", section: Cycles, description: Edit a cycle}
  - {name: "cycles:delete", section: Cycles, description: Delete a cycle}
  - {name: "cycles:manage_enrollment", section: Cycles, description: Manage a cycle's enrolment}
  - {name: "cycles:bulk_enroll", section: Cycles, description: Enrol students in bulk}

  - {name: "jobs:create", section: Jobs, description: Post a job}
  - {name: "jobs:read", section: Jobs, description: Read a job}
  - {name: "jobs:update", section: Jobs, description: Edit a job}
  - {name: "jobs:delete", section: Jobs, description: Delete a job}
  - {name: "jobs:toggle_applications", section: Jobs, description: Open or close a job to applications}

  - {name: "applications:create_own", section: Applications, description: Apply for a job, when: own}
  - {name: "applications:read", section: Applications, description: Read applications}
  - {name: "applications:read_own", section: Applications, description: Read one's own applications, when: own}
  - {name: "applications:update_status", section: Applications, description: Change an application's status}
  - {name: "applications:bulk_download", section: Applications, description: Download applications in bulk}
  - {name: "applications:send_to_recruiter", section: Applications, description: Send applications to a recruiter}

  - {name: "verifications:read", section: Verifications, description: Read verifications}
  - {name: "verifications:approve", section: Verifications, description: Approve a verification}
  - {name: "verifications:reject", section: Verifications, description: Reject a verification}
  - {name: "verifications:assign", section: Verifications, description: Assign students to verifiers}
  - {name: "verifications:request", section: Verifications, description: Ask for a verification}

  - {name: "events:create", section: Events, description: Create an event}
  - {name: "events:read", section: Events, description: Read events}
  - {name: "events:update", section: Events, description: Edit an event}
  - {name: "events:delete", section: Events, description: Delete an event}
  - {name: "events:mark_attendance", section: Events, description: Mark attendance}
  - {name: "events:exceptions:review", section: Events, description: Review attendance exceptions}
  - {name: "events:exceptions:request", section: Events, description: Ask for an attendance exception}

  - {name: "analytics:read", section: Analytics, description: Read analytics}
  - {name: "intel:query", section: Analytics, description: Query intel}
  - {name: "intel:export", section: Analytics, description: Export intel}

  - {name: "tenant:config:read", section: Tenant, description: Read the tenant's configuration}
  - {name: "tenant:config:update", section: Tenant, description: Change the tenant's configuration}
  - {name: "tenant:domain_rules:update", section: Tenant, description: Change domain rules}
  - {name: "tenant:allowlist:manage", section: Tenant, description: Manage the allowlist}
  - {name: "tenant:feature_flags:update", section: Tenant, description: Change feature flags}

  - {name: "roles:assign:super_admin", section: Roles, description: Assign the super_admin role}
  - {name: "roles:assign:admin_l1", section: Roles, description: Assign the admin_l1 role}
  - {name: "roles:assign:admin_l2", section: Roles, description: Assign the admin_l2 role}
  - {name: "roles:assign:verifier", section: Roles, description: Assign the verifier role}
  - {name: "roles:assign:student", section: Roles, description: Assign the student role}
  - {name: "users:deactivate", section: Roles, description: Deactivate a user}

  - {name: "api_keys:create", section: API keys, description: Create an API key}
  - {name: "api_keys:revoke", section: API keys, description: Revoke an API key}
  - {name: "api_keys:list", section: API keys, description: List API keys}

# Each role is assigned only from a level above it, so a second super admin comes from `super-admin add` alone.
roles:
  - name: super_admin
    title: Super admin
    description: Owns the tenant, its configuration and its API keys
    level: 5
    slot: tier
    assigned_with: roles:assign:super_admin
    allow: ["*"]

  # lint-ok escalation: admins enrol students, who alone apply and make requests for themselves
  - name: admin_l1
    title: Admin, level 1
    description: Runs every placement cycle
    level: 4
    slot: tier
    assigned_with: roles:assign:admin_l1
    allow:
      - students:read
      - students:read_assigned
      - students:create
      - students:update
      - students:delete
      - students:bulk_import
      - students:export
      - profile:read_own
      - profile:update_own
      - cycles:create
      - cycles:read
      - cycles:update
      - cycles:delete
      - cycles:manage_enrollment
      - cycles:bulk_enroll
      - jobs:create
      - jobs:read
      - jobs:update
      - jobs:delete
      - jobs:toggle_applications
      - applications:read
      - applications:update_status
      - applications:bulk_download
      - applications:send_to_recruiter
      - verifications:read
      - verifications:approve
      - verifications:reject
      - verifications:assign
      - events:create
      - events:read
      - events:update
      - events:delete
      - events:mark_attendance
      - events:exceptions:review
      - analytics:read
      - intel:query
      - intel:export
      - tenant:config:read
      - roles:assign:admin_l2
      - roles:assign:verifier
      - roles:assign:student
      - users:deactivate

  # lint-ok escalation: as for admin_l1; the jobs in a student's scope must lie within the assigner's own cycles
  - name: admin_l2
    title: Admin, level 2
    description: Runs the cycles in their scope
    level: 3
    slot: tier
    assigned_with: roles:assign:admin_l2
    scope: {types: [cycle], mode: required}
    allow:
      students:read: yes
      students:read_assigned: yes
      students:create: yes
      students:update: yes
      profile:read_own: yes
      profile:update_own: yes
      cycles:read: scoped:cycle
      cycles:manage_enrollment: scoped:cycle
      cycles:bulk_enroll: scoped:cycle
      jobs:create: scoped:cycle
      jobs:read: scoped:cycle
      jobs:update: scoped:cycle
      jobs:toggle_applications: scoped:cycle
      applications:read: scoped:cycle
      applications:update_status: scoped:cycle
      applications:bulk_download: scoped:cycle
      applications:send_to_recruiter: scoped:cycle
      verifications:read: yes
      verifications:approve: yes
      verifications:reject: yes
      verifications:assign: yes
      events:create: yes
      events:read: yes
      events:update: yes
      events:mark_attendance: yes
      events:exceptions:review: yes
      roles:assign:verifier: yes
      roles:assign:student: yes

  - name: verifier
    title: Verifier
    description: Checks the records of the students in their scope
    level: 2
    slot: tier
    assigned_with: roles:assign:verifier
    scope: {types: [student], mode: required}
    allow:
      students:read_assigned: scoped:student
      profile:read_own: yes
      profile:update_own: yes
      verifications:read: scoped:student
      verifications:approve: scoped:student
      verifications:reject: scoped:student
      events:read: yes

  - name: student
    title: Student
    description: Sees the cycles and jobs for which they are eligible, and applies
    level: 1
    slot: tier
    assigned_with: roles:assign:student
    scope: {types: [cycle, job], mode: required}
    allow:
      profile:read_own: yes
      profile:update_own: yes
      cycles:read: scoped:cycle
      jobs:read: scoped:job
      applications:create_own: yes
      applications:read_own: yes
      verifications:request: own
      events:read: yes
      events:exceptions:request: own
