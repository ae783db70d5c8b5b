import { labelsFor } from "../../report/labels.ts";
import type { Block } from "../../text/blocks.ts";
import { detailsBlock, list } from "../../text/markdown.ts";
import { clip, codeSpan, safeInline } from "../../text/safe-text.ts";
import type { KnownPull } from "../facts.ts";
import { standingAnswer } from "../state/answers.ts";
import { type CardEntry, isUnanswered, type Ledger } from "../state/ledger.ts";
import { presentLedgers } from "../state/state.ts";
import { choiceBlock, chosenLine } from "./choice.ts";
import { lineUrl, nameOf } from "./links.ts";

const LONGEST_QUESTION = 400;

/** The checklist comment. */
export function cardBlocks(known: KnownPull): Block[] {
  const ledgers = presentLedgers(known.state).filter(({ cards }) => cards.length > 0);
  if (ledgers.length === 0) return [];
  const unanswered = ledgers.flatMap(({ cards }) => cards.filter(isUnanswered)).length;
  return [
    { priority: "control", text: `## Preflight decisions: ${unanswered === 0 ? "none open" : `${unanswered} open`}` },
    ...ledgers.flatMap((ledger): Block[] => [
      { priority: "control", text: `### ${nameOf(ledger)}` },
      ...ledger.cards.filter(({ closed }) => closed === null).map((entry) => cardBlock(known, ledger, entry)),
      ...settledBlocks(ledger),
    ]),
  ];
}

function cardBlock(known: KnownPull, ledger: Ledger, { card, moves }: CardEntry): Block {
  const labels = labelsFor(ledger.round?.review.language ?? "en");
  const { id, line, options, recommendation } = card;
  const link = `[${labels.line} ${line}](${lineUrl(known, ledger, { line, endLine: line })})`;
  return choiceBlock({
    id,
    moves,
    options,
    headline: `**${id}** · ${link} · **${safeInline(clip(card.question, LONGEST_QUESTION))}**`,
    before: `**${labels.tradeOff}:** ${safeInline(card.trade_off)}`,
    after: recommendation
      ? `**${labels.recommended}:** ${safeInline(recommendation.reason)} (${codeSpan(recommendation.citation)})`
      : `**${labels.noClearWinner}.**`,
    recommended: recommendation ? { option: recommendation.option, word: labels.recommended } : undefined,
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
