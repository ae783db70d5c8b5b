import type { Document } from "../../document/document.ts";
import { locateQuote } from "../../document/quote.ts";
import { NO_USAGE } from "../../model/usage.ts";
import { codeSpan, safeInline } from "../../text/safe-text.ts";
import { isApprover } from "../approvers.ts";
import type { KnownPull } from "../facts.ts";
import { isSameCard, isSameFinding } from "../merged-result.ts";
import { contentOf } from "../state/document.ts";
import {
  type CardEntry,
  type Entry,
  hasCurrentRound,
  isBlocker,
  isStanding,
  isUnanswered,
  type Ledger,
  noteQuestions,
  pathOf,
  proposalPathOf,
} from "../state/ledger.ts";
import type { MergedFile, MergedResult } from "../state/merged.ts";
import { basisOf } from "../state/progress.ts";
import { jobOf, nextId, presentProposals, removeJobs } from "../state/state.ts";
import { audit, queueReply } from "./audit.ts";
import { close } from "./findings.ts";
import { placeIn } from "./follow-documents.ts";
import { TEXT_CHANGED } from "./incoming-round.ts";
import { pairUp } from "./pair-up.ts";

/** One file of a merged result on its way into a ledger. */
interface Carrying extends KnownPull {
  ledger: Ledger;
  document: Document;
  file: MergedFile;
  result: MergedResult;
}

/** A proposal whose text was merged into another branch takes the result that it had there, in place of a review. */
export function carryOver(known: KnownPull): void {
  const { state, facts } = known;
  for (const ledgers of presentProposals(state)) {
    const result = facts.merged.get(proposalPathOf(ledgers[0]));
    if (!result || ledgers.every(hasCurrentRound) || ledgers.some(({ wantsFull }) => wantsFull)) continue;
    const { hasPanel, roleRules } = basisOf(state, facts, ledgers[0]);
    if (roleRules !== result.rules.roleRules || (hasPanel && !result.rules.hasPanel)) continue;
    const files = filesOf(known, ledgers, result);
    if (files.length < ledgers.length || files.some(leavesSomethingOpen)) continue;
    removeJobs(state, (job) => ledgers.some((ledger) => job === jobOf(state, ledger)));
    for (const carrying of files) carryFile(carrying);
  }
}

function filesOf(known: KnownPull, ledgers: readonly Ledger[], result: MergedResult): Carrying[] {
  const documentOf = ({ spec }: Ledger): Document | undefined => known.facts.documentAt(spec.source);
  const hasText = (file: MergedFile, ledger: Ledger): boolean => file.substance === documentOf(ledger)?.substance;
  const pairs = pairUp(ledgers, () => result.files, [
    (file, ledger) => hasText(file, ledger) && file.path === pathOf(ledger),
    hasText,
  ]);
  return ledgers.flatMap((ledger) => {
    const [file, document] = [pairs.get(ledger), documentOf(ledger)];
    return file && document ? [{ ...known, ledger, document, file, result }] : [];
  });
}

/** What holds this pull request up, and the other review never saw, still needs a ruling. */
function leavesSomethingOpen({ ledger, file }: Carrying): boolean {
  return (
    ledger.entries.some((own) => isBlocker(own) && !file.entries.some((entry) => isSameFinding(own, entry))) ||
    ledger.cards.some((own) => isUnanswered(own) && !file.cards.some((entry) => isSameCard(own, entry)))
  );
}

function carryFile(carrying: Carrying): void {
  const { state, facts, ledger, document, file, result } = carrying;
  const content = contentOf(ledger.spec);
  const met = file.entries.map((entry) => carryFinding(carrying, structuredClone(entry)));
  for (const entry of ledger.entries) {
    const isGone = entry.finding.rule !== null || !locateQuote(document, entry.finding.quote);
    if (isGone && !met.includes(entry)) close(state, entry, "fixed", TEXT_CHANGED);
    if (isStanding(entry) || met.includes(entry)) entry.standsOn = [content];
  }
  for (const entry of file.cards) carryCard(carrying, structuredClone(entry));
  noteQuestions(ledger, file.questions);

  const { source } = ledger.spec;
  // Where this branch requires other sections, the basis differs, and the static checks run again.
  ledger.reviewed = { source, basis: { ...basisOf(state, facts, ledger), ...result.rules } };
  ledger.known = [content];
  ledger.round = {
    number: (ledger.round?.number ?? 0) + 1,
    source,
    fingerprint: content,
    // Its disputes name ids of the other pull request, and it cost this one nothing.
    review: { ...file.review, disputed: [], usage: NO_USAGE },
    added: [],
    closed: [],
    carriedFrom: result.pull,
  };
}

/** A decision that was made on this pull request comes before one from elsewhere. */
function carryFinding(carrying: Carrying, carried: Entry): Entry {
  const { state, ledger, document } = carrying;
  const own = ledger.entries.find((entry) => entry.state !== "fixed" && isSameFinding(entry, carried));
  if (own && (own.state !== "open" || own.decided)) return own;
  const id = own?.finding.id ?? nextId(state, "F");
  const { finding, decided, origin } = carried;
  const where = `On pull request ${origin?.pull}`;
  if (!holdsHere(carrying, carried)) {
    if (own) return own;
    const reason = `${where} it was lifted by someone who may not do that here.`;
    audit(carrying, { by: null, action: "lapsed", subject: id, reason });
    Object.assign(carried, { state: "open", reason: null, decided: null } satisfies Partial<Entry>);
    carried.thread.refutation = null;
  } else if (carried.state === "waived" && decided) {
    const reason = carried.reason ?? "";
    audit(carrying, { by: decided.by, at: decided.at, action: "waived", subject: id, reason: `${where}: ${reason}` });
    const note = `**Waived** by ${codeSpan(decided.by)}. ${where}: ${safeInline(reason)}`;
    if (own) queueReply(state, { finding: id, resolves: true }, note);
  } else if (own) {
    if (carried.state === "open") return own;
    close(state, own, "withdrawn", carried.reason ?? "");
  }
  const thread = own ? { ...own.thread, refutation: carried.thread.refutation } : carried.thread;
  const file = finding.file === undefined ? {} : { file: pathOf(ledger) };
  const entry = { ...carried, thread, finding: { ...finding, ...file, ...placeIn(document, finding), id } };
  if (own) return Object.assign(own, entry);
  ledger.entries.push(entry);
  return entry;
}

/** The other branch has a config of its own, which anyone who can push may have written. This branch's rules decide. */
function holdsHere(known: KnownPull, { state, decided, origin, thread }: Entry): boolean {
  if (state === "open") return true;
  const by = decided?.by ?? thread.refutation?.by;
  if (by === origin?.author && !known.state.found.config.allow_author_waiver) return false;
  return state === "withdrawn" || (by !== undefined && isApprover(known, by));
}

function carryCard({ state, ledger, document }: Carrying, carried: CardEntry): void {
  const own = ledger.cards.find((entry) => isSameCard(entry, carried));
  if (own && !isUnanswered(own)) return;
  const card = { ...carried.card, id: own?.card.id ?? nextId(state, "D"), line: placeIn(document, carried.card).line };
  const entry = { ...carried, card, standsOn: carried.closed === null ? [contentOf(ledger.spec)] : [] };
  if (own) Object.assign(own, entry);
  else ledger.cards.push(entry);
}
