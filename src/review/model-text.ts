import { clip } from "../text/safe-text.ts";
import { collapseSpace } from "../text/strings.ts";

const LONGEST_LINE = 200;
const LONGEST_PARAGRAPH = 1500;
const ALIKE = 0.4;
const CODE_OR_ADDRESS = /```.*?```|`[^`\n]*`|(?:https?:\/\/|\bwww\.)[^\s`<>()]*[^\s`<>().,;:]/gis;
const UNSPACED = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}]/u;

/** Length limits reach a model only as advice, so what runs over is clipped rather than refused. */
export function asLine(text: string): string {
  return unlinked(clip(collapseSpace(text), LONGEST_LINE));
}

export function asParagraph(text: string): string {
  return unlinked(clip(text.trim(), LONGEST_PARAGRAPH));
}

/** An address in a model's prose may be invented or planted, so it becomes code. Only a checked citation is a link. */
function unlinked(text: string): string {
  return text.replace(CODE_OR_ADDRESS, (match) => (match.startsWith("`") ? match : `\`${match}\``));
}

/** A failure's message, or a model's reason, as the last part of a longer sentence. */
export function because(lead: string, reason: string): string {
  const text = asParagraph(reason);
  if (text === "") return `${lead}.`;
  return `${lead}: ${text}${/[.!?。…]$/.test(text) ? "" : "."}`;
}

/** Whether two short texts are made of largely the same words. */
export function readAlike(a: string, b: string, share = ALIKE): boolean {
  const [left, right] = [termsOf(a), termsOf(b)];
  const common = [...left].filter((term) => right.has(term)).length;
  return a === b || (common > 0 && (2 * common) / (left.size + right.size) >= share);
}

/** The terms that both texts use, leaving out words of four letters, most of which any sentence has. */
export function sharedTerms(a: string, b: string): string[] {
  const right = termsOf(b);
  return [...termsOf(a)].filter((term) => right.has(term) && !/^[a-z]{4}$/.test(term));
}

function termsOf(text: string): Set<string> {
  const words = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return new Set(words.flatMap((word) => (UNSPACED.test(word) ? pairsOf(word) : stemOf(word))));
}

function pairsOf(word: string): string[] {
  return Array.from({ length: word.length - 1 }, (_, index) => word.slice(index, index + 2));
}

/** Short words are mostly grammar, and endings mostly inflection. */
function stemOf(word: string): string[] {
  return word.length > 3 || /\d/.test(word) ? [word.slice(0, 5)] : [];
}
