import { type CodeSpan, findCodeSpans } from "../text/code-spans.ts";
import { type Span, spanAt } from "../text/ranges.ts";
import { type Document, lineSpan } from "./document.ts";
import type { Passage } from "./outline/outline.ts";
import { bareText } from "./words.ts";

/** A document as its reader sees it. Every offset is one into `document.text`. */
interface Prose {
  /** The text with code, comments, front matter, quote marks and bullets blanked out. */
  text: string;
  codeSpans: CodeSpan[];
  comments: Span[];
}

const known = new WeakMap<Document, Prose>();

export function proseOf(document: Document): Prose {
  const prose = known.get(document) ?? readProse(document);
  known.set(document, prose);
  return prose;
}

export function passageSpan(document: Document, { line, endLine }: Passage): Span {
  return { start: lineSpan(document, line).start, end: lineSpan(document, endLine).end };
}

function readProse(document: Document): Prose {
  const parts: string[] = [];
  const codeSpans: CodeSpan[] = [];
  const comments: Span[] = [];
  let done = 0;
  for (const passage of document.passages) {
    const { start, end } = passageSpan(document, passage);
    if (passage.kind === "code" || passage.kind === "front-matter") continue;
    const text = bareText(document, passage);
    const code = findCodeSpans(text);
    const stillOpen = comments.at(-1);
    const isInComment = stillOpen !== undefined && stillOpen.end > start;
    const hidden = commentsIn(document, passage, text, code, isInComment ? stillOpen.end - start : 0);
    const covered = isInComment ? [{ start: 0, end: stillOpen.end - start }, ...hidden] : hidden;
    const shown = code.filter((span) => !spanAt(covered, span.start));

    for (const span of hidden) comments.push({ start: start + span.start, end: start + span.end });
    for (const span of shown) codeSpans.push({ ...span, start: start + span.start, end: start + span.end });
    parts.push(blank(document.text.slice(done, start)), blankSpans(blankSpans(text, covered), shown));
    done = end;
  }
  return { text: parts.join("") + blank(document.text.slice(done)), codeSpans, comments };
}

/** Offsets are from the passage's start. In an HTML block, whose lines are passages, a comment may run on past it. */
function commentsIn(document: Document, passage: Passage, text: string, code: Span[], from: number): Span[] {
  const isHtml = document.format === "markdown" || document.format === "mdx";
  const isDefinitionTrick = passage.kind === "definition" && /^\s*\[[^\]]*\]: *(?:#|<>) +["'(]/.test(text);
  if (isDefinitionTrick || (!isHtml && passage.kind === "comment"))
    return from > 0 ? [] : [{ start: 0, end: text.length }];
  if (!isHtml) return [];

  const offset = lineSpan(document, passage.line).start;
  const scope = passage.kind === "markup" ? document.text.slice(offset) : text;
  const comments: Span[] = [];
  for (const { 0: opener, index } of text.matchAll(document.format === "mdx" ? /<!--|\{\/\*/g : /<!--/g)) {
    if (index < (comments.at(-1)?.end ?? from) || spanAt(code, index)) continue;
    const closer = opener === "<!--" ? "-->" : "*/}";
    const close = scope.indexOf(closer, index + 2);
    // In a paragraph, a comment that is never closed is ordinary text.
    if (close < 0 && passage.kind !== "comment" && passage.kind !== "markup") break;
    comments.push({ start: index, end: close < 0 ? scope.length : close + closer.length });
  }
  return comments;
}

function blankSpans(text: string, spans: readonly Span[]): string {
  let done = 0;
  const parts = spans.map(({ start, end }) => {
    const part = text.slice(done, start) + blank(text.slice(start, end));
    done = end;
    return part;
  });
  return parts.join("") + text.slice(done);
}

function blank(text: string): string {
  return text.replace(/[^\n]+/g, (line) => " ".repeat(line.length));
}
