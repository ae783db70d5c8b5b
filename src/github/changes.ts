import { posix } from "node:path";
import { z } from "zod";
import { type GitHub, listAll, type Repository, statusOf } from "./client.ts";
import type { PullRequest } from "./pulls.ts";
import { openTree, type Tree } from "./tree.ts";

/** GitHub lists no more than this many files of a pull request. */
const MAX_LISTED_FILES = 3000;

/** A file that the pull request adds or changes. */
export interface ChangedFile {
  path: string;
  /** Its path on the base branch; undefined when it is new. */
  basePath: string | undefined;
  /** GitHub leaves it out of large and binary diffs. */
  patch: string | undefined;
}

export interface Changes {
  files: ChangedFile[];
  deleted: string[];
}

const FileEntry = z.object({
  filename: z.string(),
  previous_filename: z.string().optional(),
  status: z.string(),
  patch: z.string().optional(),
  contents_url: z.string().nullish(),
});
type FileEntry = z.infer<typeof FileEntry>;

/** The files changed at `pull.head`, or undefined when there are too many for GitHub to tell. */
export async function listChanges(
  github: GitHub,
  repository: Repository,
  pull: PullRequest,
): Promise<Changes | undefined> {
  if ((pull.changedFiles ?? 0) > MAX_LISTED_FILES) return compareTrees(github, repository, pull);
  const entries = await listFiles(github, repository, pull);
  if (!entries) return compareTrees(github, repository, pull);
  const kept = entries.filter((entry) => entry.status !== "removed");
  // The list cannot be asked for by commit, so it may describe a push before or after the head that we read.
  const isWhole = entries.length < MAX_LISTED_FILES && entries.length >= (pull.changedFiles ?? 0);
  if (!isWhole || kept.some((entry) => isFromAnotherCommit(entry, pull.head))) {
    return compareTrees(github, repository, pull);
  }
  const files = kept.map(({ filename, previous_filename, status, patch }) => ({
    path: filename,
    basePath: status === "added" || status === "copied" ? undefined : (previous_filename ?? filename),
    patch,
  }));
  return { files, deleted: entries.filter(({ status }) => status === "removed").map(({ filename }) => filename) };
}

export async function mergeBase(github: GitHub, repository: Repository, pull: PullRequest): Promise<string> {
  const { data } = await github.request("GET /repos/{owner}/{repo}/compare/{basehead}", {
    ...repository,
    basehead: `${pull.base}...${pull.head}`,
    // The first page carries the diff, however small the page, and times out on a huge one. The others do not.
    per_page: 1,
    page: 2,
  });
  return z.object({ merge_base_commit: z.object({ sha: z.string() }) }).parse(data).merge_base_commit.sha;
}

/** Tells from the trees, without reading it, whether a renamed file has the bytes that it had. */
export function moveTester(
  head: Tree,
  before: () => Promise<Tree>,
): (change: Omit<ChangedFile, "patch">) => Promise<boolean> {
  return async ({ path, basePath = "" }) => {
    const [now, then] = [await head.find(path), await (await before()).find(basePath)];
    return now !== undefined && now.sha === then?.sha;
  };
}

/** Undefined when GitHub finds that the diff "is taking too long to generate". */
async function listFiles(github: GitHub, repository: Repository, pull: PullRequest): Promise<FileEntry[] | undefined> {
  const route = "GET /repos/{owner}/{repo}/pulls/{pull_number}/files";
  try {
    return await listAll(github, route, { ...repository, pull_number: pull.number }, FileEntry);
  } catch (error) {
    if (statusOf(error) === 422 || (error instanceof Error && /too long to generate/i.test(error.message)))
      return undefined;
    throw error;
  }
}

function isFromAnotherCommit(entry: FileEntry, head: string): boolean {
  const commit = entry.contents_url?.match(/[?&]ref=([0-9a-f]{40})$/)?.[1];
  return commit !== undefined && commit !== head;
}

async function compareTrees(github: GitHub, repository: Repository, pull: PullRequest): Promise<Changes | undefined> {
  const before = await openTree(github, repository, await mergeBase(github, repository, pull)).all();
  const after = await openTree(github, repository, pull.head).all();
  if (before.truncated || after.truncated) return undefined;
  // Trees know no renames. A file that went, with the same content or else the same name, is taken for the source.
  const gone = [...before.byPath].filter(([path, { type }]) => type === "blob" && !after.byPath.has(path));
  const bySha = new Map(gone.map(([path, { sha }]) => [sha, path]));
  const byName = new Map(gone.map(([path]) => [posix.basename(path), path]));
  const files = [...after.byPath]
    .filter(([path, { type, sha }]) => type === "blob" && before.byPath.get(path)?.sha !== sha)
    .map(([path, { sha }]) => {
      const basePath = before.byPath.has(path) ? path : (bySha.get(sha) ?? byName.get(posix.basename(path)));
      return { path, basePath, patch: undefined };
    });
  const renamed = new Set(files.map(({ basePath }) => basePath));
  return { files, deleted: gone.map(([path]) => path).filter((path) => !renamed.has(path)) };
}
