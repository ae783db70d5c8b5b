import type { Document } from "../document/document.ts";
import { locateQuote } from "../document/quote.ts";
import { isAboutItsQuote } from "../finding/finding.ts";
import { hashOf } from "../text/hash.ts";
import type { DocumentLookup } from "./facts.ts";
import { isSameQuote } from "./fold/incoming-round.ts";
import { contentOf, type TrackedDocument } from "./state/document.ts";
import {
  type CardEntry,
  chosenText,
  type Entry,
  isBlocker,
  isStanding,
  isUnanswered,
  type Ledger,
  pathOf,
} from "./state/ledger.ts";
import type { MergedFile, MergedResult } from "./state/merged.ts";
import { Thread } from "./state/thread.ts";

const MAX_EARLIER_TEXTS = 100;

export interface Merge {
  number: number;
  author: string;
  baseBranch: string;
}

/** Names the text of a whole proposal, whatever its files are called and however they are formatted. */
export function textKey(documents: readonly (Document | undefined)[]): string | undefined {
  if (documents.includes(undefined)) return undefined;
  return hashOf(documents.map((document) => document?.substance).toSorted());
}

export function baseSources(specs: readonly TrackedDocument[]): TrackedDocument["source"][] {
  return specs.flatMap(({ base }) => base?.source ?? []);
}

/** Undefined unless a complete review has read what was merged. `earlier` are the results for the text before. */
export function mergedResult(
  merge: Merge,
  ledgers: readonly [Ledger, ...Ledger[]],
  documentAt: DocumentLookup,
  before: { text: string; results: readonly MergedResult[] },
): MergedResult | undefined {
  const files = ledgers.flatMap((ledger) => mergedFile(merge, ledger, documentAt) ?? []);
  const basis = ledgers[0].reviewed?.basis;
  if (!basis || files.length < ledgers.length) return undefined;
  const { requiredSections, hasPanel, roleRules } = basis;
  const rules = { requiredSections, hasPanel, roleRules };
  const own = { pull: merge.number, into: merge.baseBranch, since: [before.text], rules, files };

  // This review read only the edit. The rest of the text has the result that it was merged with.
  const earlier = before.results.find((other) => other.into === own.into && wasSettledUnder(rules, other));
  if (!earlier) return own;
  const documents = ledgers.map(({ spec }) => documentAt(spec.source));
  for (const old of earlier.files) inherit(files, documents, old);
  return { ...own, since: [before.text, ...earlier.since].slice(0, MAX_EARLIER_TEXTS) };
}

export function isSameFinding(a: Entry, b: Entry): boolean {
  return a.finding.title === b.finding.title && (isSameQuote(a.finding, b.finding) || !isAboutItsQuote(a.finding));
}

export function isSameCard(a: CardEntry, b: CardEntry): boolean {
  return a.card.question === b.card.question && isSameQuote(a.card, b.card);
}

function mergedFile({ number, author }: Merge, ledger: Ledger, documentAt: DocumentLookup): MergedFile | undefined {
  const { spec, reviewed, round, questions } = ledger;
  const document = documentAt(spec.source);
  const isRead =
    reviewed?.basis.fingerprint === contentOf(spec) &&
    reviewed.basis.baseFingerprint === (spec.base?.fingerprint ?? null);
  if (!document || !isRead || !round?.review.complete) return undefined;
  const entries = ledger.entries
    .filter((entry) => isStanding(entry) || entry.thread.refutation !== null)
    .map((entry) => ({
      ...entry,
      origin: entry.origin ?? { pull: number, author },
      thread: Thread.parse({ refutation: entry.thread.refutation, wasReopened: entry.thread.wasReopened }),
    }));
  const cards = ledger.cards.flatMap((entry) => {
    if (chosenText(entry) !== null) return [{ ...entry, closed: entry.closed ?? `Decided on pull request ${number}.` }];
    return isUnanswered(entry) ? [entry] : [];
  });
  return { path: pathOf(ledger), substance: document.substance, entries, cards, questions, review: round.review };
}

/** Nobody has ruled on whether the edit mended what was still open, so such a result cannot be built on. */
function wasSettledUnder({ hasPanel, roleRules }: MergedResult["rules"], { rules, files }: MergedResult): boolean {
  const isSettled = files.every(({ entries, cards }) => !entries.some(isBlocker) && !cards.some(isUnanswered));
  return isSettled && rules.hasPanel === hasPanel && rules.roleRules === roleRules;
}

/** Decisions stand for as long as the text that they quote does. */
function inherit(files: MergedFile[], documents: readonly (Document | undefined)[], old: MergedFile): void {
  function fileWith(quote: string): MergedFile | undefined {
    const holders = files.filter((_, index) => documents[index] && locateQuote(documents[index], quote));
    return holders.find(({ path }) => path === old.path) ?? holders[0];
  }
  for (const entry of old.entries.filter(({ state }) => state !== "open")) {
    const file = isAboutItsQuote(entry.finding) ? fileWith(entry.finding.quote) : files[0];
    const again = file?.entries.find((other) => isSameFinding(entry, other));
    if (file && (!again || again.finding.pre_existing))
      file.entries = [entry, ...file.entries.filter((other) => other !== again)];
  }
  for (const entry of old.cards) {
    const file = fileWith(entry.card.quote);
    if (file && !file.cards.some((other) => isSameCard(entry, other))) file.cards = [entry, ...file.cards];
  }
}
