import { hasInvisible } from "../text/invisible.ts";
import { rangeAt } from "../text/ranges.ts";
import { redactSecrets } from "../text/safe-text.ts";
import { countMatches } from "../text/strings.ts";
import { type Document, lineSpan, readDocument } from "./document.ts";
import { containsQuote, type Location, locateQuote } from "./quote.ts";

/** Indentation, quote marks, a bullet or a heading's marks, with no words after them. */
const ONLY_MARKS = /^[\s>]*(?:(?:[-+*]|\d{1,9}[.)]|#{1,6}|={1,6})[ \t]+)?$/;
/** What a model copies from the prompt's view of the document and never belongs in the document. */
const PROMPT_MARKS = /^ *\d{1,7}\+?\| |⟦|<<ARTIFACT/gm;

/**
 * The whole new text of the quoted lines, since a suggestion on GitHub replaces lines whole. Undefined when it would
 * change nothing, break the markup around the quote, or publish something that must not be.
 */
export function suggestedLines(document: Document, location: Location, replacement: string): string | undefined {
  const [first, last] = [lineSpan(document, location.line), lineSpan(document, location.endLine)];
  const original = document.text.slice(first.start, last.end);
  const before = document.text.slice(first.start, location.start);
  const after = document.text.slice(location.end, last.end);
  const words = fitBetween(document, location, before, replacement.replace(/\r\n?/g, "\n").trimEnd());
  const lines = words === "" && ONLY_MARKS.test(before + after) ? "" : before + words + after;

  if (lines === original || !isPublishable(original, lines)) return undefined;
  return keepsMarkup(document, location, original, lines) ? lines : undefined;
}

/** A model may or may not repeat the marks before its quote, and may or may not carry them onto further lines. */
function fitBetween(document: Document, location: Location, before: string, replacement: string): string {
  const repeatsMarks = before !== "" && ONLY_MARKS.test(before) && replacement.startsWith(before);
  if (repeatsMarks) return replacement.slice(before.length);

  const line = document.lines[location.line - 1] ?? "";
  const margin = line.slice(0, Math.min(before.length, document.margins[location.line - 1] ?? 0));
  const indent = margin.replace(/[^>\t]/g, " ") + (/^[ \t]*/.exec(before.slice(margin.length))?.[0] ?? "");
  const [head = "", ...rest] = replacement.split("\n");
  const isIndented = rest.every((text) => text === "" || text.startsWith(indent) || text === indent.trimEnd());
  const carried = isIndented ? rest : rest.map((text) => (indent + text).trimEnd());
  return [head, ...carried].join("\n");
}

function isPublishable(original: string, lines: string): boolean {
  // The line on GitHub holds a picture where ours has only its name.
  if (original.includes(";base64,EMBEDDED-")) return false;
  if (hasInvisible(lines) || redactSecrets(lines) !== lines || /<!--\s*preflight/i.test(lines)) return false;
  const comments = new Set(commentsIn(original));
  const addsComment = commentsIn(lines).some((comment) => !comments.has(comment));
  return !addsComment && countMatches(lines, PROMPT_MARKS) <= countMatches(original, PROMPT_MARKS);
}

function keepsMarkup(document: Document, location: Location, original: string, lines: string): boolean {
  const kind = rangeAt(document.passages, location.line)?.kind;
  const pairs = kind === "code" ? [/^[ \t>]*(?:```|~~~)/gm] : [/^[ \t>]*(?:```|~~~)/gm, /`+/g, /\*\*/g, /<!--|-->/g];
  if (pairs.some((mark) => countMatches(original, mark) % 2 !== countMatches(lines, mark) % 2)) return false;
  if (kind !== "row" || lines === "") return true;
  const cells = new Set(original.split("\n").map((row) => countMatches(row, /(?<!\\)\|/g)));
  return lines.split("\n").every((row) => cells.has(countMatches(row, /(?<!\\)\|/g)));
}

function commentsIn(text: string): string[] {
  return text
    .split("<!--")
    .slice(1)
    .map((rest) => rest.split("-->", 1).join(""));
}

/** Whether the document holds the words that were offered in place of a quote. They may be a part of that quote. */
export function isRecorded(document: Document, { quote }: { quote: string }, record: string): boolean {
  return locateQuote(document, record) !== undefined && !(containsQuote(quote, record) && locateQuote(document, quote));
}

/** The text with each suggestion made whose quote is still there. */
export function withSuggestions(
  document: Document,
  edits: readonly { quote: string; line: number; suggestion: string }[],
): Document {
  return edits.reduce((current, edit) => {
    const place = locateQuote(current, edit.quote, edit.line);
    const lines =
      place && !isRecorded(current, edit, edit.suggestion)
        ? suggestedLines(current, place, edit.suggestion)
        : undefined;
    if (!place || lines === undefined) return current;
    const [first, last] = [lineSpan(current, place.line), lineSpan(current, place.endLine)];
    return readDocument(current.path, current.text.slice(0, first.start) + lines + current.text.slice(last.end));
  }, document);
}
