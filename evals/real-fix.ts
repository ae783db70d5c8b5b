import { compareDocuments, touches } from "../src/document/change.ts";
import type { Document } from "../src/document/document.ts";
import type { Round } from "../src/finding/round.ts";
import { review } from "../src/review/review.ts";
import { historyOf } from "../test/support/history.ts";
import type { Case } from "./case.ts";
import { pointsOf } from "./grading.ts";
import { judgeReasons } from "./judge.ts";
import { type Bench, type Ran, runStep } from "./run-step.ts";

/** What became of the findings that meant the defect, once its authors had mended it. */
export interface FixResult {
  rulings: { id: string; result: "closed" | "open, sound reason" | "open, unsound reason"; reason: string }[];
  newBlockers: number;
  newBlockersOnOldText: number;
  costUsd: number;
}

export async function tryRealFix(
  bench: Bench,
  entry: Case,
  fixed: Document,
  first: Round,
  meant: string[],
): Promise<Ran<FixResult>> {
  const earlier = { document: entry.document, history: historyOf(first) };
  const ran = await runStep(bench, entry, "panel", "fix", (context) => review(context, { document: fixed, earlier }));
  if (ran.status !== "done") return ran;
  const { rulings, review: second } = ran.value;
  if (!second.complete) return { ...ran, status: "incomplete", because: second.incomplete_because };

  const points = pointsOf(first.review)
    .filter(({ id, roles }) => meant.includes(id) && roles.length > 0)
    .map((point) => {
      const ruling = rulings.find(({ id }) => id === point.id);
      return { ...point, isClosed: ruling !== undefined && ruling.outcome !== "open", kept: ruling?.reason ?? "" };
    });
  const open = points.filter(({ isClosed }) => !isClosed);
  const judged = await runStep(bench, entry, "panel", "judge", ({ model }) => judgeReasons(model, fixed, open));
  if (judged.status !== "done") return judged;

  const change = compareDocuments(entry.document, fixed);
  const blockers = second.must_fix.filter(({ rule }) => rule === null);
  const isSound = (id: string): boolean => judged.value.some((mark) => mark.id === id && mark.sound);
  const value: FixResult = {
    rulings: points.map(({ id, isClosed, kept }) => ({
      id,
      result: isClosed ? "closed" : isSound(id) ? "open, sound reason" : "open, unsound reason",
      reason: kept,
    })),
    newBlockers: blockers.length,
    newBlockersOnOldText: blockers.filter(({ line, end_line }) => !touches(change, { line, endLine: end_line })).length,
    costUsd: ran.usage.cost_usd,
  };
  return { ...ran, value };
}
