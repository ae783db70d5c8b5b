import type { Span } from "./ranges.ts";

export interface CodeSpan extends Span {
  /** What stands between the backticks. */
  code: string;
}

/** The code spans of one paragraph, paired as CommonMark pairs them, in linear time. */
export function findCodeSpans(text: string): CodeSpan[] {
  if (!text.includes("`")) return [];
  const runs = Array.from(text.matchAll(/`+/g), (run) => ({ start: run.index, end: run.index + run[0].length }));
  const closers = new Map<Span, Span | undefined>();
  const nextOfLength = new Map<number, Span>();
  for (const run of runs.toReversed()) {
    closers.set(run, nextOfLength.get(run.end - run.start));
    nextOfLength.set(run.end - run.start, run);
  }

  const spans: CodeSpan[] = [];
  for (const run of runs) {
    const closer = closers.get(run);
    const isEscaped = text[run.start - 1] === "\\" && text[run.start - 2] !== "\\";
    if (!closer || isEscaped || run.start < (spans.at(-1)?.end ?? 0)) continue;
    spans.push({ start: run.start, end: closer.end, code: text.slice(run.end, closer.start) });
  }
  return spans;
}

/** More backticks than any run in `text`, so that they can enclose it. */
export function backticksAround(text: string, atLeast: number): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  return "`".repeat(Math.max(atLeast, longest + 1));
}
