import type { CommandLine } from "../state/event.ts";
import { readMention, readMidLine } from "./mentions.ts";

export const MAX_COMMANDS = 20;

/** Pasted text brings spaces that cannot be told from ordinary ones, or cannot be seen at all. */
const COMMAND = /^[ \u00A0\u200B\u3000\uFEFF]{0,3}\/preflight[:,]?(?:\s(.*))?$/is;
const FENCE = /^(?:[ \t]|[-*+] |\d{1,9}[.)] )*(`{3,}(?![^`]*`)|~{3,})/;
const RAW_OPENING = /<!--|<(pre|code|blockquote)[\s>]|`+/gi;
/** Some mail programs append the message that a reply answers without quoting it, commands and all. */
const UNQUOTED_ORIGINAL = /^(?:-{3,} ?Original Message ?-{3,}\n|_{20,}\nFrom: |From: .*\nSent: )/;
/** A signature, or the line that leads in to a quoted message. */
const EMAIL_TRAILER = /^(?:-- \n|On (?=.*\d{4}).*(?:\n.*)?wrote:\n)/;
const LONGEST_EMAIL_HEADER = 300;

/**
 * The commands in a comment: lines that start with `/preflight` or a mention of the App, outside quotes, code and HTML
 * comments. One more than may run is returned, so that the writer can be told.
 */
export function commandLines(body: string, slug?: string): CommandLine[] {
  const lines = body.split(/\r\n?|\n/);
  const prose = proseLines(lines);
  const opening = (pattern: RegExp): number[] =>
    prose.filter((index) =>
      pattern.test(`${lines[index]}\n${lines[index + 1] ?? ""}\n`.slice(0, LONGEST_EMAIL_HEADER)),
    );
  const [end = lines.length] = opening(UNQUOTED_ORIGINAL);
  const starts = addressedLines(lines.slice(0, end), prose, slug);
  const stops = [...starts.map(({ start }) => start), ...opening(EMAIL_TRAILER), end].toSorted((a, b) => a - b);
  const counts = new Map<string, number>();
  return starts.slice(0, MAX_COMMANDS + 1).map(({ start, ...meant }) => {
    const { words } = meant;
    const nth = (counts.get(words) ?? 0) + 1;
    counts.set(words, nth);
    const below = lines.slice(
      start + 1,
      stops.find((stop) => stop > start),
    );
    return { ...meant, nth, input: below.join("\n").trimEnd() };
  });
}

type Addressed = Pick<CommandLine, "words" | "form"> & { start: number };

/** A comment asks one question at most. The middle of a line is looked at only if no line starts with a command. */
function addressedLines(lines: readonly string[], prose: readonly number[], slug?: string): Addressed[] {
  const found: Addressed[] = [];
  let hasQuestion = false;
  for (const start of prose) {
    const line = lines[start] ?? "";
    const command = COMMAND.exec(line);
    const meant = command
      ? { words: (command[1] ?? "").trim() }
      : readMention(line, lines.slice(start + 1, start + 3).join(" "), slug);
    if (meant && !(meant.form && hasQuestion)) found.push({ ...meant, start });
    hasQuestion ||= meant?.form === "question";
  }
  if (found.length > 0) return found;
  for (const start of prose) {
    const meant = readMidLine(lines[start] ?? "", slug);
    if (meant) return [{ ...meant, start }];
  }
  return [];
}

/** The commands that an edit added. */
export function addedCommandLines(before: string, after: string, slug?: string): CommandLine[] {
  const old = commandLines(before, slug);
  return commandLines(after, slug).filter(
    (line) => !old.some(({ words, nth }) => words === line.words && nth === line.nth),
  );
}

/** Indexes of the lines that start in ordinary text. A stranger can write a comment, so no Markdown parser runs here. */
function proseLines(lines: readonly string[]): number[] {
  const prose: number[] = [];
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    const fence = FENCE.exec(line)?.[1];
    if (fence) {
      index = findLine(lines, index + 1, (other) => closesFence(other, fence)) ?? lines.length;
    } else {
      prose.push(index);
      if (!line.trimStart().startsWith(">")) index = endOfOpenSpans(lines, index);
    }
  }
  return prose;
}

function closesFence(line: string, fence: string): boolean {
  const trimmed = line.trim();
  return trimmed.startsWith(fence) && trimmed.replaceAll(fence.charAt(0), "") === "";
}

/** The line on which every code span, HTML comment and raw block that opens on line `start` has closed. */
function endOfOpenSpans(lines: readonly string[], start: number): number {
  let at: Position = { line: start, column: 0 };
  for (;;) {
    RAW_OPENING.lastIndex = at.column;
    const opening = RAW_OPENING.exec(lines[at.line] ?? "");
    if (!opening) return at.line;
    const [text, tag] = opening;
    const inside = { line: at.line, column: opening.index + text.length };
    const isCodeSpan = text.startsWith("`");
    const htmlEnd = tag ? `</${tag}` : "-->";
    const closing = findText(lines, inside, isCodeSpan ? text : htmlEnd, isCodeSpan);
    // Backticks without a partner are plain text. Open HTML swallows the rest.
    if (!closing && !isCodeSpan) return lines.length;
    at = closing ?? inside;
  }
}

interface Position {
  line: number;
  column: number;
}

/** The position just after the next `text`. */
function findText(
  lines: readonly string[],
  from: Position,
  text: string,
  withinParagraph: boolean,
): Position | undefined {
  const pattern = new RegExp(text, "gi");
  pattern.lastIndex = from.column;
  for (let line = from.line; line < lines.length; line++) {
    const content = lines[line] ?? "";
    if (withinParagraph && line > from.line && (content.trim() === "" || FENCE.test(content))) return undefined;
    if (pattern.test(content)) return { line, column: pattern.lastIndex };
  }
  return undefined;
}

function findLine(lines: readonly string[], from: number, matches: (line: string) => boolean): number | undefined {
  for (let index = from; index < lines.length; index++) if (matches(lines[index] ?? "")) return index;
  return undefined;
}
