import { z } from "zod";
import { Comparison } from "../../finding/conformance.ts";
import { ProposalOutline, Source } from "./document.ts";
import { Entry } from "./ledger.ts";

/** The proposal that the code is held to, as it stands at the head. The pull request need not change it. */
export const Target = ProposalOutline.extend({ files: z.array(Source), fingerprint: z.string() });
export type Target = z.infer<typeof Target>;

/** With neither, the pull request has no proposal. `question` is safe Markdown, and says why there is no target. */
export const Choice = z.object({ target: Target.nullable(), question: z.string().nullable() });
export type Choice = z.infer<typeof Choice>;

export const NO_CHOICE: Choice = { target: null, question: null };

export const ChangedCode = z.object({
  /** Equal for equal diffs, whatever the proposals say. */
  key: z.string(),
  /** The changed files that may belong to a proposal. */
  proposalFiles: z.array(z.string()),
});
export type ChangedCode = z.infer<typeof ChangedCode>;

/** The code of a pull request against its proposal. */
export const Conform = z.object({
  /** Null when it changes no code. */
  code: ChangedCode.nullable().default(null),
  /** The proposal that was last compared. It stays chosen, so that no edit of the description sheds a contradiction. */
  chosen: z.string().nullable().default(null),
  choice: Choice.default(NO_CHOICE),
  /** What `choice` went by. */
  choiceKey: z.string().default(""),
  /** Someone has asked for a comparison, and has not had it yet. */
  isAsked: z.boolean().default(false),
  last: z.object({ basis: z.string(), commit: z.string(), comparison: Comparison }).nullable().default(null),
  /** The contradictions. An entry's `cited` is the hash of its file when it was last found. */
  entries: z.array(Entry).default([]),
});
