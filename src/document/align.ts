import { diffArrays } from "diff";
import { lastAtOrBefore, type Span } from "../text/ranges.ts";

/** The items `before` were replaced by the items `after`. Either may be empty. */
export interface Edit {
  before: Span;
  after: Span;
}

/** Steps of search that one comparison may still take. Counting steps, not time, gives every machine the same answer. */
interface Effort {
  left: number;
}

const EFFORT = 8_000_000;
const FEWEST_EDITS = 8;
const MAX_EDITS = 1_000;

export function newEffort(): Effort {
  return { left: EFFORT };
}

/**
 * A shortest diff where that is affordable. Otherwise the items that occur once on each side split the problem, and
 * a part that is still too tangled counts as replaced whole: the answer may be too large but is never too small.
 */
export function align(before: readonly string[], after: readonly string[], effort: Effort = newEffort()): Edit[] {
  function shortest(part: Edit): Edit[] | undefined {
    const [old, fresh] = [
      before.slice(part.before.start, part.before.end),
      after.slice(part.after.start, part.after.end),
    ];
    if (old.length === 0 || fresh.length === 0) return old.length + fresh.length === 0 ? [] : [part];
    return myers(old, fresh, part, effort);
  }

  const whole = trim(before, after, {
    before: { start: 0, end: before.length },
    after: { start: 0, end: after.length },
  });
  return (
    shortest(whole) ??
    splitAtUnique(before, after, whole)
      .map((part) => trim(before, after, part))
      .flatMap((part) => shortest(part) ?? [part])
  );
}

function trim(before: readonly string[], after: readonly string[], part: Edit): Edit {
  const [old, fresh] = [{ ...part.before }, { ...part.after }];
  while (old.start < old.end && fresh.start < fresh.end && before[old.start] === after[fresh.start]) {
    old.start++;
    fresh.start++;
  }
  while (old.start < old.end && fresh.start < fresh.end && before[old.end - 1] === after[fresh.end - 1]) {
    old.end--;
    fresh.end--;
  }
  return { before: old, after: fresh };
}

function myers(old: string[], fresh: string[], part: Edit, effort: Effort): Edit[] | undefined {
  const size = old.length + fresh.length;
  const maxEditLength = Math.max(FEWEST_EDITS, Math.min(MAX_EDITS, Math.floor(effort.left / size / 2)));
  const runs = diffArrays(old, fresh, { maxEditLength });
  const length = runs?.reduce((total, run) => total + (run.added || run.removed ? run.count : 0), 0);
  effort.left -= size * (length ?? maxEditLength);
  if (!runs) return undefined;

  const edits: Edit[] = [];
  let [from, to] = [part.before.start, part.after.start];
  let open: Edit | undefined;
  for (const { added, removed, count } of runs) {
    if (!added && !removed) open = undefined;
    else if (!open) {
      open = { before: { start: from, end: from }, after: { start: to, end: to } };
      edits.push(open);
    }
    if (!added) from += count;
    if (!removed) to += count;
    if (open) [open.before.end, open.after.end] = [from, to];
  }
  return edits;
}

interface Anchor {
  from: number;
  to: number;
  previous: Anchor | undefined;
}

/** Patience diff: the parts between the longest chain of unique items that kept their order. */
function splitAtUnique(before: readonly string[], after: readonly string[], whole: Edit): Edit[] {
  const inAfter = uniquePlaces(after, whole.after);
  const chains: Anchor[] = [];
  for (const [item, from] of uniquePlaces(before, whole.before)) {
    const to = inAfter.get(item);
    if (from === undefined || to === undefined) continue;
    const shorter = lastAtOrBefore(chains, to, (anchor) => anchor.to);
    chains[shorter + 1] = { from, to, previous: chains[shorter] };
  }

  const parts: Edit[] = [];
  let [beforeEnd, afterEnd] = [whole.before.end, whole.after.end];
  for (let anchor = chains.at(-1); anchor; anchor = anchor.previous) {
    parts.push({ before: { start: anchor.from + 1, end: beforeEnd }, after: { start: anchor.to + 1, end: afterEnd } });
    [beforeEnd, afterEnd] = [anchor.from, anchor.to];
  }
  parts.push({
    before: { start: whole.before.start, end: beforeEnd },
    after: { start: whole.after.start, end: afterEnd },
  });
  return parts.reverse();
}

/** Each item's index; undefined for one that occurs more than once. */
function uniquePlaces(items: readonly string[], { start, end }: Span): Map<string, number | undefined> {
  const places = new Map<string, number | undefined>();
  items.slice(start, end).forEach((item, index) => {
    places.set(item, places.has(item) ? undefined : start + index);
  });
  return places;
}
