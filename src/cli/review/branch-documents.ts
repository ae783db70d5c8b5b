import { relative, resolve } from "node:path";
import { hasPictureExtension } from "../../document/picture.ts";
import { branchChanges } from "../../proposal/branch.ts";
import { type Changed, changedProposals, tooManyProposals } from "../../proposal/changed.ts";
import { readFrom } from "../../proposal/file-source.ts";
import { mayBeInProposal } from "../../proposal/find.ts";
import { MAX_PROPOSALS } from "../../proposal/proposal.ts";
import { changesBetween, uncommittedChanges } from "../../repo/branch.ts";
import { commitSnapshot } from "../../repo/commit.ts";
import type { ReviewJob } from "../host/runs.ts";
import type { LocalWorkspace } from "../host/workspace.ts";
import { type Material, subjectsOf } from "./subject.ts";
import { workTreeFiles } from "./work-tree.ts";

/** The proposals that this branch changes, as they are in the work tree. The code is read from its last commit. */
export async function branchMaterial(workspace: LocalWorkspace, cwd: string, job: ReviewJob): Promise<Material> {
  const { root, config, repo } = workspace;
  const [base, head] = [job.base ?? "HEAD", repo.commit ?? "HEAD"];
  const mergeBase = commitSnapshot(root, base);
  const source = await workTreeFiles(workspace);
  const committed = await changesBetween(root, base, head);
  const candidates = source.paths.filter((path) => mayBeInProposal(config, path));
  const edits = await uncommittedChanges(root, base, candidates, committed.files);

  const sides = {
    head: async () => source,
    readBase: (path: string) => readFrom(mergeBase, path),
    isOnlyMoved: async ({ path }: Changed) => edits.some((edit) => edit.path === path && edit.isOnlyMoved),
  };
  // The panel is shown pictures as they were committed.
  const pictures = committed.files.filter(({ path }) => hasPictureExtension(path));
  const proposals = await changedProposals(sides, config, [...edits, ...pictures]);
  if (proposals.length > MAX_PROPOSALS) throw tooManyProposals(proposals.length);
  const branch = { title: "", description: "", changes: branchChanges(committed.files, committed.deleted), mergeBase };
  const nameOf = (path: string): string => relative(cwd, resolve(root, path)).replaceAll("\\", "/") || ".";
  return { workspace, subjects: proposals.flatMap((proposal) => subjectsOf(proposal, { branch, nameOf })), own: true };
}
