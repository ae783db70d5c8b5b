import { add, isIndentedCode, isRule, type Leaf, type ReaderState, TAB } from "./markdown-reader.ts";
import { addPassage, indentOf, isBlank, type Passage } from "./outline.ts";

const ATX_HEADING = /^(#{1,6})(?: |$)/;
const HTML_HEADING = /<h([1-6])\b[^<>]{0,200}>(.{1,300}?)<\/h\1>/i;
const SETEXT_UNDERLINE = /^(?:=+|-+) *$/;
const FENCE = /^(?:`{3,}|~{3,})/;
const DEFINITION = /^\[(?:[^\]\\]|\\.){1,999}\]: *\S+(?: +["'(].*)? *$/;
const ALONE_ON_ITS_LINE = /^(?:\[![A-Za-z]+\] *$|:::)/;
const RAW_HTML = /^<(pre|script|style|textarea)(?=[ >]|$)/i;
const BLOCK_HTML =
  /^<\/?(?:address|article|aside|blockquote|body|center|d[dlt]|details|div|figure|figcaption|footer|form|h[1-6r]|head|header|html|iframe|li|nav|[ou]l|p|section|summary|table|t[dhr]|tbody|thead)(?=[ >/]|$)/i;
const LONE_TAG = /^<\/?[A-Za-z][\w.-]*(?: [^<>]*|\/)?> *$/;

/** Takes the line if a block is open in which Markdown has no meaning. */
export function continueLiteral(reader: ReaderState, rest: string): boolean {
  const { leaf } = reader;
  if (leaf?.type === "fence") {
    extendCode(reader);
    const text = rest.trim();
    const isMarks = text.startsWith(leaf.fence) && /^(?:`+|~+)$/.test(text);
    if (isMarks && indentOf(rest) < TAB + (reader.isMdx ? leaf.indent : 0)) reader.leaf = undefined;
  } else if (leaf?.type === "raw") {
    extendCode(reader);
    if (rest.toLowerCase().includes(leaf.end)) reader.leaf = undefined;
  } else if (leaf?.type === "comment") {
    leaf.passage.endLine = reader.line;
    if (rest.includes(leaf.end)) reader.leaf = undefined;
  } else if (leaf?.type === "html" && !isBlank(rest)) {
    addHtml(reader, rest);
  } else {
    return false;
  }
  return true;
}

export function readLeaf(reader: ReaderState, rest: string): void {
  const { leaf } = reader;
  const text = rest.slice(indentOf(rest));
  const isIndented = isIndentedCode(reader, rest);
  if (leaf?.type === "paragraph" && !isIndented && reinterpretParagraph(reader, leaf.passage, text)) return;
  if (leaf?.type === "paragraph" && !interrupts(reader, rest)) leaf.passage.endLine = reader.line;
  else if (leaf?.type === "table" && !isIndented && !interrupts(reader, rest)) add(reader, "row");
  else if (leaf?.type === "indented" && isIndented) extendCode(reader);
  else if (isIndented) reader.leaf = startCode(reader, { type: "indented" });
  else reader.leaf = startLeaf(reader, text, indentOf(rest));
}

