import { z } from "zod";
import { type GitHub, ifFound, listAll, type Repository } from "./client.ts";
import { isRefusal } from "./failures.ts";

export type PullAddress = Repository & { pull_number: number };

export interface PullRequest {
  number: number;
  state: "open" | "closed" | "merged";
  draft: boolean;
  author: string;
  title: string;
  description: string;
  head: string;
  /** Undefined when the branch is in a fork, where an App cannot push. */
  branch: string | undefined;
  base: string;
  baseBranch: string;
  changedFiles: number | undefined;
  /** By GitHub's clock. */
  updatedAt: string;
  url: string;
  repositoryUrl: string;
}

const Reply = z.object({
  number: z.int(),
  state: z.enum(["open", "closed"]),
  merged: z.boolean().nullish(),
  draft: z.boolean().nullish(),
  user: z.object({ login: z.string() }).nullable(),
  title: z.string().nullish(),
  body: z.string().nullish(),
  // `repo` is null once a fork has been deleted.
  head: z.object({ sha: z.string(), ref: z.string(), repo: z.object({ id: z.int() }).nullish() }),
  base: z.object({ sha: z.string(), ref: z.string(), repo: z.object({ id: z.int() }) }),
  changed_files: z.int().optional(),
  updated_at: z.string(),
  html_url: z.string(),
});

export async function readPull(github: GitHub, address: PullAddress): Promise<PullRequest | undefined> {
  const response = await ifFound(github.request("GET /repos/{owner}/{repo}/pulls/{pull_number}", address));
  if (!response) return undefined;
  const pull = Reply.parse(response.data);
  return {
    number: pull.number,
    state: pull.merged ? "merged" : pull.state,
    draft: pull.draft ?? false,
    author: pull.user?.login ?? "ghost",
    title: pull.title ?? "",
    description: pull.body ?? "",
    head: pull.head.sha,
    branch: pull.head.repo?.id === pull.base.repo.id ? pull.head.ref : undefined,
    base: pull.base.sha,
    baseBranch: pull.base.ref,
    changedFiles: pull.changed_files,
    updatedAt: pull.updated_at,
    url: pull.html_url,
    repositoryUrl: pull.html_url.replace(/\/pull\/\d+$/, ""),
  };
}

const Listed = z.object({
  number: z.int(),
  updated_at: z.string(),
  head: z.object({ sha: z.string() }),
  base: z.object({ repo: z.object({ archived: z.boolean().optional() }) }),
});

/** The most recently active first. An archived repository takes no check, so it has none. */
export async function listOpenPulls(
  github: GitHub,
  repository: Repository,
): Promise<{ number: number; head: string }[]> {
  // Sorted here: in a list by activity, a pull request that gets a comment would jump to a page that was already read.
  const open = await listAll(github, "GET /repos/{owner}/{repo}/pulls", { ...repository, state: "open" }, Listed);
  return open
    .filter(({ base }) => !base.repo.archived)
    .toSorted((a, b) => b.updated_at.localeCompare(a.updated_at))
    .map(({ number, head }) => ({ number, head: head.sha }));
}

const Associated = z.object({
  number: z.int(),
  merged_at: z.string().nullish(),
  merge_commit_sha: z.string().nullish(),
  user: z.object({ login: z.string() }).nullable(),
  head: z.object({ sha: z.string() }),
  base: z.object({ ref: z.string() }),
});

/** The pull request whose merge made this commit, if one did. */
export async function findMergedAs(
  github: GitHub,
  repository: Repository,
  commit_sha: string,
): Promise<Pick<PullRequest, "number" | "author" | "head" | "baseBranch"> | undefined> {
  const route = "GET /repos/{owner}/{repo}/commits/{commit_sha}/pulls";
  const pulls = await listAll(github, route, { ...repository, commit_sha }, Associated).catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
    return [];
  });
  const pull = pulls.find(({ merged_at, merge_commit_sha }) => merged_at && merge_commit_sha === commit_sha);
  return (
    pull && { number: pull.number, author: pull.user?.login ?? "ghost", head: pull.head.sha, baseBranch: pull.base.ref }
  );
}

export async function hasWriteAccess(github: GitHub, repository: Repository, username: string): Promise<boolean> {
  return ["write", "admin"].includes(await permissionOf(github, repository, username));
}

/** GitHub reports maintain as write and triage as read, and answers 404 for someone it does not know here. */
export async function permissionOf(github: GitHub, repository: Repository, username: string): Promise<string> {
  const response = await ifFound(
    github.request("GET /repos/{owner}/{repo}/collaborators/{username}/permission", { ...repository, username }),
  );
  return response ? z.object({ permission: z.string() }).parse(response.data).permission : "none";
}

/** Where a branch stands now. A pull request's own `base.sha` lags behind its base branch. */
export async function branchTip(github: GitHub, repository: Repository, branch: string): Promise<string | undefined> {
  const response = await ifFound(
    github.request("GET /repos/{owner}/{repo}/git/ref/{ref}", { ...repository, ref: `heads/${branch}` }),
  );
  return response && z.object({ object: z.object({ sha: z.string() }) }).parse(response.data).object.sha;
}
