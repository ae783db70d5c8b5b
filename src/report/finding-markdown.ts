import type { Card, Finding } from "../finding/finding.ts";
import { optionLetter } from "../run/gate.ts";
import { detailsBlock, list, paragraphs } from "../text/markdown.ts";
import type { LineRange } from "../text/ranges.ts";
import { clip, codeSpan, safeInline, safeMarkdown } from "../text/safe-text.ts";
import { splitLead } from "../text/shorten.ts";
import { collapseSpace, countMatches } from "../text/strings.ts";
import type { Labels } from "./labels.ts";
import { findingWords } from "./wording.ts";

const LONGEST_QUOTE = 300;
const LONGEST_TITLE = 200;
const EVIDENCE_WORDS = 55;
const FIX_WORDS = 28;
const QUOTED_PASSAGE = /("[^"`\n]{12,200}"|“[^”`\n]{12,200}”)/;

/** The labels, and whatever links the host can make. */
export interface MarkdownStyle {
  labels: Labels;
  /** The proposal's folder, which the names of its files leave out. */
  folder?: string;
  lineUrl?(line: number, endLine: number, file?: string): string;
  /** Where these words stand in the proposal now, looking in `file` first. */
  locate?(quote: string, file?: string): Lines | undefined;
}

/** Without a `file`, they are in the one that the reader has before them. */
export interface Lines extends LineRange {
  file?: string | undefined;
}

/** A finding as a comment on its line. A suggestion goes between `body` and `footer`. */
export function findingComment(finding: Finding, style: MarkdownStyle): Record<"headline" | "body" | "footer", string> {
  const { labels } = style;
  // No argument lifts what a static check finds, and an App without a model answers none.
  const wayOn = finding.rule === null ? labels.answerBlocker : labels.answerStatic;
  const [kind, answer] = finding.slip
    ? [labels.slip, labels.answerSlip]
    : finding.unconfirmed
      ? [labels.unconfirmed, labels.answerUnconfirmed]
      : [labels.mustFix, wayOn.replace("{waive}", "`/preflight waive <reason>`")];
  const title = clip(finding.title, LONGEST_TITLE);
  const lead = `**${safeInline(finding.id)}** · ${kind} · `;
  if (finding.slip) return { headline: lead + withLinks(title, style), body: "", footer: small(answer) };

  const why = splitLead(finding.evidence, EVIDENCE_WORDS);
  const fix = splitLead(finding.replacement, FIX_WORDS);
  const other = otherSide(finding, style);
  const citation = other ? null : finding.citation;
  const background = findingDetails({ ...finding, citation, evidence: why.rest, replacement: fix.rest }, style);
  return {
    headline: `${lead}**${safeInline(title)}**`,
    body: paragraphs(withLinks(why.lead, style), other, fix.lead && `**${labels.fix}:** ${withLinks(fix.lead, style)}`),
    footer: paragraphs(background && detailsBlock(labels.background, background), small(answer)),
  };
}

/** A finding in full, for a report in which it has no comment of its own. */
export function findingInFull(finding: Finding, style: MarkdownStyle, suffix = ""): string {
  const corrected = finding.slip && finding.suggestion !== null;
  return paragraphs(
    headline(finding, finding.title, style) + suffix,
    finding.quote.trim() && `> ${quoteSpan(finding.quote)}`,
    corrected && `**${style.labels.fix}:** ${quoteSpan(finding.suggestion ?? "")}`,
    findingDetails(finding, style),
  );
}

export function cardInFull(card: Card, style: MarkdownStyle): string {
  const options = card.options.map(
    ({ label, consequence }, index) => `**${optionLetter(index)}.** ${safeInline(label)}: ${safeInline(consequence)}`,
  );
  const { before, after } = cardProse(card, style);
  return paragraphs(headline({ ...card, end_line: card.line }, card.question, style), before, list(options), after);
}

/** What stands before and after a card's options. */
export function cardProse(
  { quote, trade_off, recommendation: pick }: Card,
  style: MarkdownStyle,
): Record<"before" | "after", string> {
  const advice =
    pick &&
    `**${style.labels.recommended}: ${optionLetter(pick.option)}.** ${safeInline(pick.reason)} (${quoteSpan(pick.citation)})`;
  return { before: paragraphs(`> ${quoteSpan(quote)}`, withLinks(trade_off, style)), after: advice ?? "" };
}

