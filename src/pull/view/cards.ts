import { cardProse, headline } from "../../report/finding-markdown.ts";
import type { Block } from "../../text/blocks.ts";
import { detailsBlock, list } from "../../text/markdown.ts";
import { safeInline } from "../../text/safe-text.ts";
import type { KnownPull } from "../facts.ts";
import { standingAnswer } from "../state/answers.ts";
import { type CardEntry, isUnanswered, type Ledger, unrecordedChoice } from "../state/ledger.ts";
import { presentLedgers } from "../state/state.ts";
import { choiceBlock, chosenLine } from "./choice.ts";
import { nameOf, styleOf } from "./links.ts";

/** The checklist comment. */
export function cardBlocks(known: KnownPull): Block[] {
  const ledgers = presentLedgers(known.state).filter(({ cards }) => cards.length > 0);
  if (ledgers.length === 0) return [];
  const unanswered = ledgers.flatMap(({ cards }) => cards.filter(isUnanswered)).length;
  return [
    { priority: "control", text: `### Preflight decisions: ${unanswered === 0 ? "none open" : `${unanswered} open`}` },
    ...ledgers.flatMap((ledger): Block[] => [
      { priority: "control", text: `#### ${nameOf(ledger)}` },
      ...ledger.cards.filter(({ closed }) => closed === null).map((entry) => cardBlock(known, ledger, entry)),
      ...settledBlocks(ledger),
    ]),
  ];
}

function cardBlock(known: KnownPull, ledger: Ledger, entry: CardEntry): Block {
  const style = styleOf(known, ledger);
  const { card, moves } = entry;
  const { id, options, recommendation } = card;
  const isOffered = unrecordedChoice(entry) !== undefined;
  return choiceBlock({
    id,
    moves,
    options,
    headline: headline({ ...card, end_line: card.line }, card.question, style),
    ...cardProse(card, style),
    recommended: recommendation ? { option: recommendation.option, word: style.labels.recommended } : undefined,
    onceChosen: `To put it into the document, ${isOffered ? "commit the suggestion on its line or " : ""}write \`/preflight apply decisions\`.`,
  });
}

function settledBlocks({ cards }: Ledger): Block[] {
  const lines = cards.flatMap(({ card, moves, closed }) => {
    if (closed === null) return [];
    const answered = standingAnswer(moves);
    return [
      `**${card.id}** · ${safeInline(card.question)} ${answered ? `${chosenLine(card.options, answered)}. ` : ""}${safeInline(closed)}`,
    ];
  });
  return lines.length > 0
    ? [{ priority: "detail", text: detailsBlock(`Closed cards: ${lines.length}`, list(lines)) }]
    : [];
}
