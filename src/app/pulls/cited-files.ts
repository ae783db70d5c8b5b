import { branchTip } from "../../github/pulls.ts";
import { openFolders } from "../../github/tree.ts";
import { citedPaths, GONE } from "../../pull/state/citations.ts";
import type { PullState } from "../../pull/state/state.ts";
import type { Pass } from "./pass.ts";

/** The blob that each file which a finding cites would have once the pull request is merged. */
export async function citedVersions(pass: Pass, state: PullState): Promise<Record<string, string>> {
  const { github, repository, pull } = pass;
  const paths = citedPaths(state);
  if (paths.length === 0) return {};
  const findEntry = openFolders(github, repository);
  const blobAt = async (commit: string, path: string): Promise<string> => (await findEntry(commit, path))?.sha ?? GONE;
  const tip = (await branchTip(github, repository, pull.baseBranch)) ?? pull.base;
  const versions = new Map<string, string>();
  for (const path of paths) {
    const [here, onBase] = [await blobAt(pull.head, path), await blobAt(tip, path)];
    const isOurs = here === onBase || here !== (await blobAt(await pass.mergeBase(), path));
    versions.set(path, isOurs ? here : onBase);
  }
  return Object.fromEntries(versions);
}
