import { z } from "zod";
import { EvidenceSource } from "../../finding/finding.ts";
import { Verdict } from "../../finding/review.ts";
import { Lesson } from "../../finding/round.ts";

export const Citation = z.object({ source: z.string(), quote: z.string() });
export type Citation = z.infer<typeof Citation>;

/** A finding as a model states it. Nothing in it has been checked. */
export const RaisedFinding = z.object({
  title: z.string(),
  evidence: z.string(),
  replacement: z.string(),
  evidence_source: EvidenceSource,
  quote: z.string(),
  line: z.int(),
  lookup: z.string(),
  citation: Citation.nullable(),
  suggestion: z.string().nullable(),
});
export type RaisedFinding = z.infer<typeof RaisedFinding>;

export const RaisedSlip = z.object({ title: z.string(), quote: z.string(), line: z.int(), suggestion: z.string() });
export type RaisedSlip = z.infer<typeof RaisedSlip>;

export const RaisedDecision = z.object({
  question: z.string(),
  trade_off: z.string(),
  quote: z.string(),
  line: z.int(),
  options: z.array(z.object({ label: z.string(), consequence: z.string(), record: z.string() })),
  recommendation: z.object({ option: z.int(), reason: z.string(), citation: z.string() }).nullable(),
});
export type RaisedDecision = z.infer<typeof RaisedDecision>;

/** What each expert returns. */
export const ExpertReport = z.object({
  role: z.string(),
  verdict: Verdict,
  must_fix: z.array(RaisedFinding),
  decisions: z.array(RaisedDecision),
  slips: z.array(RaisedSlip),
  should_fix: z.array(RaisedFinding.extend({ grave: z.boolean() })),
  nice_fix: z.array(RaisedFinding),
  out_of_scope: z.array(z.object({ topic: z.string(), owner_role: z.string() })),
  kb_candidates: z.array(Lesson.omit({ role: true }).extend({ finding_ref: z.string() })),
});
export type ExpertReport = z.infer<typeof ExpertReport>;
