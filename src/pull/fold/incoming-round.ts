import { compareDocuments, touches } from "../../document/change.ts";
import type { Document } from "../../document/document.ts";
import { locateAll } from "../../document/quote.ts";
import type { Ruling } from "../../finding/round.ts";
import { collapseSpace } from "../../text/strings.ts";
import type { KnownPull } from "../facts.ts";
import type { Signature } from "../state/event-time.ts";
import type { FileTask } from "../state/job.ts";
import type { Ledger } from "../state/ledger.ts";

export const TEXT_CHANGED = "The text that it was about changed.";

const MAX_CONTENTS = 30;

export interface Quoted {
  quote: string;
  line: number;
}

/** A round on its way into a ledger. */
export interface IncomingRound extends KnownPull {
  ledger: Ledger;
  run: string;
  task: FileTask;
  /** What the results of this round are tied to: see `contentOf`. */
  content: string;
  /** The blobs of the files that findings cite: as the run was told them, and as the panel read them for new findings. */
  cited: Record<"earlier" | "raised", Readonly<Record<string, string>>>;
  rulings: readonly Ruling[];
  /** The document at the head, which may have been reflowed since the round `read` it. */
  document: Document;
  read: Document | undefined;
  /** What the round was compared with. */
  before: Document | undefined;
}

/**
 * Whether this round's change altered the text that someone decided on, rather than another copy of the same words.
 * A decision that was made while the round was due is about the new text already.
 */
export function hasLapsed(
  { state, before, document }: IncomingRound,
  decided: Signature,
  { quote, line }: Quoted,
): boolean {
  if (!before || decided.content === state.found.content.key) return false;
  const places = locateAll(document, quote).length;
  if (places >= locateAll(before, quote).length) return false;
  return places === 0 || touches(compareDocuments(before, document), { line, endLine: line });
}

export function noteStanding(incoming: IncomingRound, entry: { standsOn: string[] }): void {
  entry.standsOn = withContent(incoming, entry.standsOn);
}

/** These fingerprints, with this round's as the newest. */
export function withContent({ content }: IncomingRound, fingerprints: readonly string[]): string[] {
  return [...fingerprints.filter((other) => other !== content), content].slice(-MAX_CONTENTS);
}

export function isSameQuote(a: Quoted, b: Quoted): boolean {
  return collapseSpace(a.quote) === collapseSpace(b.quote);
}
