import { clip } from "./safe-text.ts";
import { collapseSpace, countMatches } from "./strings.ts";

/** A limit in words is also one in characters, for scripts without spaces and for words without end. */
const CHARACTERS_A_WORD = 9;

const sentences = new Intl.Segmenter("en", { granularity: "sentence" });

/** On one line, and ending in `…` if anything was cut. Clip first, then make safe. */
export function clipWords(text: string, max: number): string {
  const words = clip(collapseSpace(text), max * CHARACTERS_A_WORD).split(" ");
  return words.length > max ? `${words.slice(0, max).join(" ")}…` : words.join(" ");
}

/** As many whole sentences of the first paragraph as fit, and what is left. Nothing is lost. */
export function splitLead(text: string, maxWords: number): { lead: string; rest: string } {
  const whole = text.trim();
  const [opening = ""] = whole.split(/\n\s*\n|\n(?=\s*(?:```|~~~|[-*] |\d+\. ))|^(?=```|~~~)/, 1);
  const fits = (part: string): boolean =>
    clipWords(part, maxWords) === collapseSpace(part) && countMatches(part, /`/g) % 2 === 0;
  const ends = Array.from(sentences.segment(opening), ({ index, segment }) => index + segment.length);
  const end = ends.findLast((candidate) => fits(opening.slice(0, candidate)));
  if (end === undefined) return { lead: clipWords(opening, maxWords), rest: whole };
  return { lead: collapseSpace(whole.slice(0, end)), rest: whole.slice(end).trim() };
}
