import { posix } from "node:path";
import { InputError } from "../text/errors.ts";
import { sha256 } from "../text/hash.ts";
import { lastAtOrBefore, splitLines } from "../text/ranges.ts";
import { decode } from "./decode.ts";
import { outlineAsciidoc } from "./outline/asciidoc.ts";
import { outlineMarkdown } from "./outline/markdown.ts";
import { addLines, emptyOutline, type Heading, type Outline } from "./outline/outline.ts";
import { outlineRst } from "./outline/rst.ts";
import { isBareFence, unformattedWords } from "./unformat.ts";
import { joined, wordingOf } from "./words.ts";

export type { LineRange } from "../text/ranges.ts";

export const MAX_DOCUMENT_BYTES = 1024 * 1024;
/** With the pictures that are embedded in it. */
export const MAX_FILE_BYTES = 10 * MAX_DOCUMENT_BYTES;

type Format = "markdown" | "mdx" | "rst" | "asciidoc" | "text";

const FORMATS = new Map<string, Format>([
  [".md", "markdown"],
  [".mdx", "mdx"],
  [".markdown", "markdown"],
  [".rst", "rst"],
  [".adoc", "asciidoc"],
  [".txt", "text"],
]);

/** OpenAPI, JSON Schema, Protobuf, GraphQL, SQL, Mermaid and PlantUML. */
const ATTACHMENT_EXTENSION = /\.(?:ya?ml|json|proto|graphqls?|gql|sql|mmd|mermaid|puml|plantuml)$/i;

export const DOCUMENT_EXTENSIONS: readonly string[] = [...FORMATS.keys()];

export interface Document extends Outline {
  path: string;
  /** With LF line endings. */
  text: string;
  /** GitHub's line n is `lines[n - 1]`, and starts at `lineStarts[n - 1]` in `text`. */
  lines: string[];
  lineStarts: number[];
  format: Format;
  /** For each passage, its words without their wrapping and formatting. */
  wordings: string[];
  /** Of `text`. */
  hash: string;
  /** Equal when only the wrapping of prose, the line endings, the encoding or the path differ. */
  fingerprint: string;
  /** Equal also when tasks were ticked or a formatter has run. Only a cache goes by it, so it may come to ignore more. */
  substance: string;
  /** False where GitHub cannot show these lines, so that no comment can be placed on them. */
  anchorable: boolean;
  /** The code page, when the file is not Unicode and it had to be guessed. */
  guessedEncoding?: string;
  /** What its `data:` URIs held, by the names that stand for them in `text`. */
  embedded?: ReadonlyMap<string, Uint8Array>;
}

export function hasDocumentExtension(path: string): boolean {
  return FORMATS.has(posix.extname(path).toLowerCase());
}

export function hasAttachmentExtension(path: string): boolean {
  return ATTACHMENT_EXTENSION.test(path);
}

/** A path with no known extension is read as Markdown. Throws `InputError` for what cannot be reviewed. */
export function readDocument(path: string, content: Uint8Array | string): Document {
  const bytes = Buffer.byteLength(content);
  if (bytes > MAX_DOCUMENT_BYTES) {
    const size = bytes.toLocaleString("en-US");
    throw new InputError(`${path} is ${size} bytes, over the limit of 1 MB a document. Split it into smaller ones.`);
  }
  const { text, ...origin } = decode(content, path);
  if (!/[^\s\p{Default_Ignorable_Code_Point}]/u.test(text)) {
    throw new InputError(`${path} is empty, so there is nothing to review. Write the document or remove the file.`);
  }
  if (text.startsWith("version https://git-lfs.github.com/spec/")) {
    throw new InputError(`${path} is a Git LFS pointer, not the document itself. Commit it as ordinary text.`);
  }

  const format = FORMATS.get(posix.extname(path).toLowerCase()) ?? (hasAttachmentExtension(path) ? "text" : "markdown");
  const lines = splitLines(text);
  const read = { path, text, lines, lineStarts: startsOf(lines), format, ...outlineOf(path, lines, format) };
  const wordings = read.passages.map((passage) => joined(unformattedWords(read, passage)));
  const said = read.passages.flatMap((passage, index) => (isBareFence(read, passage) ? [] : wordings[index]));
  const fingerprint = sha256(read.passages.map((passage) => wordingOf(read, passage)).join("\n"));
  return { ...read, ...origin, wordings, hash: sha256(text), fingerprint, substance: sha256(said.join("\n")) };
}

/** A file of source code, to find quotes in. */
export function readCode(path: string, text: string): Document {
  const [lines, hash] = [splitLines(text), sha256(text)];
  const read = { path, text, lines, lineStarts: startsOf(lines), format: "text" as const, ...outlineCode(lines) };
  return { ...read, wordings: [], hash, fingerprint: hash, substance: hash, anchorable: true };
}

/** The title of the section that holds `line`; empty before the first heading. */
export function sectionAt(document: Document, line: number): string {
  return headingAt(document, line)?.title ?? "";
}

export function headingAt({ headings }: Document, line: number): Heading | undefined {
  return headings[lastAtOrBefore(headings, line, (heading) => heading.line)];
}

export function lineAt(document: Document, offset: number): number {
  return lastAtOrBefore(document.lineStarts, offset, (start) => start) + 1;
}

/** The offsets of a line's first character and of its end, without the line break. */
export function lineSpan(document: Document, line: number): { start: number; end: number } {
  const start = document.lineStarts[line - 1] ?? document.text.length;
  return { start, end: start + (document.lines[line - 1]?.length ?? 0) };
}

function outlineOf(path: string, lines: readonly string[], format: Format): Outline {
  if (hasAttachmentExtension(path)) return outlineCode(lines);
  if (format === "asciidoc") return outlineAsciidoc(lines);
  if (format === "rst" || format === "text") return outlineRst(lines, format === "text");
  return outlineMarkdown(path, lines, format === "mdx");
}

/** In an attachment each space counts, and nothing is a heading. */
function outlineCode(lines: readonly string[]): Outline {
  const outline = emptyOutline(lines);
  addLines(outline, "code", { line: 1, endLine: lines.length });
  return outline;
}

function startsOf(lines: readonly string[]): number[] {
  let next = 0;
  return lines.map((line) => {
    const start = next;
    next += line.length + 1;
    return start;
  });
}