export function headline(
  place: Pick<Finding, "id" | "file" | "line" | "end_line">,
  title: string,
  style: MarkdownStyle,
): string {
  const where = linesText({ file: place.file, line: place.line, endLine: place.end_line }, style);
  return `**${safeInline(place.id)}** · ${where} · **${safeInline(clip(title, LONGEST_TITLE))}**`;
}

export function quoteSpan(quote: string): string {
  return codeSpan(clip(collapseSpace(quote), LONGEST_QUOTE));
}

function findingDetails(finding: Finding, style: MarkdownStyle): string {
  const { parts, by } = findingWords(finding, style.labels);
  const who = by.names.length > 0 && `${by.label}: ${by.names.map((name) => codeSpan(name)).join(", ")}`;
  return paragraphs(
    ...parts.map(({ kind, label, text }) =>
      kind === "source"
        ? `**${label}:** ${sourceText(finding, style)} · ${quoteSpan(text)}`
        : labelled(label, text, style),
    ),
    [who, ...finding.notes.map(safeInline)].filter(Boolean).join(" · "),
  );
}

/** A contradiction between two files shows both, since the reader has only one of them open. */
function otherSide(finding: Finding, style: MarkdownStyle): string {
  const { source = "", quote = "" } = finding.citation ?? {};
  const isElsewhere = /:\d+$/.test(source) && style.locate?.(quote, source.replace(/:\d+$/, ""))?.file !== undefined;
  return isElsewhere ? `> ${sourceText(finding, style)} · ${quoteSpan(quote)}` : "";
}

/** Only a citation of the document itself carries a line number, and its words may have moved since. */
export function sourceText({ citation, file }: Finding, style: MarkdownStyle): string {
  const { source = "", quote = "" } = citation ?? {};
  if (/^https?:\/\//.test(source)) return safeInline(source);
  const [, cited, digits] = /^(.*):(\d+)$/s.exec(source) ?? [];
  if (!cited) return codeSpan(source);
  const then = { file: file && cited, line: Number(digits), endLine: Number(digits) };
  return linesText(style.locate?.(quote, cited) ?? then, style);
}

/** One line of a model's prose, in which each passage that it quotes from the document links to its line. */
function withLinks(text: string, { locate, lineUrl }: MarkdownStyle): string {
  const plain = safeInline(text);
  if (!locate || !lineUrl) return plain;
  let before = "";
  const parts = plain.split(QUOTED_PASSAGE).map((part, index) => {
    const isProse =
      index % 2 === 1 &&
      !before.endsWith("\\") &&
      !before.endsWith("!") &&
      countMatches(before, /`/g) % 2 === 0 &&
      !/[[\]]/.test(part);
    const place = isProse ? locate(part.slice(1, -1).replace(/[,.]$/, "")) : undefined;
    before += part;
    return place ? `[${part}](${lineUrl(place.line, place.endLine, place.file)})` : part;
  });
  return parts.join("");
}

function linesText(place: Lines, style: MarkdownStyle): string {
  return linkedLines(place, style, `${style.labels.line} `);
}

/** Such as "line 12", or "`plan.md:12`" where the file has to be named. */
export function linkedLines({ file, line, endLine }: Lines, { folder, lineUrl }: MarkdownStyle, word = ""): string {
  const numbers = endLine > line ? `${line}–${endLine}` : line;
  const name = file?.startsWith(`${folder}/`) ? file.slice(`${folder}/`.length) : file;
  const lines = name === undefined ? `${word}${numbers}` : codeSpan(`${name}:${numbers}`);
  return lineUrl ? `[${lines}](${lineUrl(line, endLine, file)})` : lines;
}

/** Text of several lines may open with a list or a fence, which has to start a line of its own. */
function labelled(label: string, text: string, style: MarkdownStyle): string {
  const body = text.trim();
  return body.includes("\n") ? `**${label}:**\n\n${safeMarkdown(body)}` : `**${label}:** ${withLinks(body, style)}`;
}

function small(text: string): string {
  return `<sub>${text}</sub>`;
}
