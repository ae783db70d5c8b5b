import type { ConformRequest } from "../../conform/context.ts";
import { findProposals, mayBeInProposal } from "../../proposal/find.ts";
import type { LoadedProposal } from "../../proposal/load.ts";
import { changesBetween, uncommittedChanges } from "../../repo/branch.ts";
import { commitSnapshot } from "../../repo/commit.ts";
import { InputError } from "../../text/errors.ts";
import type { ConformJob } from "../host/runs.ts";
import type { LocalWorkspace } from "../host/workspace.ts";
import { namedProposals } from "../review/documents.ts";
import { workTreeFiles } from "../review/work-tree.ts";

const MAX_LISTED = 10;

/** The proposal as it is in the work tree, and the code of the last commit. Throws `InputError`. */
export async function conformRequest(workspace: LocalWorkspace, cwd: string, job: ConformJob): Promise<ConformRequest> {
  const { root, config, repo } = workspace;
  const committed = await changesBetween(root, job.base, repo.commit ?? "HEAD");
  async function changed(): Promise<LoadedProposal[]> {
    const source = await workTreeFiles(workspace);
    const candidates = source.paths.filter((path) => mayBeInProposal(config, path));
    // Unlike for a review, a ticked task is change enough.
    const edits = await uncommittedChanges(root, job.base, candidates, committed.files);
    const paths = edits.map(({ path }) => path);
    return findProposals(source, config, paths);
  }
  const [name] = job.names;
  const proposal = theOnly(name === undefined ? await changed() : await namedProposals(workspace, cwd, name));
  return { proposal, changes: committed, mergeBase: commitSnapshot(root, job.base) };
}

function theOnly(proposals: readonly LoadedProposal[]): LoadedProposal {
  const [proposal] = proposals;
  if (!proposal) throw new InputError("This branch changes no proposal. Name one: preflight conform <file or folder>");
  if (proposals.length > 1) {
    const commands = proposals.slice(0, MAX_LISTED).map(({ path }) => `\n  preflight conform ${path}`);
    throw new InputError(`Which of ${proposals.length} proposals does this code build?${commands.join("")}`);
  }
  const [cause] = proposal.refused.values();
  if (cause !== undefined) throw new InputError(cause);
  return proposal;
}
