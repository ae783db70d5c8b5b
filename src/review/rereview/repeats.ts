import { touches } from "../../document/change.ts";
import type { Document } from "../../document/document.ts";
import { containsQuote, type Location, locateAll, locateQuote } from "../../document/quote.ts";
import { type Card, rankOf } from "../../finding/finding.ts";
import type { History } from "../../finding/round.ts";
import { type Draft, dropFindings, type Graded, overlaps } from "../draft.ts";
import { readAlike } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import { standingCards, standingFindings } from "./history.ts";

/** Higher than for two titles on one quote: different faults of one design are argued in many of the same words. */
const SAME_WORDS = 0.6;

type Earlier = History["findings"][number];
type Rounds = Pick<ReviewContext, "document" | "history" | "sinceEarlier">;

/** The prompts say not to repeat or undo an earlier round. This holds when a model does so all the same. */
export function dropRepeats(rounds: Rounds, draft: Draft): Draft {
  const { document, history } = rounds;
  const standing = standingFindings(history, draft.rulings);
  const closed = history.findings.filter(({ finding }) => !standing.some((entry) => entry.finding.id === finding.id));
  const fresh = dropFindings(draft, (finding) => {
    const repeated = standing.find((earlier) => repeats(rounds, finding, earlier));
    if (repeated) return `It repeats ${repeated.finding.id}.`;
    const settled = closed.find(
      (earlier) => (finding.pre_existing || earlier.isRefuted) && repeats(rounds, finding, earlier),
    );
    if (settled) return `It repeats ${settled.finding.id}, which is closed.`;
    const undone = closed.find((earlier) => undoes(document, finding, earlier));
    if (undone) return `It would undo the suggestion of ${undone.finding.id}.`;
    const recorded = history.cards.find((entry) =>
      recordedAt(document, entry).some((place) => covers(place, finding.place)),
    );
    return recorded && `It is about the words that record ${recorded.card.id}.`;
  });
  return dropRepeatedCards(rounds, fresh);
}

export function dropRepeatedCards({ document, history }: Rounds, draft: Draft): Draft {
  const earlier = standingCards(history, draft.rulings);
  return dropFindings(draft, ({ card, severity }) => {
    const asked = card && severity !== "must" && earlier.find((entry) => asksAgain(document, card, entry.card));
    return asked ? `It repeats ${asked.card.id}.` : undefined;
  });
}

/** Where the document holds the words that the chosen option came with. */
function recordedAt(document: Document, { card, answer }: History["cards"][number]): Location[] {
  const record = card.options.find(({ label }) => label === answer)?.record;
  return record ? locateAll(document, record) : [];
}

function covers(outer: Location, inner: Location): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

function repeats(
  { document, sinceEarlier }: Rounds,
  finding: Graded,
  { finding: earlier, severity, state }: Earlier,
): boolean {
  const place = locateQuote(document, earlier.quote, earlier.line);
  const isNoGraver = rankOf(finding.severity) >= rankOf(severity);
  // An open finding whose words were rewritten may now stand anywhere.
  if (!place) return state === "open" && isNoGraver && readAlike(finding.title, earlier.title, SAME_WORDS);
  if (!overlaps(place, finding.place)) return false;
  if (readAlike(finding.title, earlier.title) || readAlike(finding.evidence, earlier.evidence, SAME_WORDS)) return true;
  if (sinceEarlier && touches(sinceEarlier, finding.place)) return false;
  // A role that comes back to the same words, no more alarmed, is rewording. Under a heading it may miss anything.
  const sameRole = finding.roles.some((role) => earlier.roles.includes(role));
  return sameRole && isNoGraver && !isHeading(document, place);
}

function undoes(document: Document, finding: Graded, { finding: earlier }: Earlier): boolean {
  if (!earlier.suggestion) return false;
  const applied = locateAll(document, earlier.suggestion).some((place) => overlaps(place, finding.place));
  if (!applied) return false;
  const asked = finding.suggestion ?? finding.replacement;
  const restores = containsQuote(asked, earlier.quote) && !containsQuote(asked, earlier.suggestion);
  return restores || containsQuote(earlier.suggestion, finding.quote);
}

function asksAgain(document: Document, card: NonNullable<Graded["card"]>, earlier: Card): boolean {
  const [here, there] = [card, earlier].map(({ quote, line }) => locateQuote(document, quote, line));
  if (!here || !there || !overlaps(here, there)) return card.question === earlier.question;
  const gist = ({ question, options }: Pick<Card, "question" | "options">): string =>
    [question, ...options.map(({ label }) => label)].join(" ");
  return !isHeading(document, there) || readAlike(gist(card), gist(earlier));
}

function isHeading(document: Document, place: Location): boolean {
  return document.headings.some(({ line }) => line === place.line);
}
