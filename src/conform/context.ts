import type { Comparison } from "../finding/conformance.ts";
import type { Card } from "../finding/finding.ts";
import type { Model, Tool } from "../model/model.ts";
import type { Joined } from "../proposal/joined.ts";
import type { Proposal } from "../proposal/proposal.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import type { Context } from "../review/workflow-context.ts";
import type { Diff } from "./diff.ts";

export interface ConformRequest {
  proposal: Proposal;
  /** `basePath` is where a file was before the branch; undefined when it is new. */
  changes: { files: readonly { path: string; basePath: string | undefined }[]; deleted: readonly string[] };
  mergeBase: Snapshot;
  /** The cards that the team has answered. */
  answers?: readonly { card: Pick<Card, "question" | "quote" | "file" | "line">; answer: string }[];
  /** The comparison of an earlier push. */
  earlier?: Comparison | undefined;
}

/** What every stage works from. Its `document` is the proposal's joined text. */
export interface ConformContext extends Context, Joined {
  model: Model;
  tools: Tool[];
  language: string;
  diff: Diff;
  /** The proposal's files, for a prompt. */
  proposalText: string;
  /** Those and the diff. */
  briefing: string;
  /** Whether a file is part of this proposal or of another, and so no evidence that anything was built. */
  isProposal(path: string): boolean;
}
