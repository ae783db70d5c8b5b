import { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { type Draft, merged, regraded } from "../draft.ts";
import { because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import type { Briefing } from "./briefing.ts";
import { claimOf, deliberate, listed } from "./deliberation.ts";

/** A fresh context, which is not told who raised a blocker or who agreed, tries to refute each one. */
export async function verifyBlockers(context: ReviewContext, briefing: Briefing, draft: Draft): Promise<Draft> {
  const blockers = draft.findings.filter(({ severity }) => severity === "must");
  if (blockers.length === 0) return draft;

  context.run.progress("Verifying the blockers");
  const task = prompt("review/verify", { findings: listed("findings", blockers.map(claimOf)) });
  const reply = await deliberate(context, briefing, "review/verify", task);
  if (reply instanceof ModelFailure) {
    return merged(draft, { warnings: [because("The blockers were not verified", reply.message)] });
  }

  const findings = draft.findings.map((finding) => {
    const check = reply.checks.find(({ id }) => id === finding.id);
    if (finding.severity !== "must" || check?.outcome !== "refuted") return finding;
    return regraded({ ...finding, lessons: [] }, "should", because("Lowered from MUST by the verifier", check.reason));
  });
  // The summary was written while the refuted findings still stood, and may lead with them.
  const refuted = findings.some((finding, index) => finding !== draft.findings[index]);
  return { ...draft, findings, summary: refuted ? "" : draft.summary };
}
