import { type Annotation, type Check, isConcluded, MAX_SUMMARY_BYTES } from "../../github/checks.ts";
import type { PullRequest } from "../../github/pulls.ts";
import { labelsFor } from "../../report/labels.ts";
import { plainText } from "../../report/wording.ts";
import { type Block, fitBlocks } from "../../text/blocks.ts";
import { list, paragraphs } from "../../text/markdown.ts";
import { clip, safeInline, safeTerminal } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import type { Facts } from "../facts.ts";
import { blockingPart, isAdvisory, isAllAdvisory } from "../state/config-of.ts";
import { hasCurrentRound, isBlocker, isFile, isUnanswered, type Ledger, pathOf } from "../state/ledger.ts";
import { awaitsAuthorisation, holdOf, isOverridden, isReviewed } from "../state/progress.ts";
import { jobOf, type PullState, presentLedgers, reviewJobs } from "../state/state.ts";
import { withComparison } from "./conform-check.ts";
import { nameOf, proposalNameOf } from "./links.ts";
import { mistakesText, overrideLine, problemText, waiverLine } from "./summary.ts";

/** From the best result to the worst. GitHub lets the first two through. */
const BADNESS = ["success", "neutral", "queued", "in_progress", "action_required", "cancelled", "failure"] as const;

export interface Result {
  state: Check["state"];
  title: string;
  /** What to do next. */
  advice?: string;
  hasRetry?: boolean;
}

export function checkOf(state: PullState, facts: Facts): Check {
  const { pull } = facts;
  const result = withComparison(asConfigured(state, facts), state, facts);
  const notices = [
    result.advice,
    overrideLine(state),
    state.found.problem !== null && problemText(state.found.problem),
    mistakesText(state),
  ];
  const blocks = presentLedgers(state).flatMap((ledger) => ledgerBlocks(state, ledger));
  const [summary] = fitBlocks([{ priority: "control", text: paragraphs(...notices) }, ...blocks], MAX_SUMMARY_BYTES);
  return {
    state: result.state,
    title: clip(safeTerminal(result.title).replaceAll("\n", " "), 200),
    summary: summary || `${result.title}.`,
    // They cannot be taken off a check run again, so one that is still to conclude gets none.
    annotations: isConcluded(result) ? annotationsOf(state, result) : [],
    hasRetry: result.hasRetry ?? false,
    url: pull.url,
    externalId: `${pull.number}:${state.orders.reruns}`,
  };
}

/** Stands in for the real check when Preflight itself is at fault, so that nobody waits for one that never comes. */
export function brokenCheck(pull: PullRequest, cause: string): Check {
  const summary = `${cause} Press Retry. If it fails again, the App's log tells its operator more. An approver can pass the check with \`/preflight override <reason>\`.`;
  const fixed = { annotations: [], hasRetry: true, url: pull.url, externalId: `${pull.number}:broken` };
  return { state: "failure", title: "Could not review", summary, ...fixed };
}

/** Stands in for `brokenCheck` while an override holds. */
export function overriddenCheck(state: PullState, pull: PullRequest): Check {
  const words = { title: `Overridden by ${state.orders.override?.by}`, summary: overrideLine(state) ?? "" };
  const fixed = {
    annotations: [],
    hasRetry: false,
    url: pull.url,
    externalId: `${pull.number}:${state.orders.reruns}`,
  };
  return { state: "success", ...words, ...fixed };
}

/** Pull requests on one head commit share its check. */
export function worstOf(checks: readonly Check[]): Check | undefined {
  const badness = (check: Check): number => BADNESS.indexOf(check.state);
  return checks.toSorted((a, b) => badness(b) - badness(a) || a.externalId.localeCompare(b.externalId))[0];
}

