import type { Review } from "../src/finding/review.ts";
import { type Draft, type Graded, outcomeOf } from "../src/review/draft.ts";
import { READER } from "../src/review/prepare/roster.ts";
import { holdsMerge, pointsOf } from "./grading.ts";

/** What one stage of a review did, and what its calls cost. */
export interface StageEffect {
  stage: string;
  calls: number;
  costUsd: number;
  changes: Record<string, number>;
}

/** `drafts` holds the findings as each stage left them. */
export function stageEffects(
  drafts: ReadonlyMap<string, Draft>,
  review: Review,
  meant: readonly string[],
): StageEffect[] {
  const findings = (stage: string): Graded[] => drafts.get(stage)?.findings ?? [];
  const points = pointsOf(review);
  const byReader = ({ roles }: { roles: string[] }): boolean => roles.includes(READER.role);
  const theirs = points.filter((point) => point.roles.length > 0 && !byReader(point));
  const meaning = points.filter(({ id }) => meant.includes(id));
  const changes: Record<string, Record<string, number>> = {
    brief: {},
    reader: {
      proposed: findings("experts").filter(byReader).length,
      "blockers and cards": points.filter((point) => byReader(point) && holdsMerge(point.outcome)).length,
      defects: Number(meaning.some(byReader)),
    },
    specialists: {
      proposed: findings("experts").filter((finding) => !byReader(finding)).length,
      "blockers and cards that the reader lacked": theirs.filter(({ outcome }) => holdsMerge(outcome)).length,
      "defects that the reader lacked": Number(meaning.length > 0 && !meaning.some(byReader)),
    },
    synthesis: { "merged or dropped": findings("experts").length - findings("synthesis").length },
    research: { sourced: findings("verify").filter(({ evidence_source }) => evidence_source === "doc_cited").length },
    challenge: { disputed: drafts.get("challenge")?.disputed.length ?? 0 },
    verify: moves(findings("challenge"), findings("verify")),
    code: moves(findings("verify"), findings("code")),
  };
  return Object.entries(changes).map(([stage, changed]) => {
    const calls = review.usage.calls.filter(({ name }) => stageOf(name) === stage);
    return {
      stage,
      calls: calls.length,
      costUsd: calls.reduce((sum, call) => sum + call.cost_usd, 0),
      changes: changed,
    };
  });
}

function stageOf(call: string): string | undefined {
  const [, stage, role] = call.split("/");
  return stage !== "expert" ? stage : role === READER.role ? "reader" : "specialists";
}

/** Such as `{ "blocker → slip": 2 }`. */
function moves(before: Graded[], after: Graded[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const finding of before) {
    const later = after.find(({ id }) => id === finding.id);
    const [from, to] = [outcomeOf(finding), later ? outcomeOf(later) : "dropped"];
    if (from !== to) counts[`${from} → ${to}`] = (counts[`${from} → ${to}`] ?? 0) + 1;
  }
  return counts;
}
