import { Config } from "../src/config/config.ts";
import type { Review } from "../src/finding/review.ts";
import { bindModel } from "../src/model/bind.ts";
import { type Model, ModelFailure, type Usage } from "../src/model/model.ts";
import { NO_USAGE } from "../src/model/usage.ts";
import { attempt } from "../src/review/attempt.ts";
import { openKnowledge } from "../src/review/context/knowledge.ts";
import { review } from "../src/review/review.ts";
import type { Context } from "../src/review/workflow-context.ts";
import { openBudget } from "../src/run/budget.ts";
import { executeRun } from "../src/run/execute.ts";
import type { Store } from "../src/store/store.ts";
import { baseline } from "./baseline.ts";
import type { Case } from "./case.ts";
import { findingsOf, type Score, scoreReview } from "./grading.ts";
import { type Judgement, judge } from "./judge.ts";
import type { Mode, Reviewer } from "./mode.ts";

/** The defaults, with the gate passed unanswered: an answer could point at the defect. */
const CONFIG = Config.parse({ gate: "never" });
const WORKFLOWS = { panel: review, baseline } satisfies Record<Reviewer, unknown>;

type Unfinished = { status: "waiting"; requests: string[] } | { status: "incomplete"; because: string[] };

/** One reviewer on one case. Only a complete review, with every finding judged, has a score. */
export type Trial = {
  reviewer: Reviewer;
  review: Review | null;
  usage: Usage;
  judgeUsage: Usage;
} & (Unfinished | { status: "scored"; score: Score; judgements: Judgement[] });

interface Bench {
  mode: Mode;
  store: Store;
}

type Ran<T> = { usage: Usage } & (Unfinished | { status: "done"; value: T });
type Workflow<T> = (context: Context & { model: Model }) => Promise<T>;

export async function runTrial(bench: Bench, entry: Case, reviewer: Reviewer): Promise<Trial> {
  const { document, defect } = entry;
  const reviewed = await run(bench, entry, reviewer, "review", (context) => WORKFLOWS[reviewer](context, { document }));
  if (reviewed.status !== "done") return { ...reviewed, reviewer, review: null, judgeUsage: NO_USAGE };

  const { review } = reviewed.value;
  const trial = { reviewer, review, usage: reviewed.usage, judgeUsage: NO_USAGE };
  if (!review.complete) return { ...trial, status: "incomplete", because: review.incomplete_because };

  const findings = findingsOf(review);
  if (!defect || findings.length === 0) {
    return { ...trial, status: "scored", score: scoreReview(entry, review, []), judgements: [] };
  }
  const judged = await run(bench, entry, reviewer, "judge", ({ model }) =>
    Promise.all(findings.map((finding) => judge(model, defect, finding))),
  );
  const charged = { ...trial, judgeUsage: judged.usage };
  if (judged.status === "waiting") return { ...judged, ...charged };
  if (judged.status === "incomplete") {
    return { ...charged, status: "incomplete", because: ["The findings were not judged.", ...judged.because] };
  }
  const meant = judged.value.filter(({ same_defect }) => same_defect).map(({ id }) => id);
  return { ...charged, status: "scored", score: scoreReview(entry, review, meant), judgements: judged.value };
}

/** A run with a scope, a budget and a bill of its own. */
async function run<T>(
  { mode, store }: Bench,
  entry: Case,
  reviewer: Reviewer,
  id: "review" | "judge",
  workflow: Workflow<T>,
): Promise<Ran<T>> {
  const scope = `${encodeURIComponent(entry.name)}/${reviewer}`;
  const budget = openBudget({ store, scope, runId: id, runLimitUsd: CONFIG.budget_usd });
  const shared = { config: CONFIG, repo: entry.repo, trusted: entry.repo, knowledge: openKnowledge(store, scope) };
  const { provider, missing, close } = await mode.connect(entry, id === "judge" ? id : reviewer);
  let model: Model | undefined;
  const outcome = await executeRun({ store, scope, id }, (run) => {
    model = bindModel({ provider, run, budget });
    return attempt(workflow({ ...shared, run, model }));
  }).finally(close);
  const usage = model?.usage() ?? NO_USAGE;

  // First, because a review goes on without its optional stages and would look complete.
  const requests = missing();
  if (requests.length > 0) return { usage, status: "waiting", requests };
  if (outcome.status === "over-budget") {
    return { usage, status: "incomplete", because: [`The run reached its budget of $${CONFIG.budget_usd}.`] };
  }
  if (outcome.status !== "done")
    throw new Error(`An eval has no gate and no signal, yet its run is ${outcome.status}.`);
  if (outcome.value instanceof ModelFailure) return { usage, status: "incomplete", because: [outcome.value.message] };
  return { usage, status: "done", value: outcome.value };
}
