import { continueContainers, MAX_NESTING, openContainers } from "./markdown-containers.ts";
import { continueLiteral, interrupts, readLeaf } from "./markdown-leaves.ts";
import { add, type ReaderState, TAB } from "./markdown-reader.ts";
import { addFrontMatter, emptyOutline, expandTabs, isBlank, type Outline } from "./outline.ts";

/** CommonMark's block structure, with GitHub's tables and footnotes, in one pass over the lines. */
export function outlineMarkdown(path: string, lines: readonly string[], isMdx: boolean): Outline {
  const outline = emptyOutline(lines);
  const reader: ReaderState = { outline, lines, path, isMdx, containers: [], leaf: undefined, line: 0 };
  for (reader.line = addFrontMatter(outline, lines) + 1; reader.line <= lines.length; reader.line++) {
    const source = lines[reader.line - 1] ?? "";
    const text = expandTabs(source, TAB);
    const rest = readLine(reader, text);
    outline.margins[reader.line - 1] = marginOf(source, text.slice(0, text.length - rest.length));
  }
  return outline;
}

/** Returns what is left of the line after its containers' marks. */
function readLine(reader: ReaderState, text: string): string {
  const continued = continueContainers(reader.containers, text);
  const inside = continued.depth === reader.containers.length;
  if (inside && continueLiteral(reader, continued.rest)) return continued.rest;

  const { opened, rest } = openContainers(reader, continued, inside && reader.leaf?.type === "paragraph");
  const isLazy = !inside && opened.length === 0 && reader.leaf?.type === "paragraph" && !interrupts(reader, rest);
  if (isLazy && reader.leaf?.type === "paragraph") {
    reader.leaf.passage.endLine = reader.line;
    return rest;
  }
  if (!inside || opened.length > 0) {
    reader.containers.splice(continued.depth, MAX_NESTING, ...opened);
    reader.leaf = undefined;
  }
  const innermost = reader.containers[continued.depth - 1];
  if (innermost) innermost.isEmpty = false;
  if (!isBlank(rest)) readLeaf(reader, rest);
  else if (opened.length > 0) add(reader, "prose");
  else if (reader.leaf?.type !== "indented") reader.leaf = undefined;
  return rest;
}

/** How much of `source` lies behind `marks`, which had its tabs expanded. */
function marginOf(source: string, marks: string): number {
  let index = 0;
  for (let column = 0; column < marks.length; index++) column += source[index] === "\t" ? TAB - (column % TAB) : 1;
  return index;
}
