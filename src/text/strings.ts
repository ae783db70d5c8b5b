import { distance } from "fastest-levenshtein";

/** The words on one line, a single space apart. It does not make them safe. */
export function collapseSpace(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

/** Such as "1 file" and "1,200 files". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;
}

export function countMatches(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}

const LONGEST_WORD = 100;

/** The valid word that `word` most likely misspells, if any is close enough to be worth suggesting. */
export function nearest(word: string, valid: readonly string[]): string | undefined {
  const typed = word.slice(0, LONGEST_WORD).toLowerCase();
  const [best] = valid
    .map((candidate) => ({ candidate, edits: distance(typed, candidate.toLowerCase()) }))
    .filter(({ candidate, edits }) => edits <= Math.max(2, candidate.length / 3) || isPrefix(typed, candidate))
    .toSorted((a, b) => a.edits - b.edits);
  return best?.candidate;
}

function isPrefix(typed: string, candidate: string): boolean {
  return typed.length >= 3 && candidate.toLowerCase().startsWith(typed);
}

/** Undefined for what is not JSON. The parser's own error would quote the text, and so put it into a log. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
