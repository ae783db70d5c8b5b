/** Lines counted from 1, both ends included. */
export interface LineRange {
  line: number;
  endLine: number;
}

/** Offsets into a text; `end` is excluded. */
export interface Span {
  start: number;
  end: number;
}

/** In items sorted by `position`, the index of the last one at or before `target`, or -1. */
export function lastAtOrBefore<T>(items: readonly T[], target: number, position: (item: T) => number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const item = items[middle];
    if (item !== undefined && position(item) <= target) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The range that holds `line`, among sorted ranges that do not overlap. */
export function rangeAt<T extends LineRange>(ranges: readonly T[], line: number): T | undefined {
  const range = ranges[lastAtOrBefore(ranges, line, (candidate) => candidate.line)];
  return range && line <= range.endLine ? range : undefined;
}

/** The span that holds `offset`, among sorted spans that do not overlap. */
export function spanAt<T extends Span>(spans: readonly T[], offset: number): T | undefined {
  const span = spans[lastAtOrBefore(spans, offset, (candidate) => candidate.start)];
  return span && offset < span.end ? span : undefined;
}

/** Joins sorted ranges that overlap or follow one another directly. */
export function mergeRanges(ranges: readonly LineRange[]): LineRange[] {
  const merged: LineRange[] = [];
  for (const { line, endLine } of ranges) {
    const last = merged.at(-1);
    if (last && line <= last.endLine + 1) last.endLine = Math.max(last.endLine, endLine);
    else merged.push({ line, endLine });
  }
  return merged;
}

/** Lines as git counts them: a final line break ends a line and starts none. */
export function splitLines(text: string): string[] {
  const lines = text.split("\n");
  if (lines.at(-1) === "") lines.pop();
  return lines;
}
