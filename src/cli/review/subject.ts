import type { Branch } from "../../proposal/branch.ts";
import type { ChangedProposal } from "../../proposal/changed.ts";
import type { Reviewed } from "../../report/json.ts";
import type { ProposalRequest } from "../../review/subject.ts";
import { InputError } from "../../text/errors.ts";
import type { Workspace } from "../host/workspace.ts";

/** A proposal to review, or the reason why a file cannot be. */
export interface Subject extends Omit<Reviewed, "review"> {
  name: string;
  read: ProposalRequest | InputError;
}

export interface Material {
  workspace: Workspace;
  subjects: Subject[];
  /** Whether the documents are the person's own. A stranger's pull request must not teach the roles. */
  own: boolean;
}

interface Naming {
  branch?: Branch;
  /** What to call a path of the repository. */
  nameOf?(path: string): string;
  isNamed?(path: string): boolean;
}

/** The proposal, and after it each of its files that has to be read and cannot be. */
export function subjectsOf(
  { path, layout, notes, files, bases, refused }: ChangedProposal,
  { branch, nameOf = (same) => same, isNamed = () => true }: Naming,
): Subject[] {
  const refusals = Array.from(refused, ([file, cause]) => ({
    name: nameOf(file),
    repoPath: file,
    read: new InputError(cause),
  }));
  const [first, ...others] = files.map((document) => ({ document, base: bases.get(document.path) }));
  if (!first) return refusals;
  const read = { ...first, others, proposal: { path, layout, notes }, branch };
  const repoPath = others.length > 0 ? path : first.document.path;
  const named = files.map((file) => ({ name: nameOf(file.path), repoPath: file.path, isNamed: isNamed(file.path) }));
  return [{ name: nameOf(repoPath), repoPath, read, files: others.length > 0 ? named : undefined }, ...refusals];
}
