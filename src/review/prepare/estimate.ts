import type { PlannedCall, Tier } from "../../model/model.ts";
import { estimateTokens } from "../../text/artifact.ts";
import { material } from "../context/material.ts";
import type { ReviewContext } from "../request.ts";
import type { Expert } from "./roster.ts";

// Assumptions, not measurements. Output includes thinking.
const INSTRUCTION_TOKENS = 3000;
const TASK_TOKENS = 1500;
const EXPERT_OUTPUT_TOKENS = 5000;
const DELIBERATION_OUTPUT_TOKENS = 2000;

/** What the stages after the gate would cost if all of them ran, tool turns and research aside. */
export function estimateUsd(context: ReviewContext, experts: Expert[]): number {
  const prefix = estimateTokens(material(context)) + INSTRUCTION_TOKENS;
  const sharingPrefix = (tier: Tier, count: number, outputTokens: number): PlannedCall[] =>
    Array.from({ length: count }, (_, index) =>
      index === 0
        ? { tier, inputTokens: prefix + TASK_TOKENS, outputTokens }
        : { tier, inputTokens: TASK_TOKENS, cachedTokens: prefix, outputTokens },
    );
  const deep = experts.filter(({ tier }) => tier === "deep").length;
  return context.model.estimateUsd([
    ...sharingPrefix("standard", experts.length - deep, EXPERT_OUTPUT_TOKENS),
    ...sharingPrefix("deep", deep, EXPERT_OUTPUT_TOKENS),
    ...sharingPrefix("standard", experts.length > 1 ? 2 : 1, DELIBERATION_OUTPUT_TOKENS),
  ]);
}
