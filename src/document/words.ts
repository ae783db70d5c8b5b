import { findCodeSpans } from "../text/code-spans.ts";
import { type Span, spanAt } from "../text/ranges.ts";
import type { Outline, Passage } from "./outline/outline.ts";

/** Scripts that are written without spaces and may be wrapped between any two characters, as a character class's body. */
export const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\u3001-\u303F\u30FC\uFF01-\uFF60`;

const TOKEN = new RegExp(String.raw`[${UNSPACED}]|[^ \t\n${UNSPACED}]+|[ \t\n]+`, "gu");

export interface Word extends Span {
  text: string;
}

export interface Source extends Omit<Outline, "passages"> {
  lines: readonly string[];
  lineStarts: readonly number[];
}

/**
 * Equal for two passages exactly when they differ in nothing but wrapping. Fingerprints are made of it and are stored,
 * so it must never change.
 */
export function wordingOf(source: Source, passage: Passage): string {
  const { kind, nesting } = passage;
  const line = source.lines[passage.line - 1] ?? "";
  const isLiteral = kind === "code" || kind === "markup" || kind === "front-matter";
  const words = isLiteral
    ? literalWords(kind === "code" ? line : line.trimEnd())
    : proseWords(bareText(source, passage));
  return `${kind}\t${nesting}\t${joined(words)}`;
}

export function joined(words: readonly Word[]): string {
  return words.map((word) => word.text).join("\0");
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

/** Each word keeps the white space before it. */
export function literalWords(text: string): Word[] {
  return Array.from(text.matchAll(/\s*\S+|\s+/gy), ({ 0: word, index }) => ({
    text: word,
    start: index + (word.trim() === "" ? 0 : word.length - word.trimStart().length),
    end: index + word.length,
  }));
}

export function proseWords(text: string): Word[] {
  const code = findCodeSpans(text);
  const words: Word[] = [];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const isSpace = /^[ \t\n]/.test(token);
    if (isSpace && (token === " " || token.includes("\n") || !spanAt(code, index))) continue;
    words.push({ text: token, start: index, end: index + token.length });
  }
  return words;
}
