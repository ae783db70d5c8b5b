import { z } from "zod";
import { Severity } from "../src/finding/finding.ts";
import type { Round } from "../src/finding/round.ts";
import type { Model } from "../src/model/model.ts";
import { prompt } from "../src/model/prompts.ts";
import { readTools } from "../src/repo/tools.ts";
import { conclude } from "../src/review/conclude.ts";
import { material } from "../src/review/context/material.ts";
import { merged } from "../src/review/draft.ts";
import { type Candidate, checkEvidence } from "../src/review/panel/evidence.ts";
import { ExpertReport } from "../src/review/panel/expert-report.ts";
import { settleSeverity } from "../src/review/panel/what-blocks.ts";
import { groundRules, openReview, type ReviewRequest } from "../src/review/request.ts";
import { checkStatically } from "../src/review/static-findings.ts";
import type { Context } from "../src/review/workflow-context.ts";

const ROLE = "single-reviewer";
const SEAT = { role: ROLE, reason: "The baseline.", tier: "standard", skipped: null, prompt: null } as const;
/** As many as each expert has. */
const TOOL_TURNS = 6;

const Report = ExpertReport.pick({ must_fix: true, should_fix: true, nice_fix: true, verdict: true }).extend({
  summary: z.string(),
});

/**
 * One call in place of the panel. The static checks, the material, the tools and the rules of evidence are the
 * review's own, so that a difference in the results is the panel's doing. Throws `ModelFailure`.
 */
export async function baseline(host: Context & { model: Model }, request: ReviewRequest): Promise<Round> {
  const checks = await checkStatically(host, request);
  const context = await openReview(host, request, checks, undefined);
  const report = await context.model.call({
    name: "evals/baseline",
    tier: SEAT.tier,
    effort: "high",
    system: prompt("evals/baseline", { ...groundRules(context), findings: prompt("review/findings") }),
    prompt: material(context),
    output: Report,
    tools: readTools(context.repo),
    maxToolTurns: TOOL_TURNS,
  });
  const checked = await checkEvidence(context, [], candidatesOf(report));
  const draft = merged(settleSeverity(context, checked), {
    summary: report.summary,
    panel: [{ ...SEAT, model: context.model.modelId(SEAT.tier), verdict: report.verdict }],
  });
  return conclude(context, request, checks, draft);
}

function candidatesOf(report: z.infer<typeof Report>): Candidate[] {
  return Severity.options.flatMap((severity) =>
    report[`${severity}_fix`].map((raised, index) => ({
      id: `${severity}.${index + 1}`,
      role: ROLE,
      raised,
      severity,
      rejects: severity === "must" && report.verdict === "REJECT",
      lessons: [],
    })),
  );
}
