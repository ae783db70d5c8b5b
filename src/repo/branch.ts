import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../text/errors.ts";
import { GitFailure, git, resolveCommit } from "./git.ts";
import { gitRoot } from "./local.ts";

const DEFAULT_BRANCHES = ["origin/HEAD", "origin/main", "origin/master", "main", "master"];

interface FileEdit {
  path: string;
  basePath: string | undefined;
  /** It was renamed, and has the bytes that it had. */
  isOnlyMoved: boolean;
}

/** The merge base of HEAD with `base`, or else with the default branch. */
export async function forkPoint(cwd: string, base: string | undefined): Promise<string> {
  const root = await gitRoot(cwd);
  if (!root)
    throw new InputError("This is not a git repository, so there is no branch to review. Name a file or a folder.");
  for (const name of base === undefined ? DEFAULT_BRANCHES : [base]) {
    const commit = await resolveCommit(root, name);
    if (!commit) continue;
    try {
      return String(await git(root, ["merge-base", commit, "HEAD"])).trim();
    } catch (error) {
      if (!(error instanceof GitFailure)) throw error;
      throw new InputError(`This branch shares no history with ${name}. Fetch more of it, or name a file or a folder.`);
    }
  }
  throw new InputError("There is no main or master branch to compare with. Pass --base, or name a file or a folder.");
}

/** What one commit changes since another. It compares trees, so no filter of the repository runs. */
export async function changesBetween(
  root: string,
  before: string,
  after: string,
): Promise<{ files: FileEdit[]; deleted: string[] }> {
  const output = String(await git(root, ["diff-tree", "-r", "-z", "-M", "--name-status", before, after]));
  const fields = output.split("\0").values();
  const next = (): string => fields.next().value ?? "";
  const changes: Awaited<ReturnType<typeof changesBetween>> = { files: [], deleted: [] };
  for (let status = next(); status !== ""; status = next()) {
    const first = next();
    if (status === "D") changes.deleted.push(first);
    else {
      const path = status.startsWith("R") ? next() : first;
      changes.files.push({ path, basePath: status === "A" ? undefined : first, isOnlyMoved: status === "R100" });
    }
  }
  return changes;
}

/** The files of the work tree that git tracks or would add. Some of the tracked ones may have been deleted. */
export async function workTreePaths(root: string): Promise<string[]> {
  const output = await git(root, ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  return [...new Set(String(output).split("\0").slice(0, -1))];
}

/**
 * How these files of the work tree differ from `base`. It hashes their bytes, since `git diff` would run the repository's
 * filters. `committed` tells where a file that was renamed and edited came from.
 */
export async function uncommittedChanges(
  root: string,
  base: string,
  paths: readonly string[],
  committed: readonly FileEdit[],
): Promise<FileEdit[]> {
  if (paths.length === 0) return [];
  const input = paths.map((path) => `${JSON.stringify(path)}\n`).join("");
  const ids = String(await git(root, ["hash-object", "--no-filters", "--stdin-paths"], { input })).split("\n");
  const entries = String(await git(root, ["ls-tree", "-r", "-z", base])).matchAll(/\d+ blob (\w+)\t([^\0]+)/g);
  const before = new Map(Array.from(entries, ([, id = "", path = ""]) => [path, id]));
  const byId = new Map(Array.from(before, ([path, id]) => [id, path]));
  return paths.flatMap((path, index): FileEdit[] => {
    const id = ids[index] ?? "";
    if (before.has(path)) return before.get(path) === id ? [] : [{ path, basePath: path, isOnlyMoved: false }];
    const twin = byId.get(id);
    if (twin !== undefined && !existsSync(join(root, twin))) return [{ path, basePath: twin, isOnlyMoved: true }];
    return [{ path, basePath: committed.find((change) => change.path === path)?.basePath, isOnlyMoved: false }];
  });
}
