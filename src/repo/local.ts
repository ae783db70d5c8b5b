import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { dirname, join } from "node:path";
import { codeOf, InputError } from "../text/errors.ts";
import { commitSnapshot } from "./commit.ts";
import { folderSnapshot } from "./folder.ts";
import { GitFailure, git, resolveCommit } from "./git.ts";
import type { Snapshot } from "./snapshot.ts";

/**
 * The commit at `ref`, or at HEAD, of the repository around `cwd`. With no commit to read, the files as they are.
 * Either way, paths start from `gitRoot(cwd) ?? cwd`.
 */
export async function openLocalRepo(cwd: string, ref?: string): Promise<Snapshot> {
  return openRepoAt(await gitRoot(cwd), cwd, ref);
}

/** `openLocalRepo` for a caller that already has `gitRoot(cwd)`. */
export async function openRepoAt(root: string | undefined, cwd: string, ref?: string): Promise<Snapshot> {
  const commit = root && (await resolveCommit(root, ref ?? "HEAD"));
  if (root && commit) return commitSnapshot(root, commit);
  if (ref === undefined) return folderSnapshot(root ?? cwd);
  throw new InputError(
    root
      ? `This repository has no commit named ${ref}. Check the spelling, or fetch it first.`
      : `${ref} cannot be read because ${cwd} is not in a git repository.`,
  );
}

/** The top of the work tree around `cwd`. Undefined outside one, or when git is not installed. */
export async function gitRoot(cwd: string): Promise<string | undefined> {
  try {
    if (!hasGitAbove(await realpath(cwd))) return undefined;
    return String(await git(cwd, ["rev-parse", "--show-toplevel"])).replace(/\r?\n$/, "");
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    if (!(error instanceof GitFailure)) throw error;
    if (/not a git repository|must be run in a work tree/.test(error.message)) return undefined;
    throw new InputError(`git cannot open the repository at ${cwd}:\n${error.message}`, { cause: error });
  }
}

/** Much quicker than starting git to hear that there is no repository. */
function hasGitAbove(folder: string): boolean {
  return existsSync(join(folder, ".git")) || (dirname(folder) !== folder && hasGitAbove(dirname(folder)));
}
