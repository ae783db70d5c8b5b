import { compareDocuments, followLine } from "../../document/change.ts";
import type { Document } from "../../document/document.ts";
import { locateQuote } from "../../document/quote.ts";
import type { PullRequest } from "../../github/pulls.ts";
import { hashOf } from "../../text/hash.ts";
import type { DocumentLookup, FoundDocuments, KnownPull } from "../facts.ts";
import { versionCited } from "../state/citations.ts";
import type { TrackedDocument } from "../state/document.ts";
import { isOnItsLine, type Ledger, newLedger, pathOf } from "../state/ledger.ts";
import { type PullState, presentLedgers } from "../state/state.ts";
import { queueReply } from "./audit.ts";
import { followQuotes } from "./follow-quotes.ts";
import { pairUp } from "./pair-up.ts";

/** Of the documents that have left, how many are kept in case they return: this many with a history, and as many without. */
const MAX_ABSENT = 50;

/** Moves the state to what the pull request holds now: each ledger follows its document, and each finding its text. */
export function followDocuments({ state, facts }: KnownPull, found: FoundDocuments): void {
  const { key, config, problem, settingsMistakes, requested, specs } = found;
  state.found.key = key;
  state.found.config = config;
  state.found.problem = problem;
  state.found.settingsMistakes = settingsMistakes;
  state.found.requested = requested;

  const ledgers = matchLedgers(state.ledgers, specs, facts.documentAt);
  const leaving = presentLedgers(state).filter((ledger) => ![...ledgers.values()].includes(ledger));
  keepOverrideOfFormat1(state, facts.pull, specs, leaving);
  for (const ledger of state.ledgers) ledger.present = false;
  for (const spec of specs) {
    const ledger = ledgers.get(spec);
    if (ledger) follow(ledger, spec, facts.documentAt);
    else state.ledgers.push(newLedger(++state.counters.ledger, spec));
  }
  if (problem === null) followQuotes({ state, facts });
  if (problem === null) for (const ledger of state.ledgers) tellIfLeftOrBack(state, ledger);
  dropOldestAbsent(state);
  followContent(state, facts.pull, specs);
}

/** Format 1 also tracked files that need no review, such as one that was only formatted. Their leaving is no edit. */
function keepOverrideOfFormat1(
  { orders: { override } }: PullState,
  pull: PullRequest,
  specs: readonly TrackedDocument[],
  leaving: readonly Ledger[],
): void {
  const old = leaving.map(({ spec }) => spec).filter(({ proposal, source }) => proposal === null && "blob" in source);
  if (specs.length === 0 || override?.content !== contentKey(pull, [...specs, ...old])) return;
  override.content = contentKey(pull, specs);
}

/** A finding from before cited files were followed is taken to be about the file as it is first seen. */
export function followCitations(state: PullState, versions: Record<string, string>): void {
  state.found.cited = versions;
  for (const entry of state.ledgers.flatMap(({ entries }) => entries))
    entry.cited ??= versionCited(versions, entry) ?? null;
}

/** Notes when the content or the head has changed. */
export function followContent(state: PullState, pull: PullRequest, specs: readonly TrackedDocument[]): void {
  const key = state.found.problem === null ? contentKey(pull, specs) : commitKey(pull);
  // An override that was given while the documents were unknown holds for those that its commit turns out to have.
  if (state.orders.override?.content === commitKey(pull)) state.orders.override.content = key;
  // A new head counts even with the same content: other content may have come and gone unseen.
  if (key === state.found.content.key && pull.head === state.found.content.head) return;
  const hasChanged = state.found.content.key !== "" && state.found.content.key !== commitKey(pull);
  state.found.content = { key, head: pull.head, since: hasChanged ? pull.updatedAt : state.found.content.since };
}

/** Whether the state describes this head and base branch. */
export function isContentCurrent(state: PullState, pull: PullRequest): boolean {
  const specs = presentLedgers(state).map(({ spec }) => spec);
  return (
    state.found.content.head === pull.head &&
    [contentKey(pull, specs), commitKey(pull)].includes(state.found.content.key)
  );
}

function contentKey({ baseBranch }: PullRequest, specs: readonly TrackedDocument[]): string {
  const changed = specs.filter((spec) => spec.base?.fingerprint !== spec.fingerprint);
  return hashOf([baseBranch, changed.map((spec) => spec.fingerprint).toSorted()]);
}

/** Without documents to go by, only the commit says what an override was given for. */
function commitKey({ baseBranch, head }: PullRequest): string {
  return hashOf([baseBranch, head]);
}

/** Git cannot follow a file that the pull request itself added and then renamed, so the last resort is likeness. */
function matchLedgers(
  ledgers: readonly Ledger[],
  specs: readonly TrackedDocument[],
  documentAt: DocumentLookup,
): Map<TrackedDocument, Ledger> {
  return pairUp(specs, () => ledgers, [
    (ledger, spec) => pathOf(ledger) === spec.source.path,
    (ledger, spec) => spec.base !== null && ledger.spec.base?.source.path === spec.base.source.path,
    (ledger, spec) => ledger.spec.fingerprint === spec.fingerprint,
    (ledger, spec) => {
      const [before, after] = [documentAt(ledger.spec.source), documentAt(spec.source)];
      return before !== undefined && after !== undefined && compareDocuments(before, after).kind !== "rewrite";
    },
  ]);
}

/** A branch may require resolved threads, and then one about a document that has gone would hold up the merge. */
function tellIfLeftOrBack(state: PullState, ledger: Ledger): void {
  const hasLeft = !ledger.present;
  if (hasLeft === ledger.hasLeft) return;
  ledger.hasLeft = hasLeft;
  const news = hasLeft
    ? "**No longer blocks.** This document is no longer part of the review."
    : "**Open again.** This document is part of the review again.";
  for (const { finding } of ledger.entries.filter(isOnItsLine)) {
    queueReply(state, { finding: finding.id, resolves: hasLeft }, news);
  }
}

function dropOldestAbsent(state: PullState): void {
  const absent = state.ledgers.filter(({ present }) => !present);
  const dropped = [true, false].flatMap((isBlank) =>
    absent.filter(({ entries, cards }) => isBlank === (entries.length + cards.length === 0)).slice(0, -MAX_ABSENT),
  );
  state.ledgers = state.ledgers.filter((ledger) => !dropped.includes(ledger));
  state.runs.gates = state.runs.gates.filter((open) => !dropped.some(({ key }) => key === open.ledger));
}

function follow(ledger: Ledger, spec: TrackedDocument, documentAt: DocumentLookup): void {
  const [before, after] = [documentAt(ledger.spec.source), documentAt(spec.source)];
  ledger.spec = spec;
  ledger.present = true;
  if (!after || before?.hash === after.hash) return;
  for (const entry of ledger.entries) entry.finding = { ...entry.finding, ...placeIn(after, entry.finding, before) };
  for (const { card } of ledger.cards) card.line = placeIn(after, card, before).line;
}

/** Where a quote that stood on `line` of `before` stands now; if it is gone, where its text went. */
export function placeIn(
  document: Document,
  { quote, line }: { quote: string; line: number },
  before?: Document,
): { line: number; end_line: number } {
  const near = before ? followLine(before, document, line) : Math.min(line, document.lines.length);
  const location = locateQuote(document, quote, near);
  return { line: location?.line ?? near, end_line: location?.endLine ?? near };
}
