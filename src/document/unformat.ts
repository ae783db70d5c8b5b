import { findCodeSpans } from "../text/code-spans.ts";
import { lastAtOrBefore, rangeAt, type Span, spanAt } from "../text/ranges.ts";
import { isRule } from "./outline/markdown-reader.ts";
import { indentOf, type Passage } from "./outline/outline.ts";
import { bareText, literalWords, proseWords, type Source, type Word } from "./words.ts";

/** Stands for a character that does not count, so that offsets hold. No document has one of its own. */
const GONE = "\0";
/** Kiro marks a task in progress with `-`, and an optional one with a star after the box. */
const TASK_BOX = /^( *(?:[*-]{1,5} )?)\[[ xX~-]\](?=[\s*\\]|$)/;
const ESCAPE = /\\([\\\n!#$&()*+.:=>@[\]_~-]|<(?![!/A-Za-z]))/g;
const AUTOLINK = /<(https?:\/\/[^\s<>]{1,2000})>/g;
const FENCE = /^ {0,3}(`{3,}|~{3,})/;
const WORD_CHARACTER = /[\p{L}\p{N}]/u;

interface FormattedSource extends Source {
  format: string;
}

/** A passage's words without what a Markdown formatter may change, and with every task unticked. */
export function unformattedWords(source: FormattedSource, passage: Passage): Word[] {
  const offset = source.lineStarts[passage.line - 1] ?? 0;
  const words = wordsIn(source, passage).flatMap(({ text, start, end }) => {
    const kept = text.replaceAll(GONE, "");
    return kept === "" ? [] : { text: kept, start: offset + start, end: offset + end };
  });
  const first = words[0] ?? { text: "", start: offset, end: offset };
  words[0] = { ...first, text: `${placeOf(source, passage)}\t${first.text}` };
  return words;
}

/** A fence says only where code starts and ends, which the lines between the fences say too. */
export function isBareFence(source: FormattedSource, passage: Passage): boolean {
  return isMarkdown(source) && passage.kind === "code" && /^\0+$/.test(codeLine(source, passage));
}

function isMarkdown({ format }: FormattedSource): boolean {
  return format === "markdown" || format === "mdx";
}

function placeOf(source: FormattedSource, passage: Passage): string {
  const { kind, nesting, plainNesting = nesting } = passage;
  if (!isMarkdown(source)) return `${kind}\t${nesting}`;
  if (kind === "code" || kind === "row") return kind;
  return `${kind}${kind === "heading" ? levelOf(source, passage) : ""}\t${plainNesting}`;
}

function levelOf({ headings }: Source, { line }: Passage): number | undefined {
  return headings[lastAtOrBefore(headings, line, (heading) => heading.line)]?.level;
}

function wordsIn(source: FormattedSource, passage: Passage): Word[] {
  const { kind, nesting } = passage;
  const line = source.lines[passage.line - 1] ?? "";
  if (kind === "front-matter") return literalWords(line.trimEnd());
  if (kind === "code") return literalWords(isMarkdown(source) ? codeLine(source, passage).replace(/^\0+$/, "") : line);
  if (kind === "markup") return literalWords(isMarkdown(source) ? markupLine(source, passage) : line.trimEnd());

  const bare = bareText(source, passage);
  const mayBeItem = kind === "prose" && (nesting !== "" || !isMarkdown(source));
  const text = mayBeItem ? bare.replace(TASK_BOX, "$1[ ]") : bare;
  if (!isMarkdown(source) || kind === "comment") return proseWords(text);
  if (kind === "row") return cellWords(text);
  return proseWords(plainInline(kind === "heading" ? withoutHeadingMarks(text) : text));
}

/** Without the indentation of its block, which moves with the width of a bullet. A fence keeps only its language. */
function codeLine(source: FormattedSource, { line }: Passage): string {
  const textAt = (at: number): string => source.lines[at - 1]?.slice(source.margins[at - 1]) ?? "";
  const block = rangeAt(source.codeBlocks, line) ?? { line, endLine: line };
  const [opening, text] = [textAt(block.line).slice(0, 200), textAt(line)];
  const fence = FENCE.exec(opening)?.[1];
  const isFence = fence && (line === block.line || (line === block.endLine && text.trim().startsWith(fence)));
  const indent = Math.min(indentOf(text), indentOf(opening), 4);
  const kept = isFence
    ? text.trimEnd().replace(/^ *(?:`+|~+) */, gone)
    : gone(text.slice(0, indent)) + text.slice(indent);
  // A blank line of code has no margin to speak of.
  return kept.replaceAll(GONE, "") === "" && !isFence ? "" : GONE.repeat(source.margins[line - 1] ?? 0) + kept;
}

function markupLine(source: Source, passage: Passage): string {
  const text = bareText(source, passage).trimEnd();
  return isRule(text.trimStart()) ? "---" : text.replace(/^ +/, gone);
}

function withoutHeadingMarks(text: string): string {
  const trimmed = text.trimEnd();
  if (!/^ *#{1,6}(?:\s|$)/.test(trimmed)) return trimmed.replace(/\n *(?:=+|-+)$/, "");
  return trimmed.replace(/#+/, gone).replace(/(?<=\s)#+$/, "");
}

/** Each bar between two cells is a word. The bars at the edges, and the row of hyphens, are layout. */
function cellWords(text: string): Word[] {
  if (/^[-|:\s]+$/.test(text)) return [];
  const inner = text
    .trimEnd()
    .replace(/^( *)\|/, "$1 ")
    .replace(/(?<!\\)\|$/, "");
  let start = 0;
  return inner.split(/(?<!\\)\|/).flatMap((cell) => {
    const bar = start === 0 ? [] : [{ text: "|", start: start - 1, end: start }];
    const words = proseWords(plainInline(cell)).map((word) => ({
      ...word,
      start: start + word.start,
      end: start + word.end,
    }));
    start += cell.length + 1;
    return [...bar, ...words];
  });
}

/** Emphasis with stars, no escapes, and bare addresses. Code spans are left as they are. */
function plainInline(text: string): string {
  if (!/[_\\<]/.test(text)) return text;
  const code = findCodeSpans(text);
  return withStars(text, code)
    .replace(ESCAPE, (match, mark: string, at: number) => (mark === "\\" || spanAt(code, at) ? match : GONE + mark))
    .replace(AUTOLINK, (match, url: string, at: number) => (spanAt(code, at) ? match : GONE + url + GONE));
}

/** The underscores in `user_id` and `_private` are no emphasis, and stay. */
function withStars(text: string, code: readonly Span[]): string {
  const open: number[] = [];
  const paired = new Set<number>();
  for (const { 0: run, index } of text.matchAll(/(?<!\\)_+/g)) {
    if (spanAt(code, index)) continue;
    const [before = " ", after = " "] = [text[index - 1], text[index + run.length]];
    const opener = /\S/.test(before) && !WORD_CHARACTER.test(after) ? open.pop() : undefined;
    if (opener !== undefined) paired.add(opener).add(index);
    else if (/\S/.test(after) && !WORD_CHARACTER.test(before)) open.push(index);
  }
  return text.replace(/(?<!\\)_+/g, (run, at: number) => (paired.has(at) ? "*".repeat(run.length) : run));
}

function gone(text: string): string {
  return GONE.repeat(text.length);
}
