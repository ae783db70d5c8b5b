import { z } from "zod";

export const AUTHORING_WORKFLOWS = ["spec", "contract", "replicate", "entangle"] as const;

export const AuthoringName = z.enum(AUTHORING_WORKFLOWS);
export type AuthoringName = z.infer<typeof AuthoringName>;

/** A request to run a workflow, as a person typed it or as another workflow hands its document on. */
export const Handoff = z.object({
  workflow: z.enum([...AUTHORING_WORKFLOWS, "review"]),
  /** The arguments, flags included. */
  words: z.array(z.string()),
  /** Inline input: the lines under a command, standard input, or the document handed on. */
  text: z.string(),
  /** With `text`, the name of that document. Without it, the file to use when the arguments name no input. */
  path: z.string().nullable(),
});
export type Handoff = z.infer<typeof Handoff>;

/** All that a workflow has produced so far. A later output replaces an earlier one. */
export const Output = z.object({
  outcome: z.enum(["success", "partial", "failed"]),
  /** Markdown in which untrusted text has been made safe. A terminal may leave out what it has just printed of it. */
  summary: z.string(),
  files: z.array(
    z.object({
      path: z.string(),
      content: z.string(),
      /** The text that `content` extends. A host replaces a person's file unasked only if it still reads so. */
      extends: z.string().nullable(),
    }),
  ),
  /** Remarks on a document's own words, as plain untrusted text. A pull request shows them on the lines. */
  remarks: z.array(
    z.object({
      path: z.string(),
      quote: z.string(),
      line: z.int(),
      title: z.string(),
      details: z.array(z.string()),
      suggestion: z.string().nullable(),
    }),
  ),
});
export type Output = z.infer<typeof Output>;
