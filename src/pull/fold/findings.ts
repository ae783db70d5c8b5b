import { locateQuote } from "../../document/quote.ts";
import { isRecorded, withSuggestions } from "../../document/suggestion.ts";
import { type Finding, isAboutItsQuote, Severity } from "../../finding/finding.ts";
import type { Review } from "../../finding/review.ts";
import { safeInline } from "../../text/safe-text.ts";
import { versionCited } from "../state/citations.ts";
import { type Entry, isBlocker, isStanding } from "../state/ledger.ts";
import { nextId, type PullState, siblingsOf } from "../state/state.ts";
import { Thread } from "../state/thread.ts";
import { audit, queueReply } from "./audit.ts";
import { placeIn } from "./follow-documents.ts";
import { hasLapsed, type IncomingRound, isSameQuote, noteStanding, TEXT_CHANGED } from "./incoming-round.ts";
import { pairUp } from "./pair-up.ts";
import { stopWaiting } from "./threads.ts";

/** The entry for each finding that the round raised, by the id that it had there. */
export function enterFindings(incoming: IncomingRound, review: Review): Map<string, Entry> {
  const { document, read } = incoming;
  const lists = { must: review.must_fix, should: review.should_fix, nice: review.nice_fix };
  const raised = Severity.options.flatMap((severity) =>
    lists[severity].map((local) => ({ severity, finding: { ...local, ...placeIn(document, local, read) } })),
  );
  const known = knownEntries(
    incoming,
    raised.map(({ finding }) => finding),
  );
  return new Map(
    raised.map(({ finding, severity }) => [finding.id, enter(incoming, finding, severity, known.get(finding))]),
  );
}

function enter(incoming: IncomingRound, finding: Finding, severity: Severity, known: Entry | undefined): Entry {
  const { state, ledger, run } = incoming;
  if (!known) {
    const fresh = {
      severity,
      run,
      reason: null,
      decided: null,
      cited: null,
      clearedBy: null,
      standsOn: [incoming.content],
      thread: Thread.parse({}),
    };
    const entry: Entry = { ...fresh, state: "open", finding: { ...finding, id: nextId(state, "F") } };
    entry.cited = versionCited(incoming.cited.raised, entry) ?? null;
    ledger.entries.push(entry);
    return entry;
  }
  // A later panel cannot soften a blocker by raising it again as advice.
  if (isBlocker(known) && known.run !== run && finding.rule === null) {
    known.cited = versionCited(incoming.cited.earlier, known) ?? known.cited;
    return known;
  }
  if (staysRefuted(incoming, known)) return known;
  lapseIfDue(incoming, known);
  known.finding = { ...finding, id: known.finding.id };
  known.severity = severity;
  known.cited = versionCited({ ...incoming.cited.raised, ...incoming.cited.earlier }, known) ?? null;
  if (!isStanding(known)) revive(state, known);
  return known;
}

/** What a complete round means for an entry that it did not raise. */
export function settleFinding(incoming: IncomingRound, entry: Entry): void {
  const { state, document, run, task, rulings } = incoming;
  const { finding } = entry;
  const ruling = rulings.find(({ id }) => id === finding.id);
  const cited = versionCited(incoming.cited.earlier, entry) ?? entry.cited;
  const wasPutAside =
    finding.pre_existing && !task.earlier?.history.findings.some((old) => old.finding.id === finding.id);
  if (staysRefuted(incoming, entry)) return;
  if (finding.rule !== null) {
    close(state, entry, "fixed", "The static check no longer finds it.");
  } else if (entry.run === run || wasPutAside) {
    entry.standsOn = [];
    close(state, entry, "withdrawn", "The complete panel did not uphold it.");
  } else if (entry.standsOn.includes(incoming.content) && cited === entry.cited) {
    // Results are tied to content: it stood on this very text, so neither a revert nor a second opinion closes it.
    if (!isStanding(entry)) revive(state, entry);
  } else if (ruling && ruling.outcome !== "open") {
    close(state, entry, ruling.outcome, ruling.reason);
  } else if (isRecordedAsOffered(incoming, entry)) {
    close(state, entry, "fixed", "The document now records it.");
  } else {
    if (ruling && !isStanding(entry)) revive(state, entry);
    lapseIfDue(incoming, entry);
    if (ruling?.moved && isStanding(entry)) {
      const { quote } = ruling.moved;
      const suggestion = quote === finding.quote ? finding.suggestion : null;
      entry.finding = { ...finding, quote, suggestion, ...placeIn(document, ruling.moved, incoming.read) };
    }
  }
  if (isStanding(entry)) {
    noteStanding(incoming, entry);
    entry.cited = cited;
  } else if (entry.standsOn.includes(incoming.content)) {
    entry.clearedBy = cited;
  }
}

