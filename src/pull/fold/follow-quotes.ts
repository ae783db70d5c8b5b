import { locateQuote } from "../../document/quote.ts";
import type { KnownPull } from "../facts.ts";
import { isStanding, type Ledger } from "../state/ledger.ts";
import { siblingsOf } from "../state/state.ts";

/** A finding or card whose words went to another file of its proposal goes with them. */
export function followQuotes({ state, facts: { documentAt } }: KnownPull): void {
  for (const from of state.ledgers) {
    const siblings = siblingsOf(state, from);
    const find = (ledger: Ledger, quote: string) => {
      const document = ledger.present ? documentAt(ledger.spec.source) : undefined;
      const place = document && locateQuote(document, quote);
      return place ? [{ to: ledger, place }] : [];
    };
    const whereNow = (quote: string) =>
      find(from, quote).length > 0 ? undefined : siblings.flatMap((sibling) => find(sibling, quote))[0];
    if (siblings.length === 0 || from.spec.refusal !== null) continue;

    for (const entry of from.entries.filter((one) => isStanding(one) && one.finding.rule === null)) {
      const now = whereNow(entry.finding.quote);
      if (!now) continue;
      entry.finding = { ...entry.finding, line: now.place.line, end_line: now.place.endLine };
      from.entries = from.entries.filter((other) => other !== entry);
      now.to.entries.push(entry);
    }
    for (const entry of from.cards.filter(({ closed }) => closed === null)) {
      const now = whereNow(entry.card.quote);
      if (!now) continue;
      entry.card.line = now.place.line;
      from.cards = from.cards.filter((other) => other !== entry);
      now.to.cards.push(entry);
    }
  }
}