export function pullNumberIn(externalId: string): number | undefined {
  const digits = /^(\d+):/.exec(externalId)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The first case that applies decides. Only the last line passes a document, and only a reviewed one. */
function resultOf(state: PullState, facts: Facts): Result {
  const ledgers = presentLedgers(state);
  const jobs = reviewJobs(state);
  const hold = holdOf(state, facts);
  const working = jobs.find(({ status }) => status === "working");
  const cause =
    ledgers.find(({ spec }) => spec.refusal !== null)?.spec.refusal ??
    jobs.find(({ status }) => status === "stopped")?.note;
  const blockers = ledgers.flatMap(({ entries }) => entries.filter(isBlocker));
  const cards = ledgers.flatMap((ledger) => ledger.cards.filter(isUnanswered));

  if (ledgers.length === 0 && state.found.problem === null) {
    const hasMistakes = state.found.settingsMistakes.length > 0;
    return { state: "success", title: `No spec changed${hasMistakes ? ", but the new settings have mistakes" : ""}` };
  }
  if (isOverridden(state)) return { state: "success", title: `Overridden by ${state.orders.override?.by}` };
  if (hold === "paused") {
    return {
      state: "queued",
      title: `Paused by ${state.orders.pause?.by}`,
      advice: "Write `/preflight resume` to go on.",
    };
  }
  if (hold === "draft") {
    const advice = "Mark it ready for review, or write `/preflight review` to review it now.";
    return { state: "queued", title: "Waiting: this pull request is a draft", advice };
  }
  if (state.found.problem !== null) return couldNotReview(state.found.problem);
  if (working) return { state: "in_progress", title: working.note || "Reviewing" };
  if (cause !== undefined) {
    const advice =
      "Retry runs only what is missing. An approver can pass the check with `/preflight override <reason>`.";
    return { ...couldNotReview(cause), advice };
  }
  if (awaitsAuthorisation(state, facts)) {
    const whose = state.orders.predatesApp ? "a pull request from before Preflight was installed" : "an outside author";
    const advice = `No model is called for ${whose} until someone with write access writes \`/preflight start\`.`;
    return { state: "action_required", title: "Waiting for a maintainer", advice };
  }
  if (jobs.length > 0) {
    const advice = "Tick Start in the gate comment, or write `/preflight start`.";
    return { state: "action_required", title: "Waiting at the gate", advice };
  }
  if (ledgers.some((ledger) => !isReviewed(state, facts, ledger))) return { state: "queued", title: "Not reviewed" };
  if (blockers[0]) {
    const advice = `Push a fix, or have an approver write \`/preflight waive ${blockers[0].finding.id} <reason>\`.`;
    return { state: "failure", title: `${counted(blockers.length, "finding")} must be fixed`, advice };
  }
  if (cards[0]) {
    const advice = `Tick an option on each card, or write \`/preflight answer ${cards[0].card.id}=A\`.`;
    return { state: "action_required", title: `${counted(cards.length, "decision")} to make`, advice };
  }
  const waived = ledgers.flatMap(({ entries }) => entries.filter((entry) => entry.state === "waived")).length;
  const title = facts.hasPanel ? "Approved" : "The static checks pass";
  return { state: "success", title: waived > 0 ? `${title}, with ${counted(waived, "waiver")}` : title };
}

function couldNotReview(cause: string): Result {
  return { state: "failure", title: `Could not review: ${cause}`, hasRetry: true };
}

/** What blocks comes first. Advisory proposals can then make the check neutral, or keep it busy while they run. */
function asConfigured(state: PullState, facts: Facts): Result {
  const blocking = isAllAdvisory(state) ? undefined : resultOf(blockingPart(state), facts);
  const isBlocked = blocking !== undefined && blocking.state !== "success";
  const result = isBlocked ? blocking : resultOf(state, facts);
  if (facts.pull.state !== "open" && !isConcluded(result))
    return { state: "cancelled", title: "Closed before its review" };
  if (isBlocked || result.state === "success" || result.state === "in_progress") return result;
  return { ...result, state: "neutral", title: `Advisory: ${result.title}` };
}

function ledgerBlocks(state: PullState, ledger: Ledger): Block[] {
  const job = jobOf(state, ledger);
  const isFirst = !ledger.spec.proposal?.position;
  const cause = ledger.spec.refusal ?? (isFirst && job?.status === "stopped" ? job.note : null);
  const lines = [
    ...(cause === null ? [] : [`Not reviewed: ${safeInline(cause)}`]),
    ...ledger.entries
      .filter(isBlocker)
      .map(({ finding }) => `**${finding.id}** · line ${finding.line} · ${safeInline(finding.title)}`),
    ...ledger.cards.filter(isUnanswered).map(({ card }) => `**${card.id}** · ${safeInline(card.question)}`),
    ...ledger.entries.filter((entry) => entry.state === "waived").map(waiverLine),
  ];
  if (lines.length === 0 && !isFirst) return [];
  const name = `**${lines.length > 0 ? nameOf(ledger) : proposalNameOf(ledger)}**`;
  const brief = `${name}: ${counted(lines.length, "item")}, listed in the summary comment.`;
  return [{ priority: "detail", text: paragraphs(name, list(lines)), brief }];
}

function annotationsOf(state: PullState, result: Result): Annotation[] {
  const ledgers = result.state === "failure" || result.state === "neutral" ? presentLedgers(state).filter(isFile) : [];
  const findings = ledgers.filter(hasCurrentRound).flatMap((ledger) =>
    ledger.entries.filter(isBlocker).map(
      ({ finding }): Annotation => ({
        path: pathOf(ledger),
        start_line: finding.line,
        end_line: finding.end_line,
        annotation_level: isAdvisory(state, ledger) ? "warning" : "failure",
        title: clip(safeTerminal(`${finding.id}: ${finding.title}`), 200),
        message: clip(safeTerminal(plainText(finding, labelsFor("en")) || finding.title), 4000),
      }),
    ),
  );
  return [...findings, ...state.found.settingsMistakes.flatMap(mistakeAnnotations)];
}

function mistakeAnnotations(mistake: string): Annotation[] {
  const [, path, line, message] = /^(.+?):(\d+): (.+)$/.exec(mistake) ?? [];
  if (!path || !message) return [];
  const lines = { start_line: Number(line), end_line: Number(line) };
  return [{ path, ...lines, annotation_level: "warning", title: "Preflight settings", message: safeTerminal(message) }];
}
