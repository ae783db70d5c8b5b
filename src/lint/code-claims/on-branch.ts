import type { Document } from "../../document/document.ts";
import type { Branch } from "../../proposal/branch.ts";
import type { Proposal } from "../../proposal/proposal.ts";
import type { Snapshot } from "../../repo/snapshot.ts";
import { type CheckedClaim, checkClaims } from "./check-claims.ts";
import type { Claim } from "./claims.ts";

const DOES = { added: "creates", changed: "changes", deleted: "deletes" };

/**
 * "Today" is the merge base. Where the branch itself changes a file, it is carrying the plan out, so a claim about that
 * file is at fault only if it is wrong on both sides. A link has to work once the branch is merged.
 */
export async function checkClaimsOnBranch(
  document: Document,
  repo: Snapshot,
  proposal: Proposal,
  branch: Branch | undefined,
): ReturnType<typeof checkClaims> {
  const after = await checkClaims(document, repo, proposal);
  const changeTo = (claim: Claim) => branch?.changes.find(({ path }) => !claim.isLink && isNamedBy(claim, path));
  if (!branch || !after.checked.some(({ claim }) => changeTo(claim))) return after;

  const today = await checkClaims(document, branch.mergeBase, proposal);
  const checked = after.checked.map((result): CheckedClaim => {
    const { claim, fault } = result;
    const change = changeTo(claim);
    if (!change) return result;
    const before = today.checked.find((other) => other.claim.start === claim.start);
    if (fault && before?.fault && change.status !== "added") return before;
    const doing = `This pull request ${DOES[change.status]} ${change.path}.`;
    return { claim, fact: before && change.status !== "added" ? `${doing} Before it: ${before.fact}` : doing };
  });
  return { checked, unseen: [...new Set([...after.unseen, ...today.unseen])] };
}

/** People leave out the leading folders of a name. */
function isNamedBy(claim: Claim, path: string): boolean {
  const name = `/${claim.path.replace(/^(?:\.{0,2}\/)+/, "")}`;
  return name.endsWith("/") ? `/${path}`.includes(name) : `/${path}`.endsWith(name);
}
