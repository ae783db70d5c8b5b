# The GitHub App manifest that `preflight setup` registers.
name: Preflight
description: Reviews specs and RFCs with a panel of Claude experts before code is written.
public: false

default_permissions:
  checks: write
  pull_requests: write
  issues: write
  # Write serves only `/preflight apply`, prototype refs and resolving threads. Everything else works with read.
  contents: write
  metadata: read
  merge_queues: read
  # Preflight sets no status. GitHub offers only an App with this as the source of a ruleset's required check.
  statuses: write
  # For teams under `approvers`.
  members: read

default_events:
  - pull_request
  - issue_comment
  - pull_request_review
  - pull_request_review_comment
  - check_run
  - check_suite
  - merge_group
