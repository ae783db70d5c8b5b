import { z } from "zod";

export const Severity = z.enum(["must", "should", "nice"]);
export type Severity = z.infer<typeof Severity>;

export const EvidenceSource = z.enum(["artifact_self", "code_cited", "doc_cited", "artifact_code_claim", "reasoning"]);
export type EvidenceSource = z.infer<typeof EvidenceSource>;

export const Finding = z.object({
  id: z.string(),
  title: z.string(),
  evidence: z.string(),
  /** What to do about it, in words. */
  replacement: z.string(),
  evidence_source: EvidenceSource,
  /** The document's own text, as code located it. */
  quote: z.string(),
  /** Which file of the proposal it stands in. Left out where there is only one. */
  file: z.string().optional(),
  line: z.int(),
  end_line: z.int(),
  roles: z.array(z.string()),
  cross_confirmed: z.boolean(),
  citation: z.object({ source: z.string(), quote: z.string() }).nullable(),
  /** Text that should stand in place of the quote. */
  suggestion: z.string().nullable(),
  /** The static check that raised it; null when the panel did. */
  rule: z.string().nullable(),
  /** Raised as MUST by an expert who rejected the document. */
  rejects: z.boolean(),
  /** It was there before this edit, so it does not block. */
  pre_existing: z.boolean(),
  /** A local mistake whose meaning is plain. It has a `suggestion`, and does not block. */
  slip: z.boolean().default(false),
  /** It would block, but rests on something that code could not check. */
  unconfirmed: z.boolean().default(false),
  /** Why code changed its severity. */
  notes: z.array(z.string()),
});
export type Finding = z.infer<typeof Finding>;

/** A missing section has no words of its own: its quote is only somewhere to put the finding. */
export function isAboutItsQuote({ rule }: Pick<Finding, "rule">): boolean {
  return rule !== "required-section";
}

/** The repository file that a finding of the panel rests on, if that is outside its proposal. */
export function citedFile({ citation, rule }: Pick<Finding, "citation" | "rule">): string | undefined {
  const isFile = citation !== null && rule === null && !/^https?:\/\/|:\d+$/.test(citation.source);
  return isFile ? citation.source : undefined;
}

export const Card = z.object({
  id: z.string(),
  question: z.string(),
  options: z.array(
    z.object({
      label: z.string(),
      consequence: z.string(),
      /** Text to stand in place of the card's quote once this option is chosen. */
      record: z.string().nullable().default(null),
    }),
  ),
  trade_off: z.string(),
  /** Null when there is no clear winner. */
  recommendation: z.object({ option: z.int(), reason: z.string(), citation: z.string() }).nullable(),
  /** The text that the choice is about. An answer stands until it changes. */
  quote: z.string(),
  file: Finding.shape.file,
  line: z.int(),
  roles: z.array(z.string()),
});
export type Card = z.infer<typeof Card>;

/** Lower is graver. */
export function rankOf(severity: Severity): number {
  return Severity.options.indexOf(severity);
}

/** Whether code has checked what the finding rests on. */
export function isEvidenced({ evidence_source }: Pick<Finding, "evidence_source">): boolean {
  return evidence_source === "artifact_self" || evidence_source === "code_cited" || evidence_source === "doc_cited";
}

/** Advice that is shown on its line, like a blocker. */
export function isLineAdvice({ slip, unconfirmed, pre_existing }: Finding): boolean {
  return (slip || unconfirmed) && !pre_existing;
}
