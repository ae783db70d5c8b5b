import { findCodeSpans } from "../text/code-spans.ts";
import { type Span, spanAt } from "../text/ranges.ts";
import type { Outline, Passage } from "./outline/outline.ts";

/** Scripts that are written without spaces and may be wrapped between any two characters, as a character class's body. */
export const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\u3001-\u303F\u30FC\uFF01-\uFF60`;

const TOKEN = new RegExp(String.raw`[${UNSPACED}]|[^ \t\n${UNSPACED}]+|[ \t\n]+`, "gu");

export interface Word extends Span {
  text: string;
}

interface Source extends Pick<Outline, "margins"> {
  lines: readonly string[];
  lineStarts: readonly number[];
}

/** A passage's words with their offsets in the document. The first also says what kind of passage it is, and where. */
export function wordsOf(source: Source, passage: Passage): Word[] {
  const start = source.lineStarts[passage.line - 1] ?? 0;
  const words = isLiteral(passage) ? literalWords(source, passage, start) : proseWords(source, passage, start);
  const first = words[0] ?? { text: "", start, end: start };
  words[0] = { ...first, text: `${passage.kind}\t${passage.nesting}\t${first.text}` };
  return words;
}

/** Equal for two passages exactly when they differ in nothing but wrapping. */
export function wordingOf(source: Source, passage: Passage): string {
  return wordsOf(source, passage)
    .map((word) => word.text)
    .join("\0");
}

export function wordCount(wording: string): number {
  return wording.split("\0").length;
}

/** The passage with its quote marks and bullets blanked out, so that offsets still hold. */
export function bareText({ lines, margins }: Source, { line, endLine }: Passage): string {
  return lines
    .slice(line - 1, endLine)
    .map((text, index) => text.slice(margins[line - 1 + index]).padStart(text.length))
    .join("\n");
}

function isLiteral({ kind }: Passage): boolean {
  return kind === "code" || kind === "markup" || kind === "front-matter";
}

/** Each word keeps the white space before it. */
function literalWords({ lines }: Source, passage: Passage, offset: number): Word[] {
  const line = lines[passage.line - 1] ?? "";
  const text = passage.kind === "code" ? line : line.trimEnd();
  return Array.from(text.matchAll(/\s*\S+|\s+/gy), ({ 0: word, index }) => ({
    text: word,
    start: offset + index + (word.trim() === "" ? 0 : word.length - word.trimStart().length),
    end: offset + index + word.length,
  }));
}

function proseWords(source: Source, passage: Passage, offset: number): Word[] {
  const text = bareText(source, passage);
  const code = findCodeSpans(text);
  const words: Word[] = [];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const isSpace = /^[ \t\n]/.test(token);
    if (isSpace && (token === " " || token.includes("\n") || !spanAt(code, index))) continue;
    words.push({ text: token, start: offset + index, end: offset + index + token.length });
  }
  return words;
}
