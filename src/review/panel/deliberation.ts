import { z } from "zod";
import type { Finding } from "../../finding/finding.ts";
import type { Call, ModelFailure } from "../../model/model.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { attempt } from "../attempt.ts";
import { type Graded, Outcome } from "../draft.ts";
import { groundRules, type ReviewContext } from "../request.ts";
import type { Briefing } from "./briefing.ts";
import { Citation, RaisedDecision, RaisedFinding } from "./expert-report.ts";

const TOOL_TURNS = 3;

export const Check = z.object({
  id: z.string(),
  reason: z.string(),
  outcome: z.enum([...Outcome.options, "refuted"]),
  citation: Citation.nullable(),
  wording: RaisedFinding.pick({ title: true, evidence: true, replacement: true }).nullable(),
  suggestion: z.string().nullable(),
  decision: RaisedDecision.nullable(),
});
export type Check = z.infer<typeof Check>;

/**
 * The reply of the challenge round and of the verifier; each fills its own list. They share one format, with the same
 * tools, effort and system prompt, because a difference in any of those drops the cached briefing.
 */
export const Deliberation = z.object({
  challenges: z.array(z.object({ id: z.string(), reason: z.string(), citation: Citation })),
  checks: z.array(Check),
});
export type Deliberation = z.infer<typeof Deliberation>;

export function deliberate(
  context: Pick<ReviewContext, "model" | "tools" | "language">,
  briefing: Pick<Briefing, "text">,
  call: Pick<Call<Deliberation>, "name" | "prompt" | "objection"> & { system?: string },
): Promise<Deliberation | ModelFailure> {
  return attempt(
    context.model.call({
      ...call,
      tier: "standard",
      effort: "high",
      system: call.system ?? prompt("review/deliberation", groundRules(context)),
      shared: briefing.text,
      output: Deliberation,
      tools: context.tools,
      maxToolTurns: TOOL_TURNS,
    }),
  );
}

/** An objection to a reply that passes over something it was asked about. */
export function missingChecks(asked: readonly { id: string }[], { checks }: Deliberation): string | undefined {
  const missing = asked.filter(({ id }) => !checks.some((check) => check.id === id));
  return missing.length > 0 ? `There is no check on ${missing.map(({ id }) => id).join(", ")}.` : undefined;
}

/** One JSON object a line. */
export function listed(label: string, items: readonly object[]): string {
  return artifact(label, items.map((item) => JSON.stringify(item)).join("\n"));
}

/** What a finding claims, without who raised it or who agreed. */
export function claimOf({
  id,
  title,
  line,
  quote,
  evidence,
  citation,
  replacement,
  suggestion,
  card,
}: Finding & Pick<Graded, "card">): object {
  const decision = card && {
    question: card.question,
    options: card.options.map(({ label, consequence }) => `${label}: ${consequence}`),
  };
  const rest = { evidence, citation, fix: replacement, suggestion, decision };
  return { id, title, line, quote, ...Object.fromEntries(Object.entries(rest).filter(([, value]) => value)) };
}
