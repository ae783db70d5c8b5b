import {
  addFrontMatter,
  addLines,
  addPassage,
  emptyOutline,
  expandTabs,
  indentOf,
  isBlank,
  type Outline,
  runEnd,
} from "./outline.ts";

const ITEM = /^ *(?:[-+*•]|\(?(?:\d{1,9}|[A-Za-z#])[.)]|:[^:`]{1,100}:|\.\. \[[^\]]{1,100}\]) +(?=\S)/;
const CODE_DIRECTIVE =
  /^\.\. +(?:code|code-block|sourcecode|parsed-literal|math|raw|productionlist|doctest|testcode|csv-table|graphviz|mermaid|uml)::/;
const DIRECTIVE = /^\.\. +(?:[\w:+.-]+::|\|)/;
const LAID_OUT = /^(?:\+[-=]{2}|\|(?: |$)|=+ +=)/;
const HEADER_FIELD = /^[A-Za-z][\w-]*:(?: |$)/;
const NUMBERED_TITLE = /^(\d+(?:\.\d+){0,5})\.? +\p{L}.{0,70}(?<![.,;:!?。])$/u;

interface ReaderState {
  outline: Outline;
  lines: readonly string[];
  isPlain: boolean;
  /** Title styles in the order of their first use, which is what gives them their levels. */
  styles: string[];
}

/** reStructuredText, and plain text, which underlines and indents in the same way and borrows a little from Markdown. */
export function outlineRst(source: readonly string[], isPlain: boolean): Outline {
  const outline = emptyOutline(source);
  const lines = source.map((line) => expandTabs(line, 8).trimEnd());
  const reader: ReaderState = { outline, lines, isPlain, styles: [] };
  let done = addFrontMatter(outline, lines) || addHeaderFields(reader);
  while (done < lines.length) done = lines[done] === "" ? done + 1 : readBlock(reader, done + 1);
  return outline;
}

/** The e-mail style header of a PEP. */
function addHeaderFields({ outline, lines }: ReaderState): number {
  const endLine = runEnd(lines, 0, (text) => HEADER_FIELD.test(text) || text.startsWith(" "));
  if (endLine < 2 || !HEADER_FIELD.test(lines[0] ?? "") || (lines[endLine] ?? "") !== "") return 0;
  addLines(outline, "front-matter", { line: 1, endLine });
  return endLine;
}

/** Each of these readers starts at `line` and returns the last line that it took. */
function readBlock(reader: ReaderState, line: number): number {
  return readTitle(reader, line) ?? readLiteral(reader, line) ?? readParagraph(reader, line);
}

function readTitle(reader: ReaderState, line: number): number | undefined {
  const [first = "", second = "", third = ""] = reader.lines.slice(line - 1, line + 2);
  if (isAdornment(first) && second !== "" && third[0] === first[0] && isAdornment(third)) {
    addPassage(reader.outline, "markup", line);
    return addTitle(reader, line + 1, second.trim(), levelOf(reader, `over ${first[0]}`), line + 2);
  }
  if (indentOf(first) > 0 || isAdornment(first)) return undefined;
  const isFence = reader.isPlain && second.startsWith("```");
  if (isAdornment(second) && !isFence && second.length >= Math.min(first.length, reader.isPlain ? 3 : 4)) {
    return addTitle(reader, line, first, levelOf(reader, second.charAt(0)), line + 1);
  }
  if (!reader.isPlain) return undefined;

  const hashes = /^#{1,6}(?= )/.exec(first)?.[0].length;
  if (hashes) return addTitle(reader, line, first.slice(hashes).trim(), hashes, line);
  if (second !== "" || (reader.lines[line - 2] ?? "") !== "" || first.length > 80) return undefined;
  const number = NUMBERED_TITLE.exec(first)?.[1];
  if (number) return addTitle(reader, line, first, number.split(".").length, line);
  return /^\p{Lu}{3}[\p{Lu} &/-]*:?$/u.test(first) ? addTitle(reader, line, first, 1, line) : undefined;
}

function readLiteral({ outline, lines, isPlain }: ReaderState, line: number): number | undefined {
  const indent = indentOf(lines[line - 1] ?? "");
  const text = (lines[line - 1] ?? "").slice(indent);
  function take(kind: "code" | "markup", endLine: number): number {
    addLines(outline, kind, { line, endLine });
    return endLine;
  }

  const fence = isPlain ? /^`{3,}(?!`)/.exec(text)?.[0] : undefined;
  if (fence) return take("code", Math.min(lines.length, runEnd(lines, line, (next) => next.trim() !== fence) + 1));
  if (CODE_DIRECTIVE.test(text)) return take("code", indentedEnd(lines, line, indent));
  if (text.startsWith(">>> "))
    return take(
      "code",
      runEnd(lines, line, (next) => next !== ""),
    );
  if (isPlain && indent >= 4 && !ITEM.test(text)) return take("code", indentedEnd(lines, line, 3));
  if (LAID_OUT.test(text))
    return take(
      "markup",
      runEnd(lines, line, (next) => next !== ""),
    );
  if (isAdornment(text) && text.length > 3) return take("markup", line);
  if (isPlain) return hasColumns(text) ? take("markup", line) : undefined;
  if (DIRECTIVE.test(text)) return take("markup", line);
  if (/^(?:\.\. +_|__ )/.test(text)) return addPassage(outline, "definition", line).line;
  if (!/^\.\.(?: +[^ []|$)/.test(text)) return undefined;
  const comment = addPassage(outline, "comment", line);
  if (text !== ".." || lines[line] !== "") comment.endLine = indentedEnd(lines, line, indent);
  return comment.endLine;
}

function readParagraph({ outline, lines, isPlain }: ReaderState, line: number): number {
  const first = lines[line - 1] ?? "";
  const item = ITEM.exec(first)?.[0];
  const indent = item?.length ?? indentOf(first);
  const paragraph = addPassage(outline, "prose", line, String(indentOf(first)));
  paragraph.endLine = runEnd(lines, line, (next) => {
    if (next === "" || indentOf(next) !== indent) return false;
    // reStructuredText wants a blank line before a list; people who write plain text do not.
    return !isPlain || !(ITEM.test(next) || hasColumns(next.slice(indent)) || /^ *(?:```|#|>|\|)/.test(next));
  });
  if (!lines[paragraph.endLine - 1]?.endsWith("::")) return paragraph.endLine;

  const endLine = indentedEnd(lines, paragraph.endLine, indent);
  const start = runEnd(lines, paragraph.endLine, isBlank) + 1;
  if (start <= endLine) addLines(outline, "code", { line: start, endLine });
  return endLine;
}

function addTitle({ outline }: ReaderState, line: number, title: string, level: number, endLine: number): number {
  outline.headings.push({ level, title, line });
  addPassage(outline, "heading", line).endLine = endLine;
  return endLine;
}

function levelOf({ styles }: ReaderState, style: string): number {
  if (!styles.includes(style)) styles.push(style);
  return styles.indexOf(style) + 1;
}

/** The last line after `line` that is indented by more than `indent`, with nothing less indented between. */
function indentedEnd(lines: readonly string[], line: number, indent: number): number {
  let end = runEnd(lines, line, (text) => text === "" || indentOf(text) > indent);
  while (end > line && lines[end - 1] === "") end--;
  return end;
}

function isAdornment(text: string): boolean {
  return text.length > 1 && /^[!-/:-@[-`{-~]/.test(text) && text === text.charAt(0).repeat(text.length);
}

function hasColumns(text: string): boolean {
  return text.includes("   ");
}