export function close(state: PullState, entry: Entry, outcome: "fixed" | "withdrawn", reason: string): void {
  if (!isStanding(entry)) return;
  entry.state = outcome;
  entry.reason = reason;
  stopWaiting(entry);
  const body = `**${outcome === "fixed" ? "Fixed" : "Withdrawn"}.** ${safeInline(reason)}`;
  queueReply(state, { finding: entry.finding.id, resolves: true }, body);
}

export function revive(state: PullState, entry: Entry, why = "The text that it is about is back."): void {
  entry.state = "open";
  entry.reason = null;
  entry.thread.refutation = null;
  queueReply(state, { finding: entry.finding.id, resolves: false }, `**Open again.** ${why}`);
}

/** A withdrawal holds against any later panel. It lapses if the document keeps the fault and loses what refuted it. */
function staysRefuted(incoming: IncomingRound, entry: Entry): boolean {
  const { document, state, ledger, facts } = incoming;
  const citation = entry.thread.refutation?.citation;
  if (!citation) return false;
  const files = [document, ...siblingsOf(state, ledger).flatMap(({ spec }) => facts.documentAt(spec.source) ?? [])];
  const isGone = citation.line !== null && !files.some((file) => locateQuote(file, citation.quote.replace(/…$/, "")));
  if (!locateQuote(document, entry.finding.quote)) return true;
  // It may be reopened, and then has to stand on each content that holds its text.
  noteStanding(incoming, entry);
  if (!isGone) return true;
  const reason = "The passage that refuted it has changed.";
  audit(incoming, { by: null, action: "lapsed", subject: entry.finding.id, reason });
  revive(state, entry, reason);
  return false;
}

/** The verifier has read the offered words in place. If the edit holds anything besides such words, a ruling decides. */
function isRecordedAsOffered({ ledger, before, document }: IncomingRound, entry: Entry): boolean {
  const taken = ({ thread, finding }: Entry): { quote: string; line: number; suggestion: string }[] =>
    thread.answers.flatMap(({ offer }) =>
      offer?.kind === "record" && isRecorded(document, offer, offer.record)
        ? { quote: offer.quote, line: finding.line, suggestion: offer.record }
        : [],
    );
  if (!before || taken(entry).length === 0) return false;
  return withSuggestions(before, ledger.entries.flatMap(taken)).fingerprint === document.fingerprint;
}

function lapseIfDue(incoming: IncomingRound, entry: Entry): void {
  const { state, decided, finding } = entry;
  if (state !== "waived" || !isAboutItsQuote(finding)) return;
  if (!decided || !hasLapsed(incoming, decided, finding)) return;
  entry.state = "open";
  entry.reason = null;
  audit(incoming, { by: null, action: "lapsed", subject: finding.id, reason: TEXT_CHANGED });
  queueReply(incoming.state, { finding: finding.id, resolves: false }, `**The waiver has lapsed.** ${TEXT_CHANGED}`);
}

/**
 * The workflow holds back repeats of what it was told about. That leaves three ways to meet a finding again: a static
 * check runs each round, a fixed fault comes back, and a retry returns what its first attempt did, maybe in other words.
 */
function knownEntries({ ledger, run }: IncomingRound, findings: readonly Finding[]): Map<Finding, Entry> {
  const nearestFirst = ({ rule, line }: Finding): Entry[] =>
    ledger.entries
      .filter(({ finding }) => finding.rule === rule)
      .toSorted((a, b) => Math.abs(a.finding.line - line) - Math.abs(b.finding.line - line));
  const isRetried = (entry: Entry): boolean => entry.finding.rule === null && entry.run === run && isStanding(entry);
  const hasTitle = ({ finding }: Entry, { title }: Finding): boolean => finding.title === title;
  const isHere = ({ finding }: Entry, { line, end_line }: Finding): boolean =>
    finding.line <= end_line && line <= finding.end_line;
  const hasRole = ({ finding }: Entry, { roles }: Finding): boolean =>
    finding.roles.some((role) => roles.includes(role));

  return pairUp(findings, nearestFirst, [
    (entry, found) => hasTitle(entry, found) && (isSameQuote(entry.finding, found) || !isAboutItsQuote(found)),
    (entry, found) => found.rule !== null && isStanding(entry) && hasTitle(entry, found) && isHere(entry, found),
    (entry, found) => isRetried(entry) && hasTitle(entry, found),
    (entry, found) => isRetried(entry) && isHere(entry, found) && hasRole(entry, found),
  ]);
}
