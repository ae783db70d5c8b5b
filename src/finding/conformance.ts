import { z } from "zod";
import { Usage } from "../model/model.ts";
import { Finding } from "./finding.ts";

/** Words that code found in a file. */
export const Excerpt = z.object({ file: z.string(), line: z.int(), end_line: z.int(), quote: z.string() });
export type Excerpt = z.infer<typeof Excerpt>;

export const Requirement = z.object({
  id: z.string(),
  /** A `task` is a ticked one. A `decision` is an answered card or a row of the decision log. */
  kind: z.enum(["requirement", "decision", "task"]),
  text: z.string(),
  spec: Excerpt,
  /** Equal as long as its quote, and the section around that, say the same. */
  fingerprint: z.string(),
});
export type Requirement = z.infer<typeof Requirement>;

export const BuildState = z.enum(["built", "contradicted", "not_built", "unknown"]);
export type BuildState = z.infer<typeof BuildState>;

/** From a requirement to its code. */
export const Trace = Requirement.extend({
  state: BuildState,
  reason: z.string(),
  /** Never null for what is built or contradicted. */
  code: Excerpt.nullable(),
  /** The files that the state rests on. */
  files: z.array(z.string()),
});
export type Trace = z.infer<typeof Trace>;

/** How the code of a branch stands to one proposal, as `preflight conform --format json` prints it. */
export const Conformance = z.object({
  path: z.string(),
  complete: z.boolean(),
  /** Why it is not complete: a sentence for each cause, with the way out. */
  incomplete_because: z.array(z.string()),
  requirements: z.array(Trace),
  /** The verified ones. Each stands on a line of code, and cites the proposal. */
  contradictions: z.array(Finding),
  /** Changes in behaviour that the proposal does not ask for. */
  unasked: z.array(z.object({ title: z.string(), code: Excerpt })),
  left_out: z.array(z.object({ path: z.string(), reason: z.enum(["generated", "vendored", "binary", "secret"]) })),
  warnings: z.array(z.string()),
  usage: Usage,
});
export type Conformance = z.infer<typeof Conformance>;

/** A result, with what the next push needs to tell which of it still holds. */
export const Comparison = z.object({
  conformance: Conformance,
  /** Of the proposal's words and the team's decisions. */
  proposalHash: z.string(),
  /** By path: the changed files, and those that a requirement rests on. */
  fileHashes: z.record(z.string(), z.string()),
});
export type Comparison = z.infer<typeof Comparison>;

export function uncompared(path: string, because: string, usage: Usage): Conformance {
  const nothing = { requirements: [], contradictions: [], unasked: [], left_out: [], warnings: [] };
  return { path, complete: false, incomplete_because: [because], ...nothing, usage };
}
