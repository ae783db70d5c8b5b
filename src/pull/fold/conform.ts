import { containsQuote } from "../../document/quote.ts";
import type { Comparison } from "../../finding/conformance.ts";
import type { Finding } from "../../finding/finding.ts";
import type { KnownPull } from "../facts.ts";
import { answersOn, comparisonBasis, comparisonJob, isCompared } from "../state/comparison.ts";
import type { ConformTask, Job } from "../state/job.ts";
import { type Entry, isStanding } from "../state/ledger.ts";
import { holdOf } from "../state/progress.ts";
import { addJob, nextId, removeJobs } from "../state/state.ts";
import { Thread } from "../state/thread.ts";
import { audit } from "./audit.ts";
import { close, revive } from "./findings.ts";
import { pairUp } from "./pair-up.ts";

/** Moves to the code and the proposal that the pull request has now. */
export function followCode({ state, facts: { found, choices } }: KnownPull): void {
  const { conform } = state;
  // Under a broken config nothing is known about either, so all stays as it was.
  if (state.found.problem !== null) return;
  if (found?.code !== undefined) conform.code = found.code;
  if (choices?.standing) [conform.choiceKey, conform.choice] = [choices.standing.key, choices.standing.choice];
  if (conform.code && (conform.choice.target || conform.choice.question)) return;
  const reason = `This pull request no longer has ${conform.code ? "that proposal" : "any code"}.`;
  for (const entry of conform.entries) close(state, entry, "withdrawn", reason);
  conform.last = null;
}

export function dropStaleComparison({ state }: KnownPull): void {
  removeJobs(state, ({ task }) => task.kind === "conform" && task.basis !== comparisonBasis(state));
}

export function startDueComparison(known: KnownPull): void {
  const { state, facts } = known;
  const { conform, found, orders } = state;
  dropStaleComparison(known);
  const [basis, { target }] = [comparisonBasis(state), conform.choice];
  if (!basis || !target || comparisonJob(state) || isCompared(state)) return;
  if (facts.pull.state !== "open" || !facts.hasPanel || found.problem !== null) return;
  const isAutomatic = found.config.conform !== "manual" && orders.authorised && !holdOf(state, facts);
  if (!conform.isAsked && !isAutomatic) return;
  const earlier = conform.last?.comparison.conformance.path === target.path ? conform.last.comparison : null;
  conform.chosen = target.path;
  addJob(state, facts.pull, { kind: "conform", basis, target, answers: answersOn(state), earlier });
}

/** Opens the contradictions that are new. Only a complete comparison closes those that it no longer finds. */
export function enterComparison(known: KnownPull, job: Job, task: ConformTask, comparison: Comparison): void {
  const { state } = known;
  const { conform } = state;
  const { contradictions, complete } = comparison.conformance;
  const hashOfFile = ({ file = "" }: Finding): string | null => comparison.fileHashes[file] ?? null;
  const matches = pairUp(contradictions, () => conform.entries, [
    ({ finding }, found) => isSameCode(finding, found) && isSameRequirement(finding, found),
    ({ finding }, found) => isSameCode(finding, found),
    ({ finding }, found) => finding.file === found.file && isSameRequirement(finding, found),
  ]);

  for (const entry of complete ? conform.entries : []) {
    if ([...matches.values()].includes(entry)) continue;
    const isUntouched = entry.cited === hashOfFile(entry.finding);
    // What people decided is kept while its code is, in case a later comparison finds it again.
    if (isUntouched && entry.state !== "open") continue;
    entry.thread.refutation = null;
    close(state, entry, "fixed", "The code and the proposal no longer contradict each other here.");
  }
  for (const found of contradictions) {
    const entry = matches.get(found);
    if (entry) raiseAgain(known, entry, found, hashOfFile(found));
    else {
      conform.entries.push({
        ...{ severity: "must", state: "open", reason: null, decided: null, standsOn: [], clearedBy: null },
        finding: { ...found, id: nextId(state, "F") },
        run: job.id,
        cited: hashOfFile(found),
        thread: Thread.parse({}),
      });
    }
  }
  conform.last = { basis: task.basis, commit: job.commit, comparison };
  conform.isAsked = false;
}

/** A waiver or a refutation holds until the code that it was about is rewritten. */
function raiseAgain(known: KnownPull, entry: Entry, found: Finding, fileHash: string | null): void {
  const { id } = entry.finding;
  const isDecided = entry.state === "waived" || entry.thread.refutation !== null;
  if (isDecided && entry.cited !== fileHash && !isSameCode(entry.finding, found)) {
    const reason = "The code has changed, and still contradicts the proposal.";
    audit(known, { by: null, action: "lapsed", subject: id, reason });
    revive(known.state, entry, reason);
  } else if (!isDecided && !isStanding(entry)) {
    revive(known.state, entry, "The code contradicts the proposal again.");
  }
  entry.finding = { ...found, id };
  entry.cited = fileHash;
}

function isSameCode(a: Finding, b: Finding): boolean {
  return a.file === b.file && overlap(a.quote, b.quote);
}

function isSameRequirement(a: Finding, b: Finding): boolean {
  return overlap(a.citation?.quote ?? "", b.citation?.quote ?? "");
}

/** A model may quote a line more or less of the same place. */
function overlap(a: string, b: string): boolean {
  return containsQuote(a, b) || containsQuote(b, a);
}
