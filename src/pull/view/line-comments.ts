import type { Document, LineRange } from "../../document/document.ts";
import { locateQuote } from "../../document/quote.ts";
import { suggestedLines } from "../../document/suggestion.ts";
import { labelsFor } from "../../report/labels.ts";
import { findingDetails, quoteSpan } from "../../report/markdown.ts";
import type { Output } from "../../run/handoff.ts";
import { hashOf } from "../../text/hash.ts";
import { paragraphs } from "../../text/markdown.ts";
import { clip, fenced, safeInline, safeMarkdown } from "../../text/safe-text.ts";
import type { KnownPull } from "../facts.ts";
import { type Entry, hasCurrentRound, isBlocker, type Ledger, pathOf } from "../state/ledger.ts";
import { presentLedgers, reviewJobs } from "../state/state.ts";
import { lineUrl, nameOf } from "./links.ts";

const LONGEST_TITLE = 200;
const LONGEST_DETAIL = 1500;
/** A suggestion repeats its whole lines, and a line can be longer than a comment may be. */
const LONGEST_SUGGESTION = 10_000;

/** Something to say about a place in a document, once. Where it lands does not change what it counts for. */
export interface LineComment {
  key: string;
  path: string;
  /** Whether GitHub takes a comment on the file. */
  isInDiff: boolean;
  /** Present when its lines are inside a hunk. */
  onLines: { range: LineRange; body: string } | undefined;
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
  details: string;
}

/** Findings wait until every document's panel has finished, so that they arrive as one review. */
export function lineCommentsOf(known: KnownPull): LineComment[] {
  const { state } = known;
  const { pull, documentAt } = known.facts;
  if (pull.state !== "open") return [];
  const isWorking = reviewJobs(state).some(({ status }) => status === "working");
  const remarks = state.outputs.flatMap(({ output }) => output.remarks);
  return presentLedgers(state).flatMap((ledger) => {
    const document = documentAt(ledger.spec.source);
    if (!document) return [];
    const isCurrent = !isWorking && hasCurrentRound(ledger);
    const drafts = [
      ...(isCurrent ? ledger.entries.filter(isBlocker).map((entry) => findingDraft(known, ledger, entry)) : []),
      ...remarks.filter(({ path, quote }) => path === pathOf(ledger) && locateQuote(document, quote)).map(remarkDraft),
    ];
    return drafts.map((unplaced) => place(known, ledger, document, unplaced));
  });
}

function findingDraft(known: KnownPull, ledger: Ledger, { finding }: Entry): Unplaced {
  const labels = labelsFor(ledger.round?.review.language ?? "en");
  return {
    ...finding,
    key: finding.id,
    headline: `**${finding.id}** · ${labels.mustFix} · **${safeInline(clip(finding.title, LONGEST_TITLE))}**`,
    details: findingDetails(finding, labels, { lineUrl: (line, endLine) => lineUrl(known, ledger, { line, endLine }) }),
  };
}

function remarkDraft(remark: Output["remarks"][number]): Unplaced {
  return {
    ...remark,
    key: `remark.${hashOf([remark.quote, remark.title]).slice(0, 12)}`,
    headline: `**${safeInline(clip(remark.title, LONGEST_TITLE))}**`,
    details: paragraphs(...remark.details.slice(0, 10).map((detail) => safeMarkdown(clip(detail, LONGEST_DETAIL)))),
  };
}

function place(known: KnownPull, ledger: Ledger, document: Document, unplaced: Unplaced): LineComment {
  const { key, headline, details } = unplaced;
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
    onLines: range && { range, body: paragraphs(headline, details, suggestion) },
    linked: paragraphs(headline, where, quote, details),
    brief: `${headline} · ${where}`,
  };
}

/** The part of `lines` that the first hunk to meet them shows. */
function insideOneHunk(lines: LineRange, hunks: readonly LineRange[]): LineRange | undefined {
  const hunk = hunks.find(({ line, endLine }) => line <= lines.endLine && lines.line <= endLine);
  return hunk && { line: Math.max(hunk.line, lines.line), endLine: Math.min(hunk.endLine, lines.endLine) };
}
