import { z } from "zod";
import type { Said } from "../../finding/thread.ts";

export const Lines = z.object({ line: z.int(), endLine: z.int() });

/** A person's comment under a finding. A deleted one keeps its place with no text, or a late delivery would revive it. */
export const Message = z.object({
  comment: z.int(),
  by: z.string(),
  text: z.string(),
  /** When it was last edited. */
  at: z.string(),
  status: z.enum(["waiting", "unanswered", "answered"]),
});
export type Message = z.infer<typeof Message>;

/** Words that were found to refute a finding. `line` is null in a file outside the proposal. */
const Refutation = z.object({
  by: z.string(),
  reason: z.string(),
  citation: z.object({ path: z.string(), line: z.int().nullable(), quote: z.string() }),
});
export type Refutation = z.infer<typeof Refutation>;

/** What an answer puts within one click. */
const Offer = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("record"), quote: z.string(), record: z.string() }),
  z.object({ kind: z.literal("waive"), reason: z.string() }),
  z.object({ kind: z.literal("withdraw"), refutation: Refutation }),
]);
export type Offer = z.infer<typeof Offer>;

/** `after` is the last comment that it answers. */
const Answer = z.object({ after: z.int(), text: z.string(), offer: Offer.nullable() });

/** The conversation under one finding. */
export const Thread = z.object({
  messages: z.array(Message).default([]),
  answers: z.array(Answer).default([]),
  /** How many runs it has started, silent ones included. */
  runs: z.int().default(0),
  /** The lines that a suggestion in it would replace, as of its newest message. Null when GitHub takes none. */
  lines: Lines.nullable().default(null),
  /** Why it is withdrawn, for as long as that is so. */
  refutation: Refutation.nullable().default(null),
  /** An approver has taken a withdrawal back, so the next one needs an approver too. */
  wasReopened: z.boolean().default(false),
});
export type Thread = z.infer<typeof Thread>;

/** In the order of the page. `omitted` are the ids of comments to leave out. */
export function transcriptOf({ messages, answers }: Thread, omitted: readonly number[] = []): Said[] {
  return [
    ...messages.filter(({ comment, text }) => text !== "" && !omitted.includes(comment)),
    ...answers.map(({ after, text }) => ({ comment: after, by: null, text })),
  ]
    .toSorted((a, b) => a.comment - b.comment)
    .map(({ by, text }) => ({ by, text }));
}
