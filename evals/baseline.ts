import { z } from "zod";
import { Severity } from "../src/finding/finding.ts";
import { Verdict } from "../src/finding/review.ts";
import type { Round } from "../src/finding/round.ts";
import type { Model } from "../src/model/model.ts";
import { prompt } from "../src/model/prompts.ts";
import { readTools } from "../src/repo/tools.ts";
import { conclude } from "../src/review/conclude.ts";
import { material } from "../src/review/context/material.ts";
import { merged } from "../src/review/draft.ts";
import { landInFiles } from "../src/review/land-in-files.ts";
import { checkStatically } from "../src/review/lint-edit.ts";
import type { Candidate } from "../src/review/panel/candidates.ts";
import { checkEvidence } from "../src/review/panel/evidence.ts";
import { RaisedFinding } from "../src/review/panel/expert-report.ts";
import { requireEvidence, weighByCode } from "../src/review/panel/what-blocks.ts";
import { openReview, type ReviewRequest } from "../src/review/request.ts";
import { subjectOf } from "../src/review/subject.ts";
import type { Context } from "../src/review/workflow-context.ts";

const ROLE = "single-reviewer";
const SEAT = { role: ROLE, reason: "The baseline.", tier: "standard", skipped: null, prompt: null } as const;
/** As many as each expert has. */
const TOOL_TURNS = 6;

const Findings = z.array(RaisedFinding.omit({ lookup: true }));
const Report = z.object({
  must_fix: Findings,
  should_fix: Findings,
  nice_fix: Findings,
  verdict: Verdict,
  summary: z.string(),
});

/**
 * One call in place of the panel. The static checks, the material, the tools and the rules of evidence are the
 * review's own, so that a difference in the results is the panel's doing. Throws `ModelFailure`.
 */
export async function baseline(host: Context & { model: Model }, request: ReviewRequest): Promise<Round> {
  const subject = await subjectOf(host, request);
  const checks = await checkStatically(host, subject);
  const context = await openReview(host, request, subject, checks, false);
  const report = await context.model.call({
    name: "evals/baseline",
    tier: SEAT.tier,
    effort: "high",
    system: prompt("evals/baseline", { trust: prompt("review/trust"), language: context.language }),
    prompt: material(context),
    output: Report,
    tools: readTools(context.repo),
    maxToolTurns: TOOL_TURNS,
  });
  const checked = await checkEvidence(context, candidatesOf(report));
  const draft = merged(requireEvidence(context, weighByCode(context, checked)), {
    summary: report.summary,
    panel: [{ ...SEAT, model: context.model.modelId(SEAT.tier), verdict: report.verdict }],
  });
  return landInFiles(subject, conclude(context, subject, checks, draft));
}

function candidatesOf(report: z.infer<typeof Report>): Candidate[] {
  return Severity.options.flatMap((severity) =>
    report[`${severity}_fix`].map((raised, index) => ({
      id: `${severity}.${index + 1}`,
      role: ROLE,
      raised: { ...raised, lookup: "" },
      severity,
      rejects: severity === "must" && report.verdict === "REJECT",
    })),
  );
}
