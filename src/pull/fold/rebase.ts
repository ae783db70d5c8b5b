import { compareDocuments, touches } from "../../document/change.ts";
import type { Document } from "../../document/document.ts";
import { locateQuote } from "../../document/quote.ts";
import { isBlocker, isUnanswered } from "../state/ledger.ts";
import { queueReply } from "./audit.ts";
import type { IncomingRound, Quoted } from "./incoming-round.ts";

export const INHERITED = "The base branch already has the text that it is about.";

/**
 * Merging the base in brings other people's text, which a re-review takes for part of the change. And a stacked branch
 * holds its parent's text only until that merges. So what blocks is measured against the base anew, in both directions.
 */
export function measureAgainstBase({ state, ledger, document }: IncomingRound, base: Document | undefined): void {
  const own = base && compareDocuments(base, document);
  /** Undefined when the words are gone, and there is no telling. */
  function isInherited({ quote, line }: Quoted): boolean | undefined {
    const place = locateQuote(document, quote, line);
    return place && own !== undefined && !touches(own, place);
  }

  // The static checks have made their own comparison.
  for (const entry of ledger.entries.filter(({ severity, finding }) => severity === "must" && finding.rule === null)) {
    const { finding } = entry;
    const wasInherited = finding.pre_existing;
    finding.pre_existing = isInherited(finding) ?? wasInherited;
    if (!wasInherited || !isBlocker(entry)) continue;
    queueReply(
      state,
      { finding: finding.id, resolves: false },
      "**Blocks again.** The base branch does not have this text.",
    );
  }
  for (const entry of ledger.cards) {
    if (!isUnanswered(entry) || !isInherited(entry.card)) continue;
    entry.closed = INHERITED;
    entry.standsOn = [];
  }
}
