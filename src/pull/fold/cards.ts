import { isRecorded } from "../../document/suggestion.ts";
import type { Card } from "../../finding/finding.ts";
import { safeInline } from "../../text/safe-text.ts";
import { standingAnswer } from "../state/answers.ts";
import { type CardEntry, unrecordedChoice } from "../state/ledger.ts";
import { nextId } from "../state/state.ts";
import { audit, queueReply } from "./audit.ts";
import { placeIn } from "./follow-documents.ts";
import { hasLapsed, type IncomingRound, isSameQuote, noteStanding, TEXT_CHANGED } from "./incoming-round.ts";
import { pairUp } from "./pair-up.ts";

/** A card that people have seen keeps its words and options, or their ticks would change meaning. */
export function enterCards(incoming: IncomingRound, cards: readonly Card[]): CardEntry[] {
  const { state, ledger, run, document, read } = incoming;
  const known = pairUp(cards, () => ledger.cards, [
    (entry, card) => entry.card.question === card.question && isSameQuote(entry.card, card),
    (entry, card) => entry.run === run && (entry.card.question === card.question || isSameQuote(entry.card, card)),
  ]);
  return cards.map((local) => {
    const old = known.get(local);
    if (old) {
      old.closed = null;
      return old;
    }
    const card = { ...local, id: nextId(state, "D"), line: placeIn(document, local, read).line };
    const entry = { card, moves: [], closed: null, run, standsOn: [incoming.content] };
    ledger.cards.push(entry);
    return entry;
  });
}

/** What a complete round means for a card that it did not raise. */
export function settleCard(incoming: IncomingRound, entry: CardEntry): void {
  const { document, run, rulings } = incoming;
  const { card } = entry;
  const ruling = rulings.find(({ id }) => id === card.id);
  const offered = unrecordedChoice(entry);
  if (offered && isRecorded(document, card, offered.record)) {
    entry.closed = "The document records it.";
  } else if (entry.run === run) {
    entry.standsOn = [];
    entry.closed = "The complete panel did not raise it.";
  } else if (entry.standsOn.includes(incoming.content)) {
    entry.closed = null;
  } else if (ruling && ruling.outcome !== "open") {
    entry.closed ??= ruling.reason;
  } else if (entry.closed === null) {
    const answer = standingAnswer(entry.moves);
    if (answer && hasLapsed(incoming, answer, card)) {
      entry.moves = [];
      audit(incoming, { by: null, action: "lapsed", subject: card.id, reason: TEXT_CHANGED });
    }
    if (ruling?.moved) {
      card.quote = ruling.moved.quote;
      card.line = placeIn(document, ruling.moved).line;
    }
  }
  if (entry.closed === null) noteStanding(incoming, entry);
  if (offered && !unrecordedChoice(entry)) {
    queueReply(incoming.state, { finding: offered.key, resolves: true }, safeInline(entry.closed ?? TEXT_CHANGED));
  }
}
