import { containsQuote, locateQuote } from "../../document/quote.ts";
import type { Card } from "../../finding/finding.ts";
import type { Graded } from "../draft.ts";
import { asLine, asParagraph } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import { pinsDown, usableSuggestion } from "./citations.ts";
import type { RaisedDecision } from "./expert-report.ts";
import { isPreExisting } from "./what-blocks.ts";

const FEWEST_OPTIONS = 2;
const MAX_OPTIONS = 3;
const SHORTEST_CITATION = 8;

/** The card, if it can be answered and stands on words of this change that code can find. */
export function checkedCard(context: ReviewContext, proposal: RaisedDecision): Graded["card"] {
  const { document } = context;
  const place = locateQuote(document, proposal.quote, proposal.line);
  if (!place || !pinsDown(document, place) || isPreExisting(context, place) || !isAnswerable(proposal)) return null;
  const options = proposal.options.slice(0, MAX_OPTIONS).map(({ label, consequence, record }) => ({
    label: asLine(label),
    consequence: asParagraph(consequence),
    record: record.trim() === "" ? null : usableSuggestion(context, place, record),
  }));
  return {
    question: asLine(proposal.question),
    options,
    trade_off: asParagraph(proposal.trade_off),
    recommendation: backed(context, proposal.recommendation, options),
    quote: place.text,
    line: place.line,
  };
}

function isAnswerable({ question, options }: RaisedDecision): boolean {
  const labels = options.map(({ label }) => label.trim());
  return new Set(labels).size >= FEWEST_OPTIONS && [question.trim(), ...labels].every((text) => text !== "");
}

/** A recommendation has to quote the document, the repository's conventions or an answer of the team. */
function backed(
  { document, pack, history }: ReviewContext,
  advice: Card["recommendation"],
  options: Card["options"],
): Card["recommendation"] {
  if (!advice || !options[advice.option] || advice.citation.trim().length < SHORTEST_CITATION) return null;
  const answers = [...history.questions, ...history.cards].flatMap(({ answer }) => answer ?? []);
  if (![document.text, pack.text, ...answers].some((text) => containsQuote(text, advice.citation))) return null;
  return { option: advice.option, reason: asParagraph(advice.reason), citation: asParagraph(advice.citation) };
}
