import { type Document, lineSpan } from "../document/document.ts";
import { safeInline, safeLine } from "../text/safe-text.ts";
import { standingAnswer } from "./state/answers.ts";
import { chosenText, type Ledger, unrecordedChoice } from "./state/ledger.ts";

const TITLE = "Decision log";

interface DecisionRow {
  id: string;
  /** Plain, untrusted text. */
  text: string;
}

export function decisionRows({ cards, entries }: Ledger): DecisionRow[] {
  const answers = cards.flatMap((entry) => {
    const answered = standingAnswer(entry.moves);
    if (!answered) return [];
    const text = `${entry.card.question} Decided: ${chosenText(entry)} (${answered.by}, ${answered.at.slice(0, 10)})`;
    return [{ id: entry.card.id, text }];
  });
  const waivers = entries.flatMap(({ finding, state, reason, decided }) => {
    if (state !== "waived" || !decided) return [];
    return [
      {
        id: finding.id,
        text: `Accepted risk: ${finding.title}. Reason: ${reason} (${decided.by}, ${decided.at.slice(0, 10)})`,
      },
    ];
  });
  return [...answers, ...waivers];
}

export function decisionEdits({ cards }: Ledger): { quote: string; line: number; suggestion: string }[] {
  return cards.flatMap((entry) => {
    const chosen = unrecordedChoice(entry);
    return chosen ? [{ quote: entry.card.quote, line: entry.card.line, suggestion: chosen.record }] : [];
  });
}

/**
 * The document's text with these rows in its decision log, which is added at the end if there is none. They replace
 * this pull request's older rows, of which some may have been taken back. The rows of other pull requests stay.
 */
export function withDecisionLog(document: Document, pullNumber: number, rows: readonly DecisionRow[]): string {
  const { headings, lines, format, text } = document;
  const isMarkdown = format === "markdown" || format === "mdx";
  const safe = (row: string): string => (isMarkdown ? safeInline(row).replace(/[{}]/g, "\\$&") : safeLine(row));
  const start = `${format === "asciidoc" ? "*" : "-"} PR ${pullNumber}, `;
  const written = rows.map((row) => `${start}${row.id}: ${safe(row.text)}`);

  const log = headings.findLast(({ title }) => title.toLowerCase() === TITLE.toLowerCase());
  if (!log) return `${text.replace(/\n*$/, "\n")}\n${heading(document)}\n\n${written.join("\n")}\n`;

  const next = headings.find(({ line }) => line > log.line)?.line;
  const kept = lines
    .slice(log.line - 1, next === undefined ? undefined : next - 1)
    .filter((line) => !line.startsWith(start))
    .join("\n")
    .trimEnd();
  const gap = /^[-*] PR \d+, /.test(kept.slice(kept.lastIndexOf("\n") + 1)) ? "\n" : "\n\n";
  const after = next === undefined ? "" : `\n${text.slice(lineSpan(document, next).start)}`;
  return `${text.slice(0, lineSpan(document, log.line).start)}${kept}${gap}${written.join("\n")}\n${after}`;
}

function heading({ format, headings, lines }: Document): string {
  if (format === "asciidoc") return `== ${TITLE}`;
  if (format === "markdown" || format === "mdx") return `## ${TITLE}`;
  // In reStructuredText the underline's character sets the level, so take it from the document's own sections.
  const section = headings.length > 1 ? headings[1] : headings[0];
  const underline = /^([^\w\s])\1+\s*$/.exec(lines[section?.line ?? -1] ?? "")?.[1] ?? "=";
  return `${TITLE}\n${underline.repeat(TITLE.length)}`;
}
