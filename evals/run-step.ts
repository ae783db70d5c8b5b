import { Config } from "../src/config/config.ts";
import { bindModel } from "../src/model/bind.ts";
import { type Model, ModelFailure, type Usage } from "../src/model/model.ts";
import { NO_USAGE } from "../src/model/usage.ts";
import { attempt } from "../src/review/attempt.ts";
import { openKnowledge } from "../src/review/context/knowledge.ts";
import type { Context } from "../src/review/workflow-context.ts";
import { openBudget } from "../src/run/budget.ts";
import { executeRun } from "../src/run/execute.ts";
import type { Store } from "../src/store/store.ts";
import type { Case } from "./case.ts";
import type { Mode, Reviewer } from "./mode.ts";

/** The defaults, with the gate passed unanswered: an answer could point at the defect. */
const CONFIG = Config.parse({ gate: "never" });

export interface Bench {
  mode: Mode;
  store: Store;
  /** Whether the panel goes on to the fixed document. */
  fixes: boolean;
}

export type Unfinished = { status: "waiting"; requests: string[] } | { status: "incomplete"; because: string[] };
export type Ran<T> = { usage: Usage } & (Unfinished | { status: "done"; value: T });

/** A run with a scope, a budget and a bill of its own. */
export async function runStep<T>(
  { mode, store }: Bench,
  entry: Case,
  reviewer: Reviewer,
  id: "review" | "fix" | "judge",
  workflow: (context: Context & { model: Model }) => Promise<T>,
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
