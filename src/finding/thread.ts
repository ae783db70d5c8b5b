import { z } from "zod";

/** Something that was said under a finding. Plain, untrusted text. */
export const Said = z.object({ /** Null for Preflight. */ by: z.string().nullable(), text: z.string() });
export type Said = z.infer<typeof Said>;

/** What comes of a reply to a finding. `text` is plain and untrusted. */
export const ThreadAnswer = z.discriminatedUnion("kind", [
  /** Code found the cited words, and the verifier agrees that they refute it. */
  z.object({
    kind: z.literal("refuted"),
    text: z.string(),
    citation: z.object({ path: z.string(), line: z.int().nullable(), quote: z.string() }),
  }),
  /** The verifier agrees that it would be settled with `record` in place of its quote. */
  z.object({ kind: z.literal("fact"), text: z.string(), record: z.string() }),
  z.object({ kind: z.literal("risk"), text: z.string() }),
  z.object({ kind: z.literal("stands"), text: z.string() }),
  z.object({ kind: z.literal("silence") }),
]);
export type ThreadAnswer = z.infer<typeof ThreadAnswer>;
