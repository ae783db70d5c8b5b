import type { Finding } from "../src/finding/finding.ts";
import type { Review } from "../src/finding/review.ts";
import type { Usage } from "../src/model/model.ts";
import { NO_USAGE } from "../src/model/usage.ts";
import type { Draft } from "../src/review/draft.ts";
import type { ReviewRequest } from "../src/review/request.ts";
import { review } from "../src/review/review.ts";
import { baseline } from "./baseline.ts";
import type { Case } from "./case.ts";
import { holdsMerge, pointsOf, type Score, scoreReview } from "./grading.ts";
import { type AuthorGrade, gradeAsAuthor, type Judgement, judge } from "./judge.ts";
import type { Reviewer } from "./mode.ts";
import { type FixResult, tryRealFix } from "./real-fix.ts";
import { type Bench, runStep, type Unfinished } from "./run-step.ts";
import { type StageEffect, stageEffects } from "./stages.ts";

interface Marks {
  score: Score;
  judgements: Judgement[];
  grades: AuthorGrade[];
  stages: StageEffect[];
  /** Null without a fixed document, or when no finding meant the defect. */
  fix: FixResult | null;
}

/** One reviewer on one case. Only a complete review, with every finding judged, has a score. */
export type Trial = {
  reviewer: Reviewer;
  review: Review | null;
  usage: Usage;
  judgeUsage: Usage;
} & (Unfinished | ({ status: "scored" } & Marks));

export async function runTrial(bench: Bench, entry: Case, reviewer: Reviewer): Promise<Trial> {
  const { document, defect } = entry;
  const drafts = new Map<string, Draft>();
  const request: ReviewRequest = {
    ...entry.request,
    depth: reviewer === "quick" ? "quick" : "full",
    watch: (stage, draft) => drafts.set(stage, draft),
  };
  const workflow = reviewer === "baseline" ? baseline : review;
  const reviewed = await runStep(bench, entry, reviewer, "review", (context) => workflow(context, request));
  if (reviewed.status !== "done") return { ...reviewed, reviewer, review: null, judgeUsage: NO_USAGE };
  const result = reviewed.value.review;
  const trial = { reviewer, review: result, usage: reviewed.usage, judgeUsage: NO_USAGE };
  if (!result.complete) return { ...trial, status: "incomplete", because: result.incomplete_because };

  const points = pointsOf(result);
  const held = points.filter(({ outcome }) => holdsMerge(outcome));
  const judged = await runStep(bench, entry, reviewer, "judge", ({ model }) =>
    Promise.all([defect ? judge(model, defect, points) : [], gradeAsAuthor(model, document, held)]),
  );
  const charged = { ...trial, judgeUsage: judged.usage };
  if (judged.status === "waiting") return { ...judged, ...charged };
  if (judged.status === "incomplete") {
    return { ...charged, status: "incomplete", because: ["The findings were not judged.", ...judged.because] };
  }
  const [judgements, grades] = judged.value;
  const meant = judgements.filter(({ same_defect }) => same_defect).map(({ id }) => id);

  const fixed = bench.fixes && reviewer === "panel" && meant.length > 0 ? defect?.fixed : undefined;
  const fix = fixed && (await tryRealFix(bench, entry, fixed, reviewed.value, meant));
  if (fix && fix.status !== "done") return { ...fix, ...charged };
  const score = scoreReview(entry, onJoinedLines(entry, result), meant, grades);
  const stages = stageEffects(drafts, result, meant);
  return { ...charged, status: "scored", score, judgements, grades, stages, fix: fix?.value ?? null };
}

/** As the places of a case are given. */
function onJoinedLines({ parts }: Case, review: Review): Review {
  const linesBefore = (path?: string): number => parts.find(({ file }) => file.path === path)?.linesBefore ?? 0;
  const moved = (findings: Finding[]): Finding[] =>
    findings.map((one) => ({
      ...one,
      line: one.line + linesBefore(one.file),
      end_line: one.end_line + linesBefore(one.file),
    }));
  return {
    ...review,
    must_fix: moved(review.must_fix),
    should_fix: moved(review.should_fix),
    nice_fix: moved(review.nice_fix),
    decisions: review.decisions.map((card) => ({ ...card, line: card.line + linesBefore(card.file) })),
  };
}
