import { withoutMarks } from "../text/invisible.ts";
import type { LineRange, Span } from "../text/ranges.ts";
import { type Document, lineAt } from "./document.ts";
import { type Normalised, normalise, type Tolerance } from "./normalise.ts";

export interface Location extends LineRange, Span {
  /** The document's own text between `start` and `end`. */
  text: string;
}

type Index = Partial<Record<Tolerance, Normalised>>;

const TOLERANCES: readonly Tolerance[] = ["typography", "layout"];
const LINE_NUMBER = /^ *\d{1,7}\+?\|(?: |$)/gm;
/** V8's own search is linear only for patterns up to 250 characters. */
const LONGEST_NATIVE_PATTERN = 200;

const indexes = new WeakMap<Document, Index>();

/** Where the quote stands. Among equal places it takes the one nearest to `nearLine`, or else the first. */
export function locateQuote(document: Document, quote: string, nearLine?: number | null): Location | undefined {
  const target = nearLine ?? 1;
  let best: Location | undefined;
  for (const location of locateAll(document, quote)) {
    if (!best || distance(location, target) < distance(best, target)) best = location;
  }
  return best;
}

/** Every place where the quote stands, in order. If it stands anywhere verbatim, only those places count. */
export function locateAll(document: Document, quote: string): Location[] {
  const index = indexes.get(document) ?? {};
  indexes.set(document, index);
  return find(document.text, quote, index).map((span) => locationOf(document, span));
}

export function containsQuote(text: string, quote: string): boolean {
  return countQuote(text, quote) > 0;
}

export function countQuote(text: string, quote: string): number {
  return find(text, quote, {}).length;
}

export function locationOf(document: Document, { start, end }: Span): Location {
  const line = lineAt(document, start);
  return {
    start,
    end,
    line,
    endLine: Math.max(line, lineAt(document, end - 1)),
    text: document.text.slice(start, end),
  };
}

function find(text: string, quote: string, index: Index): Span[] {
  const readings = readingsOf(quote);
  for (const reading of readings) {
    const starts = occurrences(text, reading);
    if (starts.length > 0) return starts.map((start) => ({ start, end: start + reading.length }));
  }
  for (const tolerance of TOLERANCES) {
    for (const reading of readings) {
      const pattern = normalise(reading, tolerance).text;
      if (!/[\p{L}\p{N}]/u.test(pattern)) continue;
      index[tolerance] ??= normalise(text, tolerance);
      const { text: normalised, starts, ends } = index[tolerance];
      const spans = occurrences(normalised, pattern).map((at) =>
        withEmphasis(text, reading, { start: starts[at] ?? 0, end: ends[at + pattern.length - 1] ?? 0 }),
      );
      if (spans.length > 0) return spans;
    }
  }
  return [];
}

/** The quote as given; without what the prompt added to the document; and without what the model put around it. */
function readingsOf(quote: string): string[] {
  const given = quote.replace(/\r\n?/g, "\n").trim();
  const unmarked = withoutMarks(given).replace(LINE_NUMBER, "").trim();
  const unwrapped = unmarked
    .replace(/^["“'‘](.*)["”'’]$/s, "$1")
    .replace(/^(?:\.{3}|…)|(?:\.{3}|…)$/g, "")
    .trim();
  return [...new Set([given, unmarked, unwrapped])].filter((reading) => reading !== "");
}

/** Takes in the marks next to a match when the quote had them too, or when their other halves are inside it. */
function withEmphasis(text: string, quote: string, { start, end }: Span): Span {
  const inside = text.slice(start, end);
  const before = /[*_`~]{1,4}$/.exec(text.slice(Math.max(0, start - 4), start))?.[0] ?? "";
  const after = /^[*_`~]{1,4}/.exec(text.slice(end, end + 4))?.[0] ?? "";
  const takesBefore = quote.startsWith(before) || inside.includes([...before].reverse().join(""));
  const takesAfter = quote.endsWith(after) || inside.includes([...after].reverse().join(""));
  return { start: takesBefore ? start - before.length : start, end: takesAfter ? end + after.length : end };
}

/** Knuth-Morris-Pratt, from the first place where the pattern could start. Matches do not overlap. */
function occurrences(text: string, pattern: string): number[] {
  const first = text.indexOf(pattern.slice(0, LONGEST_NATIVE_PATTERN));
  if (first < 0 || pattern.length > text.length) return [];
  const borders = new Int32Array(pattern.length);
  function advance(matched: number, code: number): number {
    let length = matched;
    while (length > 0 && pattern.charCodeAt(length) !== code) length = borders[length - 1] ?? 0;
    return pattern.charCodeAt(length) === code ? length + 1 : 0;
  }
  for (let at = 1; at < pattern.length; at++) borders[at] = advance(borders[at - 1] ?? 0, pattern.charCodeAt(at));

  const starts: number[] = [];
  for (let at = first, matched = 0; at < text.length; at++) {
    matched = advance(matched, text.charCodeAt(at));
    if (matched < pattern.length) continue;
    starts.push(at + 1 - matched);
    matched = 0;
  }
  return starts;
}

function distance({ line, endLine }: LineRange, target: number): number {
  return Math.max(line - target, target - endLine, 0);
}
