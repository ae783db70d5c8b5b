import type { Document, LineRange } from "../../document/document.ts";
import { locateQuote } from "../../document/quote.ts";
import { suggestedLines } from "../../document/suggestion.ts";
import { findingComment, quoteSpan } from "../../report/finding-markdown.ts";
import type { Output } from "../../run/handoff.ts";
import { hashOf } from "../../text/hash.ts";
import { paragraphs } from "../../text/markdown.ts";
import { clip, fenced, safeInline, safeMarkdown } from "../../text/safe-text.ts";
import type { KnownPull } from "../facts.ts";
import {
  type CardEntry,
  type Entry,
  hasCurrentRound,
  isOnItsLine,
  type Ledger,
  pathOf,
  unrecordedChoice,
} from "../state/ledger.ts";
import { presentLedgers, reviewJobs } from "../state/state.ts";
import { LONGEST_SUGGESTION } from "./answers.ts";
import { lineUrl, nameOf, styleOf } from "./links.ts";

const LONGEST_TITLE = 200;
const LONGEST_DETAIL = 1500;

/** Something to say about a place in a document, once. Where it lands does not change what it counts for. */
export interface LineComment {
  key: string;
  path: string;
  /** Whether GitHub takes a comment on the file. */
  isInDiff: boolean;
  /** Present when its lines are inside a hunk. */
  onLines: { range: LineRange; body: string; hasSuggestion: boolean } | undefined;
  /** For anywhere else: with the quote and a permalink. */
  linked: string;
  brief: string;
}

interface Unplaced {
  key: string;
  quote: string;
  line: number;
  suggestion: string | null;
  /** Safe Markdown. */
  headline: string;
  body: string;
  footer: string;
}

/** Findings wait until every document's panel has finished, so that they arrive as one review. */
export function lineCommentsOf(known: KnownPull): LineComment[] {
  const { state } = known;
  const { pull, documentAt } = known.facts;
  if (pull.state !== "open") return [];
  const isWorking = reviewJobs(state).some(({ status }) => status === "working");
  const remarks = state.runs.outputs.flatMap(({ output }) => output.remarks);
  return presentLedgers(state).flatMap((ledger) => {
    const document = documentAt(ledger.spec.source);
    if (!document) return [];
    const isCurrent = !isWorking && hasCurrentRound(ledger);
    const drafts = [
      ...(isCurrent ? ledger.entries.filter(isOnItsLine).map((entry) => findingNote(known, ledger, entry)) : []),
      ...remarks.filter(({ path, quote }) => path === pathOf(ledger) && locateQuote(document, quote)).map(remarkNote),
    ];
    // Without its suggestion such a comment would say nothing that the card does not.
    const records = (isCurrent ? ledger.cards : [])
      .flatMap((entry) => recordNote(known, ledger, entry))
      .map((unplaced) => place(known, ledger, document, unplaced))
      .filter(({ onLines }) => onLines?.hasSuggestion);
    return [...drafts.map((unplaced) => place(known, ledger, document, unplaced)), ...records];
  });
}

function findingNote(known: KnownPull, ledger: Ledger, { finding }: Entry): Unplaced {
  return { ...finding, key: finding.id, ...findingComment(finding, styleOf(known, ledger)) };
}

/** Offers the words that record an answer, so that one click puts the decision into the document. */
function recordNote(known: KnownPull, ledger: Ledger, entry: CardEntry): Unplaced[] {
  const chosen = unrecordedChoice(entry);
  if (!chosen) return [];
  const { labels } = styleOf(known, ledger);
  const { id, quote, line } = entry.card;
  const headline = `**${id}** · ${labels.decided} · **${safeInline(chosen.label)}**`;
  return [{ key: chosen.key, quote, line, suggestion: chosen.record, headline, body: labels.recordIt, footer: "" }];
}

function remarkNote(remark: Output["remarks"][number]): Unplaced {
  return {
    ...remark,
    key: `remark.${hashOf([remark.quote, remark.title]).slice(0, 12)}`,
    headline: `**${safeInline(clip(remark.title, LONGEST_TITLE))}**`,
    footer: "",
    body: paragraphs(...remark.details.slice(0, 10).map((detail) => safeMarkdown(clip(detail, LONGEST_DETAIL)))),
  };
}

function place(known: KnownPull, ledger: Ledger, document: Document, unplaced: Unplaced): LineComment {
  const { key, headline, body, footer } = unplaced;
  const location = locateQuote(document, unplaced.quote, unplaced.line);
  const lines = location ?? { line: unplaced.line, endLine: unplaced.line };
  const range = document.anchorable ? insideOneHunk(lines, ledger.spec.hunks ?? []) : undefined;
  const isWhole = range?.line === lines.line && range.endLine === lines.endLine;
  const suggested =
    location && isWhole && unplaced.suggestion !== null
      ? suggestedLines(document, location, unplaced.suggestion)
      : undefined;
  const suggestion =
    suggested !== undefined && suggested.length <= LONGEST_SUGGESTION && fenced(suggested, "suggestion");

  const where = `${nameOf(ledger)}, [line ${lines.line}](${lineUrl(known, ledger, lines)})`;
  const quote = `> ${quoteSpan(unplaced.quote)}`;
  return {
    key,
    path: pathOf(ledger),
    isInDiff: ledger.spec.hunks !== null,
    onLines: range && {
      range,
      body: paragraphs(headline, body, suggestion, footer),
      hasSuggestion: suggestion !== false,
    },
    linked: paragraphs(
      headline,
      where,
      quote,
      body,
      unplaced.suggestion && `→ ${quoteSpan(unplaced.suggestion)}`,
      footer,
    ),
    brief: `${headline} · ${where}`,
  };
}

/** The part of `lines` that the first hunk to meet them shows. */
function insideOneHunk(lines: LineRange, hunks: readonly LineRange[]): LineRange | undefined {
  const hunk = hunks.find(({ line, endLine }) => line <= lines.endLine && lines.line <= endLine);
  return hunk && { line: Math.max(hunk.line, lines.line), endLine: Math.min(hunk.endLine, lines.endLine) };
}
