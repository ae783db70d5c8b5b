import widthOf from "fast-string-width";
import type { Card, Finding } from "../finding/finding.ts";
import type { Review } from "../finding/review.ts";
import { optionLetter } from "../run/gate.ts";
import { clip, safeLine, safeTerminal } from "../text/safe-text.ts";
import type { Colour, Style } from "../text/terminal-style.ts";
import type { Reviewed } from "./json.ts";
import { type Labels, labelsFor } from "./labels.ts";
import { nextStep, openRows, rowWords } from "./overview.ts";
import { adviceSections, findingWords, usageLine, verdictReason } from "./wording.ts";

const LONGEST_QUOTE = 300;
const INDENT = "      ";
const VERDICT_COLOURS = { APPROVE: "green", REVISE: "yellow", REJECT: "red" } as const;

interface Page<Shown = Review> {
  review: Shown;
  labels: Labels;
  style: Style;
}

export function textReport(results: readonly Reviewed[], style: Style): string {
  const pages = results.map(({ review }) => ({ review, labels: labelsFor(review.language), style }));
  const overview = pages.length > 1 ? [pages.map(overviewLine).join("\n")] : [];
  return [...pages.map(documentText), ...overview].join(`\n\n${style.dim("─".repeat(40))}\n\n`);
}

