import { catchUp, emitPull, moveBranch } from "./events.ts";
import { type Files, Git } from "./git.ts";
import { PullDriver } from "./pull.ts";
import { newCheckRun } from "./routes/checks.ts";
import {
  type Access,
  type Installation,
  type Permissions,
  type Pull,
  type Quirks,
  type Repo,
  resolve,
  type Site,
  timestamp,
  tipOf,
} from "./state.ts";

export interface RepoOptions {
  /** `acme`, unless `installation` or `permissions` asks for an installation of its own. */
  owner?: string;
  name?: string;
  files?: Files;
  /** Beside `author` (write) and `maintainer` (admin). `outsider` has no access. */
  collaborators?: Record<string, Access>;
  /** An id, or null where the App is not installed. An owner has one installation. */
  installation?: number | null;
  /** Changes to what the installation was granted, such as `{ contents: "read" }`. */
  permissions?: Permissions;
  private?: boolean;
  quirks?: Quirks;
  requiredChecks?: Repo["requiredChecks"];
}

export interface PullOptions {
  files?: Files;
  /** `author`, or `outsider` from a fork. */
  author?: string;
  title?: string;
  body?: string;
  draft?: boolean;
  fork?: boolean;
  base?: string;
  branch?: string;
  /** Opens it on a new branch at that pull request's head commit. */
  sameHeadAs?: PullDriver;
}

export class RepoDriver {
  readonly record: Repo;
  #site: Site;

  constructor(site: Site, options: RepoOptions) {
    const known = site.installations.get(options.installation ?? 0);
    const apart = options.installation || options.permissions;
    const owner = options.owner ?? known?.owner ?? (apart ? `acme-${site.installations.size + 1}` : "acme");
    this.#site = site;
    this.record = {
      id: site.nextId(),
      owner,
      name: options.name ?? (site.repos.length === 0 ? "shop" : `shop-${site.repos.length + 1}`),
      private: options.private ?? true,
      defaultBranch: "main",
      installation: options.installation === null ? undefined : (known ?? install(site, owner, options.installation)),
      git: new Git(),
      refs: new Map(),
      collaborators: { author: "write", maintainer: "admin", ...options.collaborators },
      pulls: [],
      comments: [],
      checkRuns: [],
      quirks: { ...options.quirks },
      requiredChecks: options.requiredChecks ?? [],
    };
    Object.assign(this.record.installation?.permissions ?? {}, options.permissions);
    site.repos.push(this.record);
    this.record.refs.set("refs/heads/main", this.#commitOn(undefined, options.files ?? { "README.md": "# Shop\n" }));
  }

  get id(): number {
    return this.record.id;
  }

  get owner(): string {
    return this.record.owner;
  }

  get name(): string {
    return this.record.name;
  }

  /** As Octokit takes it. */
  get repository(): { owner: string; repo: string } {
    return { owner: this.owner, repo: this.name };
  }

  get installation(): Installation {
    if (!this.record.installation) throw new Error(`The App is not installed on ${this.name}`);
    return this.record.installation;
  }

  get collaborators(): Record<string, Access> {
    return this.record.collaborators;
  }

  get quirks(): Quirks {
    return this.record.quirks;
  }

  /** Full names to commits. */
  get refs(): Map<string, string> {
    return this.record.refs;
  }

  tip(branch = "main"): string {
    return tipOf(this.record, branch);
  }

  file(path: string, ref = "main"): string | undefined {
    return this.record.git.read(resolve(this.record, ref) ?? "", path)?.toString();
  }

  /** A new branch starts from `main`. Does not wait for any webhook that it sets off. */
  commit(branch: string, files: Files): string {
    const sha = this.#commitOn(this.refs.get(`refs/heads/${branch}`) ?? this.tip(), files);
    void moveBranch(this.#site, this.record, branch, sha, "maintainer");
    return sha;
  }

  /** A green check run from some other App. */
  addForeignCheck(sha: string, name: string): void {
    const run = newCheckRun(this.#site, name, sha);
    this.record.checkRuns.push({ ...run, app_id: run.app_id + 1, status: "completed", conclusion: "success" });
  }

  /** What GitHub does to a check run that is still unfinished after 14 days. It sends no webhook that Preflight reads. */
  letChecksGoStale(): void {
    for (const run of this.record.checkRuns.filter(({ status }) => status !== "completed")) {
      Object.assign(run, { status: "completed", conclusion: "stale", completed_at: timestamp() });
    }
  }

  async openPull(options: PullOptions = {}): Promise<PullDriver> {
    const repo = this.record;
    const number = repo.pulls.length + 1;
    const { fork, author = fork ? "outsider" : "author", base = "main", branch = `change-${number}` } = options;
    const headRepo = fork ? this.#forkOf(author) : repo;
    const start = headRepo.refs.get(`refs/heads/${branch}`) ?? this.tip(base);
    const headSha = options.sameHeadAs?.head ?? this.#commitOn(start, options.files ?? {}, author);
    headRepo.refs.set(`refs/heads/${branch}`, headSha);

    const pull: Pull = {
      id: this.#site.nextId(),
      number,
      repo,
      headRepo,
      headRef: branch,
      headSha,
      baseRef: base,
      baseSha: this.tip(base),
      user: author,
      title: options.title ?? `Change ${number}`,
      body: options.body ?? null,
      draft: options.draft ?? false,
      state: "open",
      created_at: timestamp(),
      updated_at: timestamp(),
      reviews: [],
      reviewComments: [],
    };
    repo.pulls.push(pull);
    catchUp(pull);
    await emitPull(this.#site, pull, "opened", author);
    return new PullDriver(this.#site, pull);
  }

  #commitOn(parent: string | undefined, files: Files, author = "maintainer"): string {
    const { git } = this.record;
    return git.addCommit({
      tree: git.treeWith(parent, files),
      parents: parent ? [parent] : [],
      message: "Change",
      author,
    });
  }

  #forkOf(owner: string): Repo {
    const parent = this.record;
    const existing = this.#site.repos.find((repo) => repo.parent === parent && repo.owner === owner);
    if (existing) return existing;
    const fork: Repo = {
      ...parent,
      id: this.#site.nextId(),
      owner,
      parent,
      installation: undefined,
      refs: new Map([["refs/heads/main", this.tip()]]),
      collaborators: { [owner]: "admin" },
      pulls: [],
      comments: [],
      checkRuns: [],
    };
    this.#site.repos.push(fork);
    return fork;
  }
}

export function install(site: Site, owner: string, id?: number): Installation {
  const existing = [...site.installations.values()].find((installation) => installation.owner === owner);
  if (existing && id === undefined) return existing;
  const { permissions, events } = structuredClone(site.app);
  const installation = { id: id ?? site.nextId(), owner, permissions, events, suspended: false };
  site.installations.set(installation.id, installation);
  return installation;
}
