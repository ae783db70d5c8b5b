import type { LineRange } from "../../text/ranges.ts";

export interface Heading {
  level: number;
  title: string;
  line: number;
}

/** Prose and comments may be wrapped anywhere. Every other kind is one line, and in `code` and `markup` each space counts. */
export type PassageKind = "prose" | "comment" | "heading" | "row" | "definition" | "code" | "markup" | "front-matter";

/** The unit by which documents are compared: a paragraph, or a line that cannot be wrapped. */
export interface Passage extends LineRange {
  kind: PassageKind;
  /** The quotes and list items around it, in a form that wrapping does not change. */
  nesting: string;
  /** `nesting` with one kind of bullet, and with only the numbers that decide how a list counts. */
  plainNesting?: string;
}

/** What a line-based reader makes of a document. */
export interface Outline {
  headings: Heading[];
  codeBlocks: LineRange[];
  passages: Passage[];
  /** By line index: how many characters of quote marks, bullets and indentation come before the words. */
  margins: number[];
}

export function emptyOutline(lines: readonly string[]): Outline {
  return { headings: [], codeBlocks: [], passages: [], margins: lines.map(() => 0) };
}

export function addPassage(outline: Outline, kind: PassageKind, line: number, nesting = ""): Passage {
  const passage = { kind, line, endLine: line, nesting };
  outline.passages.push(passage);
  return passage;
}

export function addLines(outline: Outline, kind: PassageKind, { line, endLine }: LineRange): void {
  for (let at = line; at <= endLine; at++) addPassage(outline, kind, at);
  if (kind === "code") outline.codeBlocks.push({ line, endLine });
}

/** Adds YAML or TOML front matter, if there is any, and returns how many lines it takes. */
export function addFrontMatter(outline: Outline, lines: readonly string[]): number {
  const fence = lines[0]?.trimEnd();
  if (fence !== "---" && fence !== "+++") return 0;
  const end = lines.findIndex((line, index) => index > 0 && [fence, "..."].includes(line.trimEnd()));
  // A document may also open with a horizontal rule.
  const firstKey = lines.slice(1, Math.max(1, end)).find((line) => line.trim() !== "" && !line.startsWith("#"));
  if (firstKey === undefined || !/^(?:\[|[^:=]{1,60}[:=])/.test(firstKey)) return 0;
  addLines(outline, "front-matter", { line: 1, endLine: end + 1 });
  return end + 1;
}

/** The last line of the unbroken run after `line` for which `belongs` holds; `line` itself if there is none. */
export function runEnd(lines: readonly string[], line: number, belongs: (text: string) => boolean): number {
  let end = line;
  while (end < lines.length && belongs(lines[end] ?? "")) end++;
  return end;
}

export function isBlank(text: string): boolean {
  return !/[^ \t]/.test(text);
}

export function indentOf(text: string): number {
  const first = text.search(/[^ \t]/);
  return first < 0 ? text.length : first;
}

export function expandTabs(text: string, width: number): string {
  if (!text.includes("\t")) return text;
  let added = 0;
  return text.replace(/\t/g, (_, index: number) => {
    const spaces = width - ((index + added) % width);
    added += spaces - 1;
    return " ".repeat(spaces);
  });
}