function documentText(page: Page): string {
  const { review, labels, style } = page;
  const blockers = review.must_fix.map((finding) => findingText(page, finding, "red"));
  const cards = review.decisions.map((card) => cardText(page, card));
  const section = (title: string, items: string[], gap = "\n\n"): string =>
    items.length > 0 ? [style.bold(title), ...items].join(gap) : "";
  const list = (title: string, items: string[]): string =>
    section(
      title,
      items.map((item) => style.wrap(item, "  - ")),
      "\n",
    );

  return [
    headerText(page),
    tableText(page),
    section(labels.mustFix, blockers),
    section(labels.decisions, cards),
    ...adviceSections(review, labels).map(({ title, findings }) =>
      section(
        title,
        findings.map((finding) => findingText(page, finding, "yellow")),
      ),
    ),
    list(labels.untouchedConcerns, untouchedLines(page)),
    list(labels.disputed, disputedLines(page)),
    list(labels.warnings, review.warnings.map(safeLine)),
    section(labels.details, detailLines(page), "\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function headerText({ review, labels, style }: Page): string {
  return [
    style.bold(safeLine(review.path)),
    style.wrap(verdictReason(review, labels), `${verdictText(review, style)}  `),
    ...[nextStep(review, labels, safeLine)].filter(Boolean).map((step) => style.wrap(step)),
    ...review.incomplete_because.map((cause) => style.wrap(safeTerminal(cause), style.yellow("  ! "))),
  ].join("\n");
}

function tableText({ review, labels, style }: Page): string {
  const rows = openRows(review).map((row) => ({ ...row, words: rowWords(row, labels) }));
  const column = Math.max(...rows.map(({ words }) => widthOf(words.state))) + 2;
  return rows
    .map(({ id, state, words }) => {
      const lead =
        idText(id, state === "mustFix" ? "red" : "cyan", style) +
        words.state +
        " ".repeat(column - widthOf(words.state));
      return style.wrap(safeLine(words.title), lead);
    })
    .join("\n");
}

function overviewLine({ review, labels, style }: Page): string {
  const padding = " ".repeat("APPROVE  ".length - review.verdict.length);
  const reason = style.dim(verdictReason(review, labels));
  return style.wrap(`${safeLine(review.path)} · ${reason}`, verdictText(review, style) + padding);
}

function verdictText({ verdict }: Review, style: Style): string {
  return style.bold(style[VERDICT_COLOURS[verdict]](verdict));
}

export function findingText(page: Page<Pick<Review, "path" | "nice_fix">>, finding: Finding, colour: Colour): string {
  const { review, labels, style } = page;
  const { parts, by } = findingWords(finding, labels);
  const cited = (text: string): string => safeLine(`${finding.citation?.source}: “${clip(text, LONGEST_QUOTE)}”`);
  const minor = review.nice_fix.includes(finding) ? style.dim(` (${labels.minor})`) : "";
  const who = by.names.length > 0 ? `${by.label}: ${safeLine(by.names.join(", "))}` : "";
  return [
    style.wrap(style.bold(safeLine(finding.title)) + minor, idText(finding.id, colour, style)),
    placeText(page, finding, who),
    quoteText(finding.quote, style),
    ...fields(
      style,
      parts.map(({ kind, label, text }) => [label, kind === "source" ? cited(text) : text]),
    ),
    addedText(finding.suggestion, style, INDENT),
    ...finding.notes.map((note) => style.wrap(style.dim(safeLine(note)), INDENT)),
  ]
    .filter(Boolean)
    .join("\n");
}

function cardText(page: Page, card: Card): string {
  const { labels, style } = page;
  const { recommendation: pick } = card;
  const options = card.options.flatMap(({ label, consequence, record }, index) => [
    style.wrap(
      `${style.bold(safeLine(label))}: ${safeLine(consequence)}`,
      `${INDENT}${style.cyan(`${optionLetter(index)}.`)} `,
    ),
    addedText(record, style, `${INDENT}   `),
  ]);
  const advice = pick ? `${optionLetter(pick.option)}. ${pick.reason} (“${clip(pick.citation, LONGEST_QUOTE)}”)` : "";
  return [
    style.wrap(style.bold(safeLine(card.question)), idText(card.id, "cyan", style)),
    placeText(page, card, safeLine(card.roles.join(", "))),
    quoteText(card.quote, style),
    ...options,
    ...fields(style, [
      [labels.tradeOff, card.trade_off],
      [labels.recommended, advice],
    ]),
  ]
    .filter(Boolean)
    .join("\n");
}

/** Text to stand in place of the quote. */
function addedText(text: string | null, style: Style, indent: string): string {
  const mark = indent + style.green("+ ");
  return text?.trim() ? style.wrap(style.green(safeTerminal(text).trimEnd()), mark, mark) : "";
}

function idText(id: string, colour: Colour, style: Style): string {
  return `  ${style.bold(style[colour](safeLine(id).padEnd(3)))} `;
}

/** `path:line` is the form that terminals and editors open on a click, so it is never broken. */
function placeText(
  { review, style }: Page<Pick<Review, "path">>,
  { file, line }: Pick<Finding, "file" | "line">,
  who: string,
): string {
  return `${INDENT}${style.cyan(`${safeLine(file ?? review.path)}:${line}`)}${who && style.dim(` · ${who}`)}`;
}

function quoteText(quote: string, style: Style): string {
  const bar = INDENT + style.dim("│ ");
  return quote.trim() && style.wrap(style.dim(safeLine(clip(quote, LONGEST_QUOTE))), bar, bar);
}

/** Labelled paragraphs, with their texts in one column. */
function fields(style: Style, rows: [label: string, text: string][]): string[] {
  const filled = rows.filter(([, text]) => text.trim() !== "");
  const column = Math.max(...filled.map(([label]) => widthOf(label))) + 1;
  return filled.map(([label, text]) =>
    prose(style, text, `${INDENT}${style.bold(`${label}:`)}${" ".repeat(column - widthOf(label))}`),
  );
}

function prose(style: Style, text: string, lead = ""): string {
  return style.wrap(safeTerminal(text).trim(), lead);
}

function untouchedLines({ review, labels, style }: Page): string[] {
  return review.untouched_concerns.map(({ topic, owner_role, raised_by }) => {
    const who = safeLine(`(${labels.role}: ${owner_role} · ${labels.raisedBy}: ${raised_by})`);
    return `${safeLine(topic)} ${style.dim(who)}`;
  });
}

function disputedLines({ review, labels }: Page): string[] {
  return review.disputed.map(({ id, title, claim, challenger, challenge }) =>
    [`${id} ${title}`, `${labels.why}: ${claim}`, `${challenger}: ${challenge}`].map(safeLine).join("\n"),
  );
}

function detailLines({ review: { summary, panel, dropped, usage }, labels, style }: Page): string[] {
  const column = Math.max(...panel.map(({ role }) => widthOf(safeLine(role)))) + 2;
  const seats = panel.map(({ role, verdict, skipped, model }) => {
    const ruling = verdict ? style[VERDICT_COLOURS[verdict]](verdict.padEnd(8)) : style.red(labels.skipped.padEnd(8));
    const detail = style.dim(safeLine(skipped === null ? model : `${model} · ${skipped}`));
    return style.wrap(detail, `  ${safeLine(role).padEnd(column)}${ruling} `);
  });
  const filtered = dropped.map(
    ({ title, roles, reason }) => `${labels.filtered}: ${title} (${roles.join(", ")}): ${reason}`,
  );
  const remarks = [summary, ...filtered, usageLine(usage, labels)].filter(Boolean);
  return [...seats, ...remarks.map((remark) => style.wrap(style.dim(safeLine(remark)), "  "))];
}
