import type { Card, Finding } from "../finding/finding.ts";
import type { Panelist, Review } from "../finding/review.ts";
import { optionLetter } from "../run/gate.ts";
import type { Block } from "../text/blocks.ts";
import { detailsBlock, list, paragraphs, table } from "../text/markdown.ts";
import { clip, codeSpan, safeInline, safeMarkdown } from "../text/safe-text.ts";
import { collapseSpace } from "../text/strings.ts";
import { type Labels, labelsFor } from "./labels.ts";
import { adviceOf, findingWords, usageLine, verdictReason } from "./wording.ts";

const LONGEST_QUOTE = 300;
const LONGEST_BRIEF_TITLE = 120;

export interface ReportOptions {
  lineUrl?(line: number, endLine: number): string;
  /** False for a host that shows the cards itself. */
  cards?: boolean;
}

interface Style extends ReportOptions {
  labels: Labels;
}

/** The report as GitHub Markdown. It starts at the verdict, so that a host can put its own title above. */
export function reportBlocks(review: Review, options: ReportOptions = {}): Block[] {
  const labels = labelsFor(review.language);
  const style = { ...options, labels };
  const adviceBlocks = (preExisting: boolean): Block[] =>
    adviceOf(review, { preExisting }).map((finding) => adviceBlock(finding, review.nice_fix.includes(finding), style));

  return [
    { priority: "control", text: `**${review.verdict}** · ${verdictReason(review, labels)}` },
    ...review.incomplete_because.map((cause): Block => ({ priority: "blocker", text: `> ${safeInline(cause)}` })),
    ...(review.summary ? [{ priority: "detail", text: safeMarkdown(review.summary) } satisfies Block] : []),
    ...section(
      labels.mustFix,
      review.must_fix.map((finding) => mustFixBlock(finding, style)),
    ),
    ...section(labels.decisions, options.cards === false ? [] : review.decisions.map((card) => cardBlock(card, style))),
    ...section(labels.worthConsidering, adviceBlocks(false)),
    ...section(labels.preExisting, adviceBlocks(true)),
    ...listSection(labels.untouchedConcerns, untouchedLines(review, labels)),
    ...listSection(labels.disputed, disputedLines(review, labels)),
    ...listSection(labels.warnings, review.warnings.map(safeInline)),
    ...panelBlocks(review, labels),
  ];
}

/** The heading rides on the first block, so that trimming never leaves one with nothing under it. */
function section(title: string, [first, ...rest]: Block[]): Block[] {
  if (!first) return [];
  const heading = `### ${title}\n\n`;
  return [{ ...first, text: heading + first.text, brief: first.brief && heading + first.brief }, ...rest];
}

function listSection(title: string, items: string[]): Block[] {
  return section(title, items.length === 0 ? [] : [{ priority: "detail", text: list(items) }]);
}

function mustFixBlock(finding: Finding, style: Style): Block {
  const text = [
    headline(finding, finding.title, style),
    finding.quote.trim() && `> ${quoteSpan(finding.quote)}`,
    findingDetails(finding, style.labels, style),
  ];
  return { priority: "blocker", text: paragraphs(...text), brief: briefLine(finding, style) };
}

function adviceBlock(finding: Finding, minor: boolean, style: Style): Block {
  const text = [
    headline(finding, finding.title, style) + (minor ? ` (${style.labels.minor})` : ""),
    findingDetails(finding, style.labels, style),
  ];
  return { priority: "detail", text: paragraphs(...text), brief: briefLine(finding, style) };
}

/** Why, the source, the fix and who stands behind it, as safe Markdown. */
export function findingDetails(finding: Finding, labels: Labels, options: ReportOptions = {}): string {
  const { parts, by } = findingWords(finding, labels);
  const source = sourceText(finding.citation?.source ?? "", { ...options, labels });
  const who = by.names.length > 0 && `${by.label}: ${by.names.map((name) => codeSpan(name)).join(", ")}`;
  return paragraphs(
    ...parts.map(({ kind, label, text }) =>
      kind === "source" ? `**${label}:** ${source} · ${quoteSpan(text)}` : labelled(label, text),
    ),
    [who, ...finding.notes.map(safeInline)].filter(Boolean).join(" · "),
  );
}

