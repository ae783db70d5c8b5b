import { safeInline } from "../../text/safe-text.ts";
import { audit } from "../fold/audit.ts";
import { passGates } from "../fold/gates.ts";
import { stop } from "../fold/run-reports.ts";
import { isBefore } from "../state/event-time.ts";
import { type Job, sendBackToWork } from "../state/job.ts";
import { pathOf } from "../state/ledger.ts";
import { awaitsAuthorisation, dueProposals, holdOf, isReviewed } from "../state/progress.ts";
import { jobOf, presentLedgers, removeJobs, reviewJobs, waitingGates } from "../state/state.ts";
import type { UserAction } from "./action.ts";
import { type CommandOf, quoted } from "./parse.ts";
import { Refusal } from "./usage.ts";

export function review(action: UserAction, { path, full }: CommandOf<"review">): string | undefined {
  const { state, facts } = action;
  if (state.found.problem !== null)
    throw new Refusal(`Nothing can be reviewed yet. ${safeInline(state.found.problem)}`);
  const ledgers = presentLedgers(state).filter((ledger) => path === undefined || pathOf(ledger) === path);
  if (ledgers.length === 0 && path !== undefined) {
    throw new Refusal(safeInline(facts.found?.declined.get(path) ?? "") || `${quoted(path)} cannot be reviewed.`);
  }
  if (ledgers.length === 0) {
    throw new Refusal(
      "This pull request changes no spec under the config's `paths`. " +
        "Name one with `/preflight review <path>`, or write `/preflight review description`.",
    );
  }
  authorise(action);
  state.orders.reviewNow = state.found.content.key;
  for (const ledger of full ? ledgers.filter(({ reviewed }) => reviewed !== null) : []) {
    if (!ledger.wantsFull) removeJobs(state, (job) => job === jobOf(state, ledger));
    ledger.wantsFull = true;
  }
  revive(reviewJobs(state));
  if (dueProposals(state, facts).length > 0 || reviewJobs(state).some(({ status }) => status === "working")) return;
  if (reviewJobs(state).length > 0) return "The review is waiting at its gate. Write `/preflight start` to go on.";
  const refusal = ledgers.find(({ spec }) => spec.refusal !== null)?.spec.refusal;
  return refusal
    ? safeInline(refusal)
    : "This content has been reviewed. `/preflight review --full` runs the panel again.";
}

export function start(action: UserAction): undefined {
  const { state, facts, by } = action;
  const gates = waitingGates(state);
  const desk = gates.at(-1)?.desk;
  if (desk !== undefined) {
    passGates(
      action,
      gates.filter((open) => open.desk === desk),
      by,
    );
  } else if (awaitsAuthorisation(state, facts)) {
    authorise(action);
  } else if (state.runs.jobs.some(({ status }) => status === "working")) {
    throw new Refusal("No gate is open: a run is still at work. If it has questions, it will post them here.");
  } else {
    const isHeld = holdOf(state, facts) !== undefined || state.runs.jobs.length > 0;
    throw new Refusal(`No gate is open.${isHeld ? " Write `/preflight review` to review now." : ""}`);
  }
}

export function pause(action: UserAction): undefined {
  if (setPause(action, true)) action.state.orders.reviewNow = null;
}

export function resume(action: UserAction): string | undefined {
  const { state, facts } = action;
  const wasHeld = state.orders.pause?.on === true || awaitsAuthorisation(state, facts);
  const wasStopped = state.runs.jobs.some(({ status }) => status === "stopped");
  setPause(action, false);
  authorise(action);
  revive(state.runs.jobs);
  return wasHeld || wasStopped ? undefined : "Nothing is paused or stopped.";
}

/** The check's button speaks for the reviews and the comparison, and must not wake a workflow that someone has cancelled. */
function retry(action: UserAction): void {
  authorise(action);
  revive(action.state.runs.jobs.filter(({ task }) => task.kind === "review" || task.kind === "conform"));
}

export function cancel(action: UserAction): undefined {
  const { state, facts, by, moment } = action;
  const secondLooks = presentLedgers(state).filter(({ wantsFull }) => wantsFull);
  const active = state.runs.jobs.filter(({ status }) => status !== "stopped");
  if (active.length + secondLooks.length === 0) throw new Refusal("Nothing is running.");
  for (const job of active) stop(action, job, `${by} cancelled it.`);
  // Without `--full`, content that has been reviewed has its result again.
  for (const ledger of secondLooks) {
    ledger.wantsFull = false;
    if (isReviewed(state, facts, ledger)) removeJobs(state, (job) => job === jobOf(state, ledger));
  }
  audit(action, { by, at: moment.at, action: "cancelled" });
}

export function authorise(action: UserAction): void {
  if (action.state.orders.authorised) return;
  action.state.orders.authorised = true;
  audit(action, { by: action.by, at: action.moment.at, action: "authorised", subject: "model calls" });
}

/** Finished steps replay, so a stopped run does only what is missing. */
function revive(jobs: readonly Job[]): void {
  for (const job of jobs) if (job.status === "stopped") sendBackToWork(job);
}

function setPause(action: UserAction, on: boolean): boolean {
  const { state, by, moment } = action;
  if (state.orders.pause && isBefore(moment, state.orders.pause)) return false;
  if ((state.orders.pause?.on ?? false) !== on) audit(action, { by, at: moment.at, action: on ? "paused" : "resumed" });
  state.orders.pause = { ...moment, by, on };
  return true;
}

export function handleRetry(action: UserAction): void {
  action.state.orders.reruns += 1;
  if (action.facts.writers.has(action.by)) retry(action);
}
