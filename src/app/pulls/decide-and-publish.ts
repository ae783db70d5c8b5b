import { isDeepStrictEqual } from "node:util";
import { endedBlockers } from "../../pull/endings.ts";
import type { KnownPull } from "../../pull/facts.ts";
import { fold } from "../../pull/fold/fold.ts";
import { historyOf } from "../../pull/state/ledger.ts";
import { hasHistory, type PullState, presentLedgers } from "../../pull/state/state.ts";
import { checkOf } from "../../pull/view/check.ts";
import { viewOf } from "../../pull/view/view.ts";
import { decidedLessons, openKnowledge } from "../../review/context/knowledge.ts";
import { predatesApp } from "../catch-up.ts";
import { isPassing } from "../outage.ts";
import { pullKey, runKey, scopeOf } from "../records.ts";
import { moveToHead, publishCheck } from "./checks.ts";
import { publishComments, withUnusedIds } from "./comments.ts";
import { gatherFacts } from "./facts.ts";
import { keepMergedResults } from "./merged-results.ts";
import type { Pass } from "./pass.ts";

/** Folds the events and what GitHub shows into the state, stores it, and starts the runs that it wants. */
export async function decide(pass: Pass): Promise<KnownPull> {
  const before = await startingState(pass);
  const facts = await gatherFacts(pass, before);
  let state = fold(before, facts);
  if (!hasHistory(before) && hasHistory(state)) state = await withUnusedIds(pass, state);
  await saveDecided(pass, state);
  await startRuns(pass, state);
  if (state.found.isMerged) await keepMergedResults(pass, pass.pull, state);
  return { state, facts };
}

async function startingState({ host, address, events, hold }: Pass): Promise<PullState> {
  const { state } = hold.start;
  if (state.found.key !== "" || !(await predatesApp(host, address, events))) return state;
  return { ...state, orders: { ...state.orders, predatesApp: true } };
}

export async function saveDecided({ host, hold }: Pass, state: PullState): Promise<void> {
  const before = hold.latest().state;
  await hold.save({ state });
  for (const { action } of newAuditEntries(before, state)) host.metrics.decisions.inc({ action });
  for (const { role, outcome } of endedBlockers(before, state)) host.metrics.blockers.inc({ role, outcome });
}

/** Makes GitHub show what was decided. The events stay in the inbox until it does. */
export async function publish(pass: Pass, known: KnownPull): Promise<void> {
  const { log, pull, hold } = pass;
  const { state } = known;
  await moveToHead(pass);

  // The check goes last, so that its conclusion finds the comments in place. It goes even if they have to wait.
  const check = checkOf(state, known.facts);
  try {
    await hold.save({ state: await publishComments(pass, state, viewOf(known)) });
  } catch (error) {
    if (isPassing(error)) await publishCheck(pass, state, check);
    throw error;
  }
  await publishCheck(pass, state, check);

  if (pull.state === "merged") await learn(pass, state);
  await emptyInbox(pass, state);
  log.info({ events: pass.events.length, check: check.state, runs: state.runs.jobs.map(({ id }) => id) }, "Reconciled");
}

/** A run notices by itself when it is no longer wanted. */
async function startRuns({ host, address, events }: Pass, state: PullState): Promise<void> {
  for (const { id, attempt, status } of state.runs.jobs) {
    // A run that reports its progress is alive, or is backing off after a failure.
    const isHeardFrom = events.some((event) => event.kind === "run" && event.job === id && event.attempt === attempt);
    if (status === "working" && !isHeardFrom) await host.queues.runs.enqueue(runKey(address, id));
  }
}

/** Only a merged pull request teaches the roles anything, so a stranger cannot. Learning twice changes nothing. */
async function learn({ host, address, pull }: Pass, state: PullState): Promise<void> {
  const lessons = presentLedgers(state).flatMap((ledger) => [...ledger.lessons, ...decidedLessons(historyOf(ledger))]);
  await openKnowledge(host.store, scopeOf(address)).learn(lessons, { commit: pull.head, date: pull.updatedAt });
}

async function emptyInbox({ host, address, events }: Pass, state: PullState): Promise<void> {
  const isUnfinished = state.runs.jobs.some(({ status }) => status === "working");
  const handled = new Set(events.map(({ id }) => id));
  await host.records.inboxes.update(pullKey(address), (inbox) => {
    const rest = inbox?.events.filter(({ id }) => !handled.has(id)) ?? [];
    return rest.length > 0 || isUnfinished ? { address: inbox?.address ?? address, events: rest } : undefined;
  });
}

function newAuditEntries({ audit: before }: PullState, { audit: after }: PullState): PullState["audit"] {
  const last = before.at(-1);
  return after.slice(after.findLastIndex((decision) => isDeepStrictEqual(decision, last)) + 1);
}
