import { isTrustedBot } from "../../config/people.ts";
import type { UserAction } from "../commands/action.ts";
import { overrideLines, runComment } from "../commands/run-commands.ts";
import { handleRetry } from "../commands/run-control.ts";
import { takeMessage } from "../commands/threads.ts";
import { handleTicks } from "../commands/ticks.ts";
import type { Facts, KnownPull } from "../facts.ts";
import type { Event } from "../state/event.ts";
import type { EventTime } from "../state/event-time.ts";
import { isReviewed } from "../state/progress.ts";
import { type PullState, presentLedgers } from "../state/state.ts";
import { carryOver } from "./carry-over.ts";
import { dropStaleComparison, followCode, startDueComparison } from "./conform.ts";
import { followCitations, followContent, followDocuments, isContentCurrent } from "./follow-documents.ts";
import { liftNeedlessGates } from "./gates.ts";
import { withOneNotification } from "./quiet-news.ts";
import { forgetUnfinishedRound } from "./round.ts";
import { takeReport } from "./run-reports.ts";
import { dropStaleJobs, showReadyGates, startDueJobs } from "./schedule.ts";
import { startDueAnswers } from "./threads.ts";

const MAX_SEEN = 1000;

/** The state after this pass. The steps below change a copy in place; `stored` is left as it was. */
export function fold(stored: PullState, facts: Facts): PullState {
  const state = structuredClone(stored);
  const known = { state, facts };
  const { found } = facts;
  if (found) withOneNotification(state, () => followDocuments(known, found));
  withOneNotification(state, () => carryOver(known));
  state.found.isMerged = facts.pull.state === "merged";
  if (facts.cited) followCitations(state, facts.cited);
  state.orders.authorised ||= !state.orders.predatesApp && isAuthorTrusted(known);
  state.orders.mergeGroups = state.orders.mergeGroups.filter(({ head }) => head === facts.pull.head);
  withOneNotification(state, () => followCode(known));
  dropStaleJobs(known);
  dropStaleComparison(known);

  // Until the push that brought this content comes up, the events ahead of it were meant for the content before.
  const hasMoved =
    state.found.content.key !== stored.found.content.key || state.found.content.head !== stored.found.content.head;
  let isAheadOfPush = hasMoved && state.found.content.since !== null;
  for (const event of facts.events) {
    if (state.handled.events.includes(event.id)) continue;
    state.handled.events.push(event.id);
    if (event.kind === "changed" && event.head === facts.pull.head) isAheadOfPush = false;
    const isRound = event.kind === "run" && event.report.status === "reviewed";
    withOneNotification(state, () => take(known, event, isAheadOfPush), { isRound });
  }
  state.handled.events = state.handled.events.slice(-Math.max(MAX_SEEN, facts.events.length));

  withOneNotification(state, () => {
    for (const ledger of presentLedgers(state))
      if (isReviewed(state, facts, ledger)) forgetUnfinishedRound(known, ledger);
  });
  startDueJobs(known);
  startDueComparison(known);
  startDueAnswers(known);
  liftNeedlessGates(known);
  showReadyGates(known);
  return state;
}

/**
 * For a pass that keeps failing: takes only the overrides and the merge groups, which need no document. Nothing is
 * marked as seen, so the first pass that works takes the rest.
 */
export function foldOverrides(stored: PullState, facts: Facts, cause: string): PullState {
  const state = structuredClone(stored);
  const { pull, events } = facts;
  const hasMoved = !isContentCurrent(state, pull);
  if (hasMoved) {
    state.found.problem = cause;
    followContent(state, pull, []);
  }
  state.orders.mergeGroups = state.orders.mergeGroups.filter(({ head }) => head === pull.head);

  const isPush = (event: Event): boolean => event.kind === "changed" && event.head === pull.head;
  let isAheadOfPush = events.some(isPush) || (hasMoved && state.found.content.since !== null);
  for (const event of events) {
    if (isPush(event)) isAheadOfPush = false;
    if (event.kind === "merge-group") take({ state, facts }, event, isAheadOfPush);
    if (event.kind === "commands") take({ state, facts }, { ...event, lines: overrideLines(event) }, isAheadOfPush);
  }
  return state;
}

function isAuthorTrusted({ state, facts: { pull, writers } }: KnownPull): boolean {
  return writers.has(pull.author) || isTrustedBot(state.found.config, pull.author);
}

function take(known: KnownPull, event: Event, isAheadOfPush: boolean): void {
  const { state, facts } = known;
  // An App's words never get this far. An agent may also work under a user's account, with write access.
  if ("moment" in event && isTrustedBot(state.found.config, event.by)) return;
  function action(by: string, moment: EventTime, thread: number | null = null): UserAction {
    const isOlder = state.found.content.since !== null && Date.parse(moment.at) < Date.parse(state.found.content.since);
    return { ...known, by, moment, thread, predatesContent: isAheadOfPush || isOlder };
  }

  switch (event.kind) {
    case "commands":
      runComment(action(event.by, event.moment, event.thread), event);
      break;
    case "message":
      takeMessage(action(event.by, event.moment, event.thread), event);
      break;
    case "ticks":
      if (event.author === facts.appLogin) handleTicks(action(event.by, event.moment, event.thread), event.ticks);
      break;
    case "retry":
      handleRetry(action(event.by, { at: facts.now, comment: null }));
      break;
    case "merge-group":
      state.orders.mergeGroups = state.orders.mergeGroups.filter(({ commit }) => commit !== event.commit);
      if (event.active) state.orders.mergeGroups.push({ commit: event.commit, head: facts.pull.head });
      break;
    case "run":
      takeReport(known, event);
      break;
  }
}
