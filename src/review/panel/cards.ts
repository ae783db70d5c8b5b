import { containsQuote } from "../../document/quote.ts";
import { type Card, isEvidenced } from "../../finding/finding.ts";
import type { History } from "../../finding/round.ts";
import { type Draft, dropFindings, type Graded, merged } from "../draft.ts";
import { asLine, asParagraph } from "../model-text.ts";
import type { Deliberation } from "./deliberation.ts";

const FEWEST_OPTIONS = 2;
const MAX_OPTIONS = 3;
const SHORTEST_CITATION = 8;

type Proposal = Deliberation["cards"][number];

/**
 * A card blocks, and the synthesis may add nothing of its own, so each needs findings of two roles to decide between,
 * one of them serious and on changed text. It takes their place, except that it cannot stand in for a blocker.
 */
export function raiseCards(draft: Draft, proposals: Proposal[], citable: string, earlier: History["cards"]): Draft {
  const cards: Card[] = [];
  const decidedBy = new Map<Graded, string>();
  for (const proposal of proposals) {
    const opposed = draft.findings.filter(
      (finding) => proposal.findings.includes(finding.id) && !decidedBy.has(finding),
    );
    const anchor = opposed.find((finding) => !finding.pre_existing && finding.severity !== "nice");
    if (!anchor || opposed.length < 2 || rolesOf(opposed).length < 2 || !isAnswerable(proposal)) continue;

    const repeated = earlier.find(({ card }) => card.id === proposal.repeats)?.card;
    if (!repeated) cards.push(cardOf(proposal, anchor, opposed, citable));
    for (const finding of opposed) decidedBy.set(finding, repeated?.question ?? asLine(proposal.question));
  }
  const rest = dropFindings(draft, (finding) => {
    const question = decidedBy.get(finding);
    const blocker = finding.severity === "must" && isEvidenced(finding);
    return question === undefined || blocker ? undefined : `One side of the decision "${question}"`;
  });
  return merged(rest, { decisions: cards });
}

function isAnswerable({ question, options }: Proposal): boolean {
  const labels = options.map(({ label }) => label);
  return labels.length >= FEWEST_OPTIONS && [question, ...labels].every((text) => text.trim() !== "");
}

function rolesOf(findings: Graded[]): string[] {
  return [...new Set(findings.flatMap(({ roles }) => roles))];
}

function cardOf(proposal: Proposal, anchor: Graded, opposed: Graded[], citable: string): Card {
  const options = proposal.options
    .slice(0, MAX_OPTIONS)
    .map(({ label, consequence }) => ({ label: asLine(label), consequence: asParagraph(consequence) }));
  return {
    id: anchor.id,
    question: asLine(proposal.question),
    options,
    trade_off: asParagraph(proposal.trade_off),
    recommendation: backed(proposal.recommendation, options, citable),
    quote: anchor.quote,
    line: anchor.line,
    roles: rolesOf(opposed),
  };
}

function backed(advice: Card["recommendation"], options: Card["options"], citable: string): Card["recommendation"] {
  if (!advice || !options[advice.option]) return null;
  if (advice.citation.trim().length < SHORTEST_CITATION || !containsQuote(citable, advice.citation)) return null;
  return { option: advice.option, reason: asParagraph(advice.reason), citation: asParagraph(advice.citation) };
}
