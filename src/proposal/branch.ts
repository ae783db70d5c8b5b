import type { Snapshot } from "../repo/snapshot.ts";

export interface BranchChange {
  path: string;
  status: "added" | "changed" | "deleted";
}

/** The pull request or local branch that brings a proposal, maybe with its code. */
export interface Branch {
  /** The author's words. Empty for a local branch. */
  title: string;
  description: string;
  changes: readonly BranchChange[];
  /** The repository as it is today, without the branch. */
  mergeBase: Snapshot;
}

/** A rename is a deletion and an addition. */
export function branchChanges(
  files: readonly { path: string; basePath: string | undefined }[],
  deleted: readonly string[],
): BranchChange[] {
  const movedAway = files.flatMap(({ path, basePath }) =>
    basePath === undefined || basePath === path ? [] : basePath,
  );
  return [
    ...files.map(({ path, basePath }): BranchChange => ({ path, status: basePath === path ? "changed" : "added" })),
    ...[...deleted, ...movedAway].map((path): BranchChange => ({ path, status: "deleted" })),
  ];
}
