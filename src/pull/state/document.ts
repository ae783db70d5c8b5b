import { z } from "zod";
import { Layout } from "../../proposal/proposal.ts";

/** The name under which `/preflight review description` tracks the pull request's own text. */
export const DESCRIPTION = "description";

/** A document's content: a blob on GitHub, or the text of the description. */
export const Source = z.union([
  z.object({ path: z.string(), blob: z.string() }),
  z.object({ path: z.string(), text: z.string() }),
]);
export type Source = z.infer<typeof Source>;

export const ProposalOutline = z.object({ path: z.string(), layout: Layout, notes: z.array(z.string()) });

/** A document as it stands at the pull request's head. */
export const TrackedDocument = z.object({
  source: Source,
  fingerprint: z.string(),
  /** The same document before this pull request; null when it is new. */
  base: z.object({ source: Source, fingerprint: z.string() }).nullable(),
  /** The lines that GitHub accepts comments on; null when the file is not in the diff at all. */
  hunks: z.array(z.object({ line: z.int(), endLine: z.int() })).nullable(),
  /** Why it cannot be read. */
  refusal: z.string().nullable(),
  /** `fingerprint` is of all its files together. Null for the description, and for what format 1 stored. */
  proposal: ProposalOutline.extend({ fingerprint: z.string(), position: z.int() }).nullable().default(null),
});
export type TrackedDocument = z.infer<typeof TrackedDocument>;

/** What a result on this document is tied to: the text of its whole proposal. */
export function contentOf(spec: TrackedDocument): string {
  return spec.proposal?.fingerprint ?? spec.fingerprint;
}

/** All that a review's result depends on. While it holds, the result carries from commit to commit. */
export const Basis = z.object({
  /** Of the whole proposal. */
  fingerprint: z.string(),
  requiredSections: z.array(z.string()),
  hasPanel: z.boolean(),
  baseBranch: z.string(),
  /** Of the document before this pull request; null when it is new. */
  baseFingerprint: z.string().nullable(),
  /** What the config says about roles. */
  roleRules: z.string(),
});
export type Basis = z.infer<typeof Basis>;

export function stillHolds(then: Basis, now: Basis): boolean {
  return (
    then.fingerprint === now.fingerprint &&
    then.baseFingerprint === now.baseFingerprint &&
    then.requiredSections.join("\n") === now.requiredSections.join("\n") &&
    !needsNewPanel(then, now)
  );
}

export function needsNewPanel(then: Basis, now: Basis): boolean {
  const bringsOther = then.baseFingerprint !== now.baseFingerprint || then.roleRules !== now.roleRules;
  return (then.baseBranch !== now.baseBranch && bringsOther) || (now.hasPanel && !then.hasPanel);
}
