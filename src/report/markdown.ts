import { type Finding, isLineAdvice } from "../finding/finding.ts";
import type { Panelist, Review } from "../finding/review.ts";
import type { Block } from "../text/blocks.ts";
import { bullets, detailsBlock, grid, list, paragraphs, section, table } from "../text/markdown.ts";
import { codeSpan, safeInline, safeMarkdown } from "../text/safe-text.ts";
import { splitLead } from "../text/shorten.ts";
import { cardInFull, findingInFull, headline, linkedLines, type MarkdownStyle } from "./finding-markdown.ts";
import { type Labels, labelsFor } from "./labels.ts";
import { nextStep, openRows, type Row, rowWords } from "./overview.ts";
import { adviceSections, usageLine, verdictReason } from "./wording.ts";

const UNFOLDED_ROWS = 5;
const ROWS_A_BLOCK = 80;
const CAUSE_WORDS = 45;
/** A fold is trimmed as a whole, so a flood of advice is cut here. */
const MAX_IN_FULL = 12;

export interface ReportOptions extends Omit<MarkdownStyle, "labels"> {
  /** For a pull request, where blockers, cards and slips have comments of their own and the report only points there. */
  comments?: { urlOf(id: string): string | undefined; settled: Row[] };
}

type Style = MarkdownStyle & ReportOptions;

/** The report as GitHub Markdown. It starts at the verdict, so that a host can put its own title above. */
export function reportBlocks(review: Review, options: ReportOptions = {}): Block[] {
  const labels = labelsFor(review.language);
  const style = { folder: review.path, ...options, labels };
  const verdict = `**${review.verdict}** · ${verdictReason(review, labels)}`;
  return [
    { priority: "control", text: paragraphs(verdict, nextStep(review, labels, safeInline)) },
    ...causeBlocks(review, labels),
    ...tableBlocks([...openRows(review), ...(options.comments?.settled ?? [])], style),
    ...(options.comments ? [] : inFull(review, style)),
    ...adviceSections(review, labels).map((section) => adviceBlock(review, section, style)),
    ...aboutBlocks(review, labels),
  ];
}

function causeBlocks({ incomplete_because: causes }: Review, labels: Labels): Block[] {
  if (causes.length === 0) return [];
  const { lead, rest } = splitLead(causes[0] ?? "", CAUSE_WORDS);
  const others = [rest, ...causes.slice(1)].filter(Boolean);
  const text = paragraphs(`> ${safeInline(lead)}`, others.length > 0 && detailsBlock(labels.more, bullets(others)));
  return [{ priority: "blocker", text }];
}

/** Every blocker and card has a row. Past the first few they are folded, and the fold's title counts them. */
function tableBlocks(rows: Row[], style: Style): Block[] {
  const { labels } = style;
  const tableOf = (some: Row[]): string =>
    grid(
      ["", labels.finding, capitalised(labels.line), labels.state],
      some.map((row) => rowCells(row, style)),
    );
  const rest = rows.slice(UNFOLDED_ROWS);
  const folds = Array.from({ length: Math.ceil(rest.length / ROWS_A_BLOCK) }, (_, index) => {
    const some = rest.slice(index * ROWS_A_BLOCK, (index + 1) * ROWS_A_BLOCK);
    return detailsBlock(`${labels.more}: ${some.length}`, tableOf(some));
  });
  return [tableOf(rows.slice(0, UNFOLDED_ROWS)), ...folds]
    .filter(Boolean)
    .map((text) => ({ priority: "blocker", text }));
}

function rowCells(row: Row, style: Style): string[] {
  const { labels, comments } = style;
  const { title, state } = rowWords(row, labels);
  const url = comments?.urlOf(row.id);
  const isOpen = row.state === "mustFix" || row.state === "open";
  const id = safeInline(row.id);
  const line = linkedLines({ file: row.file, line: row.line, endLine: row.line }, style);
  return [url ? `[${id}](${url})` : id, safeInline(title), line, isOpen ? `**${state}**` : safeInline(state)];
}

function inFull({ must_fix, decisions }: Review, style: Style): Block[] {
  const { labels } = style;
  const blockers = must_fix.map((finding) => ({
    text: findingInFull(finding, style),
    brief: headline(finding, finding.title, style),
  }));
  const cards = decisions.map((card) => ({ text: cardInFull(card, style) }));
  const under = (title: string, blocks: Omit<Block, "priority">[]): Block[] =>
    blocks.length === 0
      ? []
      : [{ text: `### ${title}` }, ...blocks].map((block) => ({ ...block, priority: "blocker" }));
  return [...under(labels.mustFix, blockers), ...under(labels.decisions, cards)];
}

function adviceBlock(review: Review, { title, findings }: { title: string; findings: Finding[] }, style: Style): Block {
  const { comments, labels } = style;
  const short = (finding: Finding): string => headline(finding, finding.title, style);
  const texts = findings.map((finding, index) =>
    comments && (index >= MAX_IN_FULL || isLineAdvice(finding))
      ? short(finding)
      : findingInFull(finding, style, review.nice_fix.includes(finding) ? ` (${labels.minor})` : ""),
  );
  const heading = `${title}: ${findings.length}`;
  return {
    priority: "detail",
    text: detailsBlock(heading, ...texts),
    brief: detailsBlock(heading, list(findings.map(short))),
  };
}

function aboutBlocks(review: Review, labels: Labels): Block[] {
  const titled = (title: string, items: string[]): string => section(`**${title}**`, list(items));
  const filtered = review.dropped.map(
    ({ title, roles, reason }) =>
      `${safeInline(title)} (${roles.map((role) => codeSpan(role)).join(", ")}): ${safeInline(reason)}`,
  );
  const spend = usageLine(review.usage, labels);
  const details = paragraphs(
    safeMarkdown(review.summary),
    panelTable(review.panel, labels),
    titled(labels.disputed, disputedLines(review, labels)),
    titled(labels.untouchedConcerns, untouchedLines(review, labels)),
    titled(labels.filtered, filtered),
    spend,
  );
  const { warnings } = review;
  const blocks: Block[] = [
    {
      priority: "detail",
      text: warnings.length > 0 ? detailsBlock(`${labels.warnings}: ${warnings.length}`, bullets(warnings)) : "",
    },
    { priority: "detail", text: details && detailsBlock(labels.details, details), brief: spend || undefined },
  ];
  return blocks.filter(({ text }) => text !== "");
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

function panelTable(panel: Panelist[], labels: Labels): string {
  const rows = panel.map(({ role, model, verdict, skipped, reason }) => [
    role,
    model,
    verdict ?? labels.skipped,
    skipped ?? reason,
  ]);
  return table([labels.role, labels.model, labels.verdict, labels.reason], rows);
}

function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}