function startLeaf(reader: ReaderState, text: string, indent: number): Leaf | undefined {
  const fence = fenceOf(text);
  if (fence) return startCode(reader, { type: "fence", fence, indent });

  const commentEnd = commentEndFor(reader, text);
  if (commentEnd) {
    const passage = add(reader, "comment");
    return text.includes(commentEnd) ? undefined : { type: "comment", passage, end: commentEnd };
  }
  const rawTag = RAW_HTML.exec(text)?.[1];
  if (rawTag) {
    const leaf = { type: "raw", end: `</${rawTag.toLowerCase()}>` } as const;
    startCode(reader, leaf);
    return text.toLowerCase().includes(leaf.end) ? undefined : leaf;
  }
  if (BLOCK_HTML.test(text) || LONE_TAG.test(text)) {
    addHtml(reader, text);
    return reader.isMdx ? undefined : { type: "html" };
  }
  const level = ATX_HEADING.exec(text)?.[1]?.length;
  if (level) {
    const title = text.slice(level).trimEnd().replace(/ #+$/, "").trim();
    reader.outline.headings.push({ level, title, line: add(reader, "heading").line });
  } else if (isRule(text) || ALONE_ON_ITS_LINE.test(text)) add(reader, "markup");
  else if (DEFINITION.test(text)) add(reader, "definition");
  else return { type: "paragraph", passage: add(reader, "prose") };
  return undefined;
}

/** An underline makes a heading of the paragraph above it, and a delimiter row a table of its last line. */
function reinterpretParagraph(reader: ReaderState, paragraph: Passage, text: string): boolean {
  const { outline, lines } = reader;
  if (SETEXT_UNDERLINE.test(text)) {
    const title = lines
      .slice(paragraph.line - 1, paragraph.endLine)
      .map((line, index) => line.slice(outline.margins[paragraph.line - 1 + index]).trim())
      .join(" ");
    outline.headings.push({ level: text.startsWith("=") ? 1 : 2, title, line: paragraph.line });
    paragraph.kind = "heading";
    paragraph.endLine = reader.line;
    reader.leaf = undefined;
    return true;
  }
  if (!isDelimiterRow(text)) return false;
  const header = lines[paragraph.endLine - 1]?.slice(outline.margins[paragraph.endLine - 1]) ?? "";
  if (cellsIn(header) !== cellsIn(text)) return false;
  if (paragraph.endLine === paragraph.line) paragraph.kind = "row";
  // Parsers disagree on whether an indented header starts a table, so its indentation counts.
  else addPassage(outline, "row", paragraph.endLine--, String(indentOf(header)));
  add(reader, "row");
  reader.leaf = { type: "table" };
  return true;
}

export function interrupts(reader: ReaderState, rest: string): boolean {
  if (isBlank(rest)) return true;
  if (isIndentedCode(reader, rest)) return false;
  const text = rest.slice(indentOf(rest));
  if (fenceOf(text) || commentEndFor(reader, text) || isRule(text) || text.startsWith(":::")) return true;
  return [ATX_HEADING, RAW_HTML, BLOCK_HTML].some((start) => start.test(text)) || (reader.isMdx && LONE_TAG.test(text));
}

function addHtml(reader: ReaderState, text: string): void {
  const [, level, title] = HTML_HEADING.exec(text) ?? [];
  const { line } = add(reader, title ? "heading" : "markup");
  if (title) reader.outline.headings.push({ level: Number(level), title: title.replace(/<[^<>]*>/g, "").trim(), line });
}

function startCode(reader: ReaderState, leaf: Leaf): Leaf {
  reader.outline.codeBlocks.push({ line: add(reader, "code").line, endLine: reader.line });
  return leaf;
}

/** Also takes in the blank lines that an indented block has passed over. */
function extendCode({ outline, line }: ReaderState): void {
  const block = outline.codeBlocks.at(-1);
  while (block && block.endLine < line) addPassage(outline, "code", ++block.endLine);
}

function fenceOf(text: string): string | undefined {
  const fence = FENCE.exec(text)?.[0];
  return fence?.startsWith("`") && text.includes("`", fence.length) ? undefined : fence;
}

function commentEndFor(reader: ReaderState, text: string): string | undefined {
  if (text.startsWith("<!--")) return "-->";
  return reader.isMdx && text.startsWith("{/*") ? "*/" : undefined;
}

function isDelimiterRow(text: string): boolean {
  return /^[-|: ]+$/.test(text) && text.includes("|") && text.includes("-");
}

function cellsIn(row: string): number {
  return row
    .trim()
    .replace(/^\||(?<!\\)\|$/g, "")
    .split(/(?<!\\)\|/).length;
}
