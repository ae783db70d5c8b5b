import { z } from "zod";
import { Tier, Usage } from "../model/model.ts";
import { Card, Finding } from "./finding.ts";

export const Verdict = z.enum(["APPROVE", "REVISE", "REJECT"]);
export type Verdict = z.infer<typeof Verdict>;

export const Panelist = z.object({
  role: z.string(),
  reason: z.string(),
  tier: Tier,
  model: z.string(),
  /** Null when the expert was skipped. */
  verdict: Verdict.nullable(),
  skipped: z.string().nullable(),
  /** The prompt of an ad-hoc role, so that a re-review can call it back. */
  prompt: z.string().nullable(),
});
export type Panelist = z.infer<typeof Panelist>;

/** One document's review, as `--format json` prints it. */
export const Review = z.object({
  path: z.string(),
  verdict: Verdict,
  complete: z.boolean(),
  /** Why it is not complete: a sentence for each cause, with the way out. */
  incomplete_because: z.array(z.string()),
  summary: z.string(),
  language: z.string(),
  must_fix: z.array(Finding),
  should_fix: z.array(Finding),
  nice_fix: z.array(Finding),
  decisions: z.array(Card),
  untouched_concerns: z.array(z.object({ topic: z.string(), owner_role: z.string(), raised_by: z.string() })),
  disputed: z.array(
    z.object({ id: z.string(), title: z.string(), claim: z.string(), challenger: z.string(), challenge: z.string() }),
  ),
  dropped: z.array(z.object({ title: z.string(), roles: z.array(z.string()), reason: z.string() })),
  /** Doubts about the review itself, and what it did not see. */
  warnings: z.array(z.string()),
  panel: z.array(Panelist),
  usage: Usage,
});
export type Review = z.infer<typeof Review>;

const REJECTING_COUNT = 3;

interface Standing {
  /** The MUST items that are still open. */
  mustFix: readonly Pick<Finding, "rejects">[];
  unansweredCards: number;
  complete: boolean;
}

export function verdictOf({ mustFix, unansweredCards, complete }: Standing): Verdict {
  if (mustFix.length >= REJECTING_COUNT || mustFix.some((finding) => finding.rejects)) return "REJECT";
  return mustFix.length > 0 || unansweredCards > 0 || !complete ? "REVISE" : "APPROVE";
}
