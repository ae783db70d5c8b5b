import { z } from "zod";
import { touches } from "../../document/change.ts";
import { locateQuote } from "../../document/quote.ts";
import { citedFile } from "../../finding/finding.ts";
import { Ruling } from "../../finding/round.ts";
import { asParagraph } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";

export const RulingReply = z.object({
  id: z.string(),
  reason: z.string(),
  outcome: Ruling.shape.outcome,
  quote: z.string().nullable(),
});
type RulingReply = z.infer<typeof RulingReply>;

type Rounds = Pick<ReviewContext, "document" | "history" | "sinceEarlier" | "changedCitations">;

/** An earlier finding or card that this round may rule on. */
export interface Pending {
  id: string;
  quote: string;
  line: number;
  /** Only a ruling or a waiver can stop it from blocking. */
  blocks: boolean;
}

/**
 * Open findings and cards, and the waivers and answers whose text has changed. Static findings close by no longer being found.
 * While the document is the same only a change to a cited file counts, so asking again and again washes nothing away.
 */
export function pendingRulings({ document, history, sinceEarlier, changedCitations = [] }: Rounds): Pending[] {
  if (!sinceEarlier) return [];
  const isEdited = sinceEarlier.kind !== "same";
  const changed = ({ quote, line }: Pick<Pending, "quote" | "line">): boolean => {
    const place = locateQuote(document, quote, line);
    return !place || touches(sinceEarlier, place);
  };
  const findings = history.findings
    .filter(({ finding }) => finding.rule === null)
    .filter(({ finding }) => isEdited || changedCitations.some(({ path }) => path === citedFile(finding)))
    .filter(({ finding, state }) => state === "open" || (state === "waived" && changed(finding)))
    .map(({ finding, state, severity }) => ({ ...finding, blocks: state === "open" && severity === "must" }));
  const cards = history.cards
    .filter(({ card, answer }) => isEdited && (answer === null || changed(card)))
    .map(({ card }) => ({ ...card, blocks: false }));
  return [...findings, ...cards];
}

/** Without its ruling, a blocker that was fixed would stand until the author thought of something else to edit. */
export function missingRulings(pending: Pending[], replies: RulingReply[]): string | undefined {
  const missing = pending.filter(({ id, blocks }) => blocks && !replies.some((reply) => reply.id === id));
  return missing.length > 0 ? `There is no ruling on ${missing.map(({ id }) => id).join(", ")}.` : undefined;
}

/** One ruling for each pending id that the model answered; any other id is ignored. */
export function checkedRulings({ document }: Rounds, pending: Pending[], replies: RulingReply[]): Ruling[] {
  return pending.flatMap(({ id, quote, line }) => {
    const reply = replies.find((candidate) => candidate.id === id);
    if (!reply) return [];
    const reworded = reply.outcome === "open" && !locateQuote(document, quote, line);
    const place = reworded && reply.quote ? locateQuote(document, reply.quote, line) : undefined;
    const moved = place ? { quote: place.text, line: place.line, end_line: place.endLine } : null;
    return [{ id, outcome: reply.outcome, reason: asParagraph(reply.reason), moved }];
  });
}