/** Only a citation of the document itself carries a line number. */
function sourceText(source: string, style: Style): string {
  if (/^https?:\/\//.test(source)) return safeInline(source);
  const line = Number(/:(\d+)$/.exec(source)?.[1]);
  return line ? linesText({ line, end_line: line }, style) : codeSpan(source);
}

function cardBlock(card: Card, style: Style): Block {
  const { labels } = style;
  const place = { ...card, end_line: card.line };
  const option = (index: number, label: string): string => `**${optionLetter(index)}.** ${safeInline(label)}`;
  const { recommendation } = card;
  const text = [
    headline(place, card.question, style),
    list(card.options.map(({ label, consequence }, index) => `${option(index, label)}: ${safeInline(consequence)}`)),
    labelled(labels.tradeOff, card.trade_off),
    recommendation
      ? `**${labels.recommended}: ${optionLetter(recommendation.option)}.** ${safeInline(recommendation.reason)} (${quoteSpan(recommendation.citation)})`
      : `**${labels.noClearWinner}**`,
  ];
  const brief = [headline(place, card.question, style), list(card.options.map(({ label }, i) => option(i, label)))];
  return { priority: "blocker", text: paragraphs(...text), brief: paragraphs(...brief) };
}

function untouchedLines(review: Review, labels: Labels): string[] {
  return review.untouched_concerns.map(
    ({ topic, owner_role, raised_by }) =>
      `${safeInline(topic)} (${labels.role}: ${codeSpan(owner_role)} · ${labels.raisedBy}: ${codeSpan(raised_by)})`,
  );
}

function disputedLines(review: Review, labels: Labels): string[] {
  return review.disputed.map(({ id, title, claim, challenger, challenge }) =>
    [
      `**${safeInline(id)}** · ${safeInline(title)}`,
      `  - ${labels.why}: ${safeInline(claim)}`,
      `  - ${codeSpan(challenger)}: ${safeInline(challenge)}`,
    ].join("\n"),
  );
}

function panelBlocks({ panel, dropped, usage }: Review, labels: Labels): Block[] {
  if (panel.length + dropped.length + usage.calls.length === 0) return [];

  const filtered = dropped.map(
    ({ title, roles, reason }) =>
      `${safeInline(title)} (${roles.map((role) => codeSpan(role)).join(", ")}): ${safeInline(reason)}`,
  );
  const spend = usageLine(usage, labels);
  const text = detailsBlock(
    labels.details,
    panelTable(panel, labels),
    filtered.length > 0 && paragraphs(`**${labels.filtered}**`, list(filtered)),
    spend,
  );
  return [{ priority: "detail", text, brief: spend || undefined }];
}

function panelTable(panel: Panelist[], labels: Labels): string {
  const rows = panel.map(({ role, model, verdict, skipped, reason }) => [
    role,
    model,
    verdict ?? labels.skipped,
    skipped ?? reason,
  ]);
  return table([labels.role, labels.model, labels.verdict, labels.reason], rows);
}

function briefLine(finding: Finding, style: Style): string {
  return headline(finding, clip(finding.title, LONGEST_BRIEF_TITLE), style);
}

function headline(place: Pick<Finding, "id" | "line" | "end_line">, title: string, style: Style): string {
  return `**${safeInline(place.id)}** · ${linesText(place, style)} · **${safeInline(title)}**`;
}

function linesText({ line, end_line }: Pick<Finding, "line" | "end_line">, style: Style): string {
  const lines = `${style.labels.line} ${end_line > line ? `${line}–${end_line}` : line}`;
  const url = style.lineUrl?.(line, end_line);
  return url ? `[${lines}](${url})` : lines;
}

/** Text of several lines may open with a list or a fence, which has to start a line of its own. */
function labelled(label: string, text: string): string {
  const body = text.trim();
  if (body === "") return "";
  return body.includes("\n") ? `**${label}:**\n\n${safeMarkdown(body)}` : `**${label}:** ${safeMarkdown(body)}`;
}

export function quoteSpan(quote: string): string {
  return codeSpan(clip(collapseSpace(quote), LONGEST_QUOTE));
}
