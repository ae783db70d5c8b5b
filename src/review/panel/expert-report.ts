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
  citation: Citation.nullable(),
  suggestion: z.string().nullable(),
});
export type RaisedFinding = z.infer<typeof RaisedFinding>;

/** What each expert returns. */
export const ExpertReport = z.object({
  role: z.string(),
  verdict: Verdict,
  must_fix: z.array(RaisedFinding),
  should_fix: z.array(RaisedFinding),
  nice_fix: z.array(RaisedFinding),
  out_of_scope: z.array(z.object({ topic: z.string(), owner_role: z.string() })),
  kb_candidates: z.array(Lesson.omit({ role: true }).extend({ finding_ref: z.string() })),
});
export type ExpertReport = z.infer<typeof ExpertReport>;
