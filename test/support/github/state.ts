import type { Git } from "./git.ts";
import type { Deliveries } from "./webhooks.ts";

export type Permissions = Record<string, "read" | "write" | undefined>;
export type Access = "admin" | "maintain" | "write" | "triage" | "read";

/** Everything the stand-in knows. Records keep GitHub's field names, except that a user is just a login. */
export interface Site {
  url: string;
  app: App;
  installations: Map<number, Installation>;
  repos: Repo[];
  tokens: Map<string, { installation?: Installation; user?: string; expiresAt: number }>;
  /** Members by `organisation/team`. */
  teams: Map<string, string[]>;
  /** Manifests that were posted, by the code that converts them. */
  manifests: Map<string, Manifest>;
  deliveries: Deliveries;
  nextId(): number;
}

export interface App {
  id: number;
  slug: string;
  name: string;
  owner: string;
  public: boolean;
  privateKey: string;
  webhookSecret: string;
  hook: { url: string; content_type: string; insecure_ssl: string };
  permissions: Permissions;
  events: string[];
}

export type Manifest = Pick<App, "name" | "owner" | "public" | "permissions" | "events"> & { hookUrl: string };

export interface Installation {
  id: number;
  owner: string;
  permissions: Permissions;
  events: string[];
  suspended: boolean;
  isPersonal?: boolean;
  /** Requests counted against its hourly limit. */
  used?: number;
}

export interface Repo {
  id: number;
  owner: string;
  name: string;
  private: boolean;
  defaultBranch: string;
  installation: Installation | undefined;
  parent?: Repo;
  /** As `owner/name`. GitHub redirects them. */
  formerNames?: string[];
  archived?: boolean;
  git: Git;
  refs: Map<string, string>;
  collaborators: Record<string, Access>;
  pulls: Pull[];
  comments: IssueComment[];
  checkRuns: CheckRun[];
  quirks: Quirks;
  /** Of the default branch. Without `appId`, a check of that name counts from anyone. */
  requiredChecks: { by: "ruleset" | "protection"; name: string; appId?: number }[];
}

/** What GitHub does only to large or locked-down repositories. */
export interface Quirks {
  omitPatches?: boolean;
  /** Whatever carries a diff fails: the list of files, and the first page of a comparison. */
  diffsTimeOut?: boolean;
  truncateTreesAt?: number;
  /** A private repository on the free plan. */
  hasNoRulesets?: boolean;
  strangersAre404?: boolean;
  protectedBranches?: string[];
}

export interface Pull {
  id: number;
  number: number;
  repo: Repo;
  /** Null once the fork is deleted. */
  headRepo: Repo | null;
  headRef: string;
  headSha: string;
  baseRef: string;
  /** As on GitHub, this lags behind the branch until the pull request is next pushed to or retargeted. */
  baseSha: string;
  user: string;
  title: string;
  body: string | null;
  draft: boolean;
  state: "open" | "closed";
  mergeCommit?: string;
  created_at: string;
  updated_at: string;
  reviews: Review[];
  reviewComments: ReviewComment[];
}

export interface Comment {
  id: number;
  user: string;
  body: string;
  created_at: string;
  updated_at: string;
  reactions: { id: number; user: string; content: string }[];
}

export interface IssueComment extends Comment {
  number: number;
  /** Oldest first, beginning with the comment as it was created. */
  versions: { editor: string; editedAt: string; body: string }[];
}

export interface Review {
  id: number;
  user: string;
  body: string;
  state: string;
  commit_id: string;
  submitted_at: string | undefined;
  reactions?: Comment["reactions"];
}

export interface ReviewComment extends Comment {
  pull_request_review_id: number;
  in_reply_to_id?: number;
  path: string;
  subject_type: "line" | "file";
  side: "LEFT" | "RIGHT";
  commit_id: string;
  original_commit_id: string;
  /** Follows its text through pushes; null for a file comment, and once outdated. */
  line: number | null;
  start_line: number | null;
  original_line: number | null;
  original_start_line: number | null;
  /** Kept on a thread's first comment. */
  resolved: boolean;
}

export interface CheckRun {
  id: number;
  app_id: number;
  name: string;
  head_sha: string;
  status: string;
  conclusion: string | null;
  external_id: string;
  details_url: string | null;
  started_at: string;
  completed_at: string | null;
  output: { title: string | null; summary: string | null; text: string | null };
  annotations: { path: string; start_line: number; end_line: number; message: string; title?: string }[];
  actions: { label: string; description: string; identifier: string }[];
}

/** GitHub's times have whole seconds, so they cannot order what happened within one. */
export function timestamp(date = new Date()): string {
  return date.toISOString().replace(/\.\d+Z$/, "Z");
}

export function botOf(site: Site): string {
  return `${site.app.slug}[bot]`;
}

export function canWrite(repo: Repo, user: string): boolean {
  return ["admin", "maintain", "write"].includes(repo.collaborators[user] ?? "");
}

/** The commit that a sha, branch, tag or full ref names. */
export function resolve(repo: Repo, name: string): string | undefined {
  if (repo.git.commits.has(name)) return name;
  const short = name === "HEAD" ? repo.defaultBranch : name;
  return ["", "refs/", "refs/heads/", "refs/tags/"].map((prefix) => repo.refs.get(prefix + short)).find(Boolean);
}

export function tipOf(repo: Repo, branch: string): string {
  const sha = repo.refs.get(`refs/heads/${branch}`);
  if (!sha) throw new Error(`${repo.owner}/${repo.name} has no branch ${branch}`);
  return sha;
}

export function threadsOf(pull: Pull): { id: string; root: ReviewComment; comments: ReviewComment[] }[] {
  return pull.reviewComments
    .filter((comment) => comment.in_reply_to_id === undefined)
    .map((root) => ({
      id: `PRRT_${root.id}`,
      root,
      comments: pull.reviewComments.filter((comment) => comment === root || comment.in_reply_to_id === root.id),
    }));
}
