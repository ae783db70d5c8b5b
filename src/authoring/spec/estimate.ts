import { z } from "zod";
import type { PlannedCall } from "../../model/model.ts";
import { estimateTokens } from "../../text/artifact.ts";
import { type AuthoringContext, pin } from "../context.ts";
import type { Project } from "./project.ts";

/** Typical sizes, in tokens. */
const SEARCH = { tier: "standard", inputTokens: 30_000, outputTokens: 1_500 } satisfies PlannedCall;
const TOOL_RESULTS = 8_000;
const TOOL_REQUEST = 400;
const ANALYSIS = 4_000;
const FOUR_ANALYSES = 12_000;
const TASKS_OF_A_MODULE = 3_000;

/** The whole of a run that has one module, in dollars. */
export function wholeRun(
  { model, config }: AuthoringContext,
  requirement: string,
  project: Project,
  withProposal: boolean,
): number {
  const given = estimateTokens(requirement + project.listing + project.rules) + 2_000;
  const withExcerpts = given + estimateTokens(project.excerpts);
  return model.estimateUsd([
    ...call(withExcerpts, 1_500, 2),
    ...times(config.research ? 4 : 0, [SEARCH]),
    ...times(2, [...call(given, ANALYSIS), ...call(withExcerpts, ANALYSIS, 3)]),
    ...call(given + FOUR_ANALYSES, 3_000),
    ...(withProposal ? call(given + FOUR_ANALYSES, 6_000, 1) : []),
    ...taskCalls(given + FOUR_ANALYSES, 1),
  ]);
}

/** The tasks of so many modules, in dollars. */
export function tasksOnly({ model }: AuthoringContext, spec: string, modules: number): number {
  return model.estimateUsd(taskCalls(estimateTokens(spec), modules));
}

/** A writer for each module, a repair of about half of them, and three checks before and after it. */
function taskCalls(spec: number, modules: number): PlannedCall[] {
  const checked = spec + TASKS_OF_A_MODULE * modules;
  const sharing = { tier: "standard", inputTokens: 500, cachedTokens: checked, outputTokens: 1_000 } as const;
  return [
    ...times(modules, call(spec, TASKS_OF_A_MODULE, 2)),
    ...times(Math.ceil(modules / 2), call(spec, TASKS_OF_A_MODULE)),
    ...times(2, [...call(checked, 1_000, 1), sharing, sharing]),
  ];
}

/** After a round of tool calls, what came before is read from the cache. */
function call(prompt: number, reply: number, toolRounds = 0): PlannedCall[] {
  return Array.from({ length: toolRounds + 1 }, (_, turn) => ({
    tier: "standard",
    inputTokens: turn === 0 ? prompt : TOOL_RESULTS,
    cachedTokens: turn === 0 ? 0 : prompt + TOOL_RESULTS * (turn - 1),
    outputTokens: turn === toolRounds ? reply : TOOL_REQUEST,
  }));
}

function times(count: number, calls: readonly PlannedCall[]): PlannedCall[] {
  return Array.from({ length: count }, () => calls).flat();
}

/** Said once, before the first call. It is no gate, so `--quick` and `--yes` do not pass over it. */
export async function announceEstimate(context: AuthoringContext, usd: number, covering: string): Promise<void> {
  await pin(context.run, "spec/estimate", z.number(), async () => {
    const limit = context.config.budget_usd;
    const advice = usd > limit ? " Raise `budget_usd` to let it finish." : "";
    await context.announce(`Estimated cost: $${usd.toFixed(2)} ${covering}. The run stops at $${limit}.${advice}`);
    return usd;
  });
}
