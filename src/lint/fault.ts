import type { Config } from "../config/config.ts";
import { type Document, lineAt, lineSpan } from "../document/document.ts";
import type { Background } from "../proposal/background.ts";
import type { Branch } from "../proposal/branch.ts";
import type { Proposal } from "../proposal/proposal.ts";
import type { Snapshot } from "../repo/snapshot.ts";
import type { Span } from "../text/ranges.ts";

export const LONGEST_QUOTE = 300;

/** What a static check found, as plain text, about the document's text from `start` to `end`. */
export interface Fault extends Span {
  title: string;
  evidence: string;
  fix: string;
  /** It may well be intended, so it is only worth a look. */
  doubtful?: boolean;
  citation?: { source: string; quote: string };
}

/** The line around a span, as far as it is short enough to quote. */
export function lineAround(document: Document, { start, end }: Span): Span {
  const line = lineSpan(document, lineAt(document, start));
  return line.end - line.start > LONGEST_QUOTE ? { start, end } : { start: line.start, end: Math.max(line.end, end) };
}

/** Where to put a finding about the document as a whole: its title, or else its first line. */
export function topOf(document: Document): Span {
  return lineSpan(document, document.headings[0]?.line ?? document.lines.findIndex((line) => line.trim() !== "") + 1);
}

/** What a rule looks at. */
export interface RuleInput {
  document: Document;
  config: Config;
  /** The proposal that the document is in. Its `files` hold the document too. */
  proposal: Proposal;
  /** What the proposal is read against, such as the base spec of a delta. */
  background: readonly Background[];
  /** The commit under review. */
  repo: Snapshot;
  branch: Branch | undefined;
  /** The base branch as it is now, which may have gained files that the commit lacks. */
  trusted: Snapshot | undefined;
  /** What the rules above this one in the table have found. */
  found: ReadonlyMap<string, readonly Fault[]>;
}
