import { z } from "zod";
import type { PlannedCall, Tier } from "../../model/model.ts";
import { SEARCH_RESULT_TOKENS } from "../../model/research.ts";
import { requireBudgetFor } from "../../run/budget.ts";
import { CostRange } from "../../run/gate.ts";
import type { AssumedCost } from "../../run/past-costs.ts";
import { estimateTokens } from "../../text/artifact.ts";
import { hashOf } from "../../text/hash.ts";
import { markedDocument, material } from "../context/material.ts";
import type { ReviewContext } from "../request.ts";
import { type Expert, FEWEST_ROLES, fixedRoster, READER } from "./roster.ts";

/** How much work a review turns out to be. Output includes thinking. */
interface Workload {
  /** Of an expert or the verifier, in the turn that reports. */
  reportTokens: number;
  /** Of the brief, the synthesis or the research. */
  noteTokens: number;
  toolTurns: number;
  /** Calls that weigh the findings: the verifier's, and any challenge. */
  deliberations: number;
  searches: number;
}

// Assumptions, not measurements. What a repository's reviews really cost corrects them.
const LIGHT: Workload = { reportTokens: 2000, noteTokens: 1000, toolTurns: 0, deliberations: 1, searches: 0 };
const HEAVY: Workload = { reportTokens: 10_000, noteTokens: 5000, toolTurns: 4, deliberations: 2, searches: 3 };
const TOOL_TURN = { resultTokens: 3000, outputTokens: 600 };
/** The system prompt, the tools and the reply's schema. */
const INSTRUCTION_TOKENS = 6000;
const TASK_TOKENS = 2500;

const Estimate = z.object({ range: CostRange, notes: z.array(z.string()) });
export type Estimate = z.infer<typeof Estimate>;

type Seat = Pick<Expert, "tier">;

/** The whole review with this panel, brief included. Pinned, or another run's ending would change a gate that is open. */
export function estimateReview(context: ReviewContext, experts: readonly Seat[]): Promise<Estimate> {
  const { run, config, document, knowledge } = context;
  return run.step("review/estimate", [run.id, document.path, document.hash], Estimate, async () => {
    const range = await knowledge.costs.correct(assumedCost(context, experts));
    const warning = `This review may reach budget_usd ($${config.budget_usd}). It would then pause, with its work kept.`;
    return { range, notes: range.highUsd > config.budget_usd ? [warning] : [] };
  });
}

/** Throws `OverBudget` if even a light review by the smallest panel would not fit. A run that has begun goes on. */
export async function requireBudget(context: ReviewContext, scope: "panel" | "edit"): Promise<void> {
  const { run, config, document, knowledge, model } = context;
  await run.step("review/affordable", [run.id, document.path, document.hash], z.null(), async () => {
    const leastUsd =
      scope === "edit"
        ? model.estimateUsd([uncached(estimateTokens(markedDocument(context, context.sinceEarlier)), LIGHT)])
        : (await knowledge.costs.correct(assumedCost(context, smallestPanel(context)))).lowUsd;
    requireBudgetFor(leastUsd, config.budget_usd);
    return null;
  });
}

/** For a review that its whole panel finished. */
export function learnCost(context: ReviewContext, experts: readonly Seat[]): Promise<void> {
  const { document, knowledge, model } = context;
  const subject = hashOf([document.hash, experts.map(({ tier }) => tier)]);
  // The run may have written the document too.
  const calls = model.usage().calls.filter(({ name }) => name.startsWith("review/"));
  const costUsd = calls.reduce((sum, call) => sum + call.cost_usd, 0);
  return knowledge.costs.note(subject, assumedCost(context, experts), costUsd);
}

function smallestPanel(context: ReviewContext): Seat[] {
  if (context.depth === "quick") return [READER];
  return [READER, ...(fixedRoster(context)?.experts ?? Array<Seat>(FEWEST_ROLES).fill({ tier: "standard" }))];
}

function assumedCost(context: ReviewContext, experts: readonly Seat[]): AssumedCost {
  const usd = (workload: Workload): number => context.model.estimateUsd(plannedCalls(context, experts, workload));
  return { lowUsd: usd(LIGHT), highUsd: usd(HEAVY) };
}

function plannedCalls(context: ReviewContext, experts: readonly Seat[], workload: Workload): PlannedCall[] {
  const read = estimateTokens(material(context));
  const seats = (tier: Tier): number => experts.filter((expert) => expert.tier === tier).length;
  const reviewing = [
    ...sharingPrefix("standard", seats("standard"), read, workload),
    ...sharingPrefix("deep", seats("deep"), read, workload),
    ...sharingPrefix("standard", workload.deliberations, read, workload),
  ];
  if (context.depth === "quick") return reviewing;

  const brief = uncached(read, workload);
  const synthesis = uncached(experts.length * TASK_TOKENS, workload);
  const searches = context.config.research ? workload.searches : 0;
  const research = searches > 0 ? [{ ...uncached(searches * SEARCH_RESULT_TOKENS, workload), searches }] : [];
  return [brief, ...reviewing, synthesis, ...research];
}

function uncached(readTokens: number, { noteTokens }: Workload): PlannedCall {
  return { tier: "standard", inputTokens: INSTRUCTION_TOKENS + readTokens, outputTokens: noteTokens };
}

/** The turns of calls with tools. The first writes the prefix to the cache, and each turn reads all that came before. */
function sharingPrefix(tier: Tier, calls: number, readTokens: number, workload: Workload): PlannedCall[] {
  const prefix = INSTRUCTION_TOKENS + readTokens;
  const perTurn = TOOL_TURN.resultTokens + TOOL_TURN.outputTokens;
  const turn = (call: number, index: number): PlannedCall => {
    const cachedTokens = index > 0 ? prefix + TASK_TOKENS + (index - 1) * perTurn : call > 0 ? prefix : 0;
    const cacheWriteTokens = prefix + TASK_TOKENS + index * perTurn - cachedTokens;
    const outputTokens = index < workload.toolTurns ? TOOL_TURN.outputTokens : workload.reportTokens;
    return { tier, inputTokens: 0, cachedTokens, cacheWriteTokens, outputTokens };
  };
  return upTo(calls).flatMap((call) => upTo(workload.toolTurns + 1).map((index) => turn(call, index)));
}

function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}
