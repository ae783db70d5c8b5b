import type { Document } from "../../document/document.ts";
import { locateQuote } from "../../document/quote.ts";
import type { Review } from "../../finding/review.ts";
import type { Round, Ruling } from "../../finding/round.ts";
import type { KnownPull } from "../facts.ts";
import { contentOf } from "../state/document.ts";
import { filesOf, type Report, type ReviewTask } from "../state/job.ts";
import { type CardEntry, type Entry, isBlocker, isStanding, type Ledger, noteQuestions } from "../state/ledger.ts";
import { queueReply } from "./audit.ts";
import { enterCards, settleCard } from "./cards.ts";
import { close, enterFindings, settleFinding } from "./findings.ts";
import { followQuotes } from "./follow-quotes.ts";
import { type IncomingRound, noteStanding, withContent } from "./incoming-round.ts";
import { INHERITED, measureAgainstBase } from "./rebase.ts";

const MAX_LESSONS = 100;

type Reviewed = Extract<Report, { status: "reviewed" }>;

/** Enters a round in the ledgers of its proposal, each finding and card in that of its file. */
export function enterRound(known: KnownPull, run: string, whole: ReviewTask, report: Reviewed): void {
  for (const task of filesOf(whole)) {
    const round = shareOf(report.round, task.source.path, task === whole);
    enterShare(known, run, { ...whole, ...task }, { ...report, round });
  }
  followQuotes(known);
}

/** The first file also keeps what the roles have learnt. */
function shareOf({ review, lessons, ...round }: Round, path: string, isFirst: boolean): Round {
  const own = <Placed extends { file?: string | undefined }>(items: Placed[]): Omit<Placed, "file">[] =>
    items.flatMap(({ file = path, ...item }) => (file === path ? [item] : []));
  const findings = {
    must_fix: own(review.must_fix),
    should_fix: own(review.should_fix),
    nice_fix: own(review.nice_fix),
  };
  const ids = Object.values(findings).flatMap((list) => list.map(({ id }) => id));
  const disputed = review.disputed.filter(({ id }) => ids.includes(id));
  return {
    ...round,
    lessons: isFirst ? lessons : [],
    review: { ...review, ...findings, decisions: own(review.decisions), disputed },
  };
}

/** An incomplete round can add to the ledger, but only a complete one closes anything. */
function enterShare(known: KnownPull, run: string, task: ReviewTask, { round, cited }: Reviewed): void {
  const { review, questions, lessons } = round;
  const { documentAt } = known.facts;
  const ledger = known.state.ledgers.find(({ key }) => key === task.ledger);
  const document = ledger && documentAt(ledger.spec.source);
  if (!ledger || !document) throw new Error("A round arrived for a document that was not loaded.");
  const incoming: IncomingRound = {
    ...known,
    ledger,
    run,
    task,
    document,
    content: contentOf(ledger.spec),
    cited: { earlier: task.cited, raised: cited },
    rulings: task.isReturn ? rulingsOnReturn(ledger, document) : round.rulings,
    before: task.earlier ? documentAt(task.earlier.source) : undefined,
    read: documentAt(task.source),
  };
  const stoodBefore = standingIds(ledger);
  const blockedBefore = ledger.entries.filter(isBlocker);

  const raised = enterFindings(incoming, review);
  const met = new Set([...raised.values(), ...enterCards(incoming, review.decisions)]);
  // What this round adds may hold for earlier contents too.
  if (task.full || task.isRebased || !task.earlier) ledger.known = [];
  if (review.complete) {
    for (const entry of met) noteStanding(incoming, entry);
    for (const entry of ledger.entries) if (!met.has(entry)) settleFinding(incoming, entry);
    for (const entry of ledger.cards) if (!met.has(entry)) settleCard(incoming, entry);
    ledger.reviewed = { source: task.source, basis: task.basis };
    ledger.known = withContent(incoming, ledger.known);
    ledger.wantsFull = false;
    ledger.lessons = [...ledger.lessons, ...lessons].slice(-MAX_LESSONS);
  }
  if (task.isRebased) measureAgainstBase(incoming, task.base ? documentAt(task.base) : undefined);
  for (const entry of blockedBefore) tellIfSoftened(known, entry);
  noteQuestions(ledger, questions);

  const stands = standingIds(ledger);
  const isRetry = ledger.round?.review.complete === false;
  const isSameText = ledger.round?.fingerprint === task.basis.fingerprint;
  const summary = review.summary || (isSameText && ledger.round?.review.summary) || "";
  ledger.round = {
    number: (ledger.round?.number ?? 0) + (isRetry ? 0 : 1),
    source: task.source,
    fingerprint: task.basis.fingerprint,
    review: remainder({ ...review, summary }, raised, task.earlier && !task.full ? ledger.round?.review : undefined),
    added: stands.filter((id) => !stoodBefore.includes(id)),
    closed: stoodBefore.filter((id) => !stands.includes(id)),
  };
}

/** Back on the content of the last complete review, whatever an unfinished one raised in between is moot. */
export function forgetUnfinishedRound({ state }: KnownPull, ledger: Ledger): void {
  const { round, spec } = ledger;
  if (!round || round.review.complete) return;
  const reason = "The change that it was about has been taken back.";
  const isMoot = ({ standsOn }: Entry | CardEntry): boolean => !standsOn.includes(contentOf(spec));
  for (const entry of ledger.entries.filter(isMoot)) close(state, entry, "withdrawn", reason);
  for (const entry of ledger.cards.filter(isMoot)) entry.closed ??= reason;
  const review = { ...round.review, complete: true, incomplete_because: [], summary: "" };
  ledger.round = { ...round, fingerprint: contentOf(spec), review, added: [], closed: [] };
}

/** Whatever stood on this content then stands again, whatever its ruling. These close the rest. */
function rulingsOnReturn({ entries, cards }: Ledger, document: Document): Ruling[] {
  const reason = "The document is back to an earlier version, on which it did not stand.";
  // An old fault that a later round happened to notice is still there.
  const findings = entries
    .map(({ finding }) => finding)
    .filter(({ pre_existing, quote }) => !pre_existing || !locateQuote(document, quote));
  return [...findings, ...cards.map(({ card }) => card)].map(({ id }) => ({
    id,
    outcome: "fixed",
    reason,
    moved: null,
  }));
}

/** A thread must not go on saying "must fix" of what no longer blocks. */
function tellIfSoftened({ state }: KnownPull, entry: Entry): void {
  if (entry.state !== "open" || isBlocker(entry)) return;
  const why = entry.finding.pre_existing ? INHERITED : "The complete panel lists it as advice.";
  queueReply(state, { finding: entry.finding.id, resolves: true }, `**No longer blocks.** ${why}`);
}

function standingIds({ entries }: Ledger): string[] {
  return entries.filter(isStanding).map(({ finding }) => finding.id);
}

/** What a review says besides its findings and cards. A look at one edit leaves the last panel's concerns standing. */
function remainder(review: Review, raised: ReadonlyMap<string, Entry>, last: Review | undefined): Review {
  const disputed = review.disputed.map((dispute) => ({
    ...dispute,
    id: raised.get(dispute.id)?.finding.id ?? dispute.id,
  }));
  const concerns = review.untouched_concerns;
  return {
    ...review,
    must_fix: [],
    should_fix: [],
    nice_fix: [],
    decisions: [],
    disputed: [...(last?.disputed.filter(({ id }) => !disputed.some((other) => other.id === id)) ?? []), ...disputed],
    untouched_concerns: concerns.length > 0 ? concerns : (last?.untouched_concerns ?? []),
  };
}
