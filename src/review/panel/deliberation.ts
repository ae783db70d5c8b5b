import { z } from "zod";
import type { ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { readTools } from "../../repo/tools.ts";
import { artifact } from "../../text/artifact.ts";
import { attempt } from "../attempt.ts";
import type { Graded } from "../draft.ts";
import { groundRules, type ReviewContext } from "../request.ts";
import type { Briefing } from "./briefing.ts";
import { Citation } from "./expert-report.ts";

const TOOL_TURNS = 3;

/**
 * The reply of the challenge round, the synthesis and the verification; each fills its own fields. They share one
 * format, with the same tools, effort and system prompt, because a difference in any of those drops the cached briefing.
 */
const Deliberation = z.object({
  responses: z.array(
    z.object({
      id: z.string(),
      reason: z.string(),
      citation: Citation.nullable(),
      stance: z.enum(["concede", "challenge", "refine", "pass"]),
    }),
  ),
  groups: z.array(z.array(z.string())),
  noise: z.array(
    z.object({
      id: z.string(),
      reason: z.string(),
      kind: z.enum(["generic", "not_actionable", "already_convention", "against_convention"]),
    }),
  ),
  repeats: z.array(z.object({ id: z.string(), of: z.string() })),
  covered: z.array(z.object({ topic: z.string(), by: z.string() })),
  cards: z.array(
    z.object({
      findings: z.array(z.string()),
      question: z.string(),
      options: z.array(z.object({ label: z.string(), consequence: z.string() })),
      trade_off: z.string(),
      recommendation: z.object({ option: z.int(), reason: z.string(), citation: z.string() }).nullable(),
      repeats: z.string().nullable(),
    }),
  ),
  summary: z.string(),
  checks: z.array(
    z.object({ id: z.string(), reason: z.string(), outcome: z.enum(["stands", "refuted", "inconclusive"]) }),
  ),
});
export type Deliberation = z.infer<typeof Deliberation>;

export function deliberate(
  context: ReviewContext,
  briefing: Briefing,
  name: string,
  task: string,
): Promise<Deliberation | ModelFailure> {
  return attempt(
    context.model.call({
      name,
      tier: "standard",
      effort: "high",
      system: prompt("review/deliberation", groundRules(context)),
      shared: briefing.text,
      prompt: task,
      output: Deliberation,
      tools: readTools(context.repo),
      maxToolTurns: TOOL_TURNS,
    }),
  );
}

/** One JSON object a line. */
export function listed(label: string, items: readonly object[]): string {
  return artifact(label, items.map((item) => JSON.stringify(item)).join("\n"));
}

/** What a finding claims, without who raised it or who agreed. */
export function claimOf({ id, title, line, quote, evidence, citation, replacement }: Graded): object {
  return { id, title, line, quote, evidence, citation: citation ?? undefined, fix: replacement };
}
