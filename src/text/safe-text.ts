import { backticksAround, findCodeSpans } from "./code-spans.ts";
import { revealInvisible } from "./invisible.ts";
import { SECRET_PATTERNS } from "./secrets.ts";
import { collapseSpace } from "./strings.ts";

/** GitHub looks for mentions and references in the rendered text, so a backslash does not stop it. This does. */
const BREAK = "&#8203;";
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
const ESCAPE_SEQUENCE = /(?:\x1B\[|\x9B)[0-?]{0,64}[ -/]{0,8}[@-~]|\x1B[\]PX^_][^\x07\x1B\n]{0,2048}(?:\x07|\x1B\\)/g;
const LONE_SURROGATE = /\p{Surrogate}/gu;
const OPENING_FENCE = /^( *)(`{3,}(?!`)|~{3,}(?!~))([^`]*)$/;
/** Fences that GitHub would run, draw or offer to commit. */
const ACTIVE_LANGUAGE = /^(?:suggestion|mermaid|geojson|topojson|stl|math)/i;
const LINK = /!?\[([^[\]\n]{0,300})\]\((https?:\/\/[^\s()]{1,2000})\)|<(https?:\/\/[^\s<>]{1,2000})>/g;
const WORD = /[^\s\u3001-\u303F\uFF01-\uFF60]+/g;
const AUTOLINK = /:\/\/|www\./i;
const ISSUE_PATH = /\/(?:issues|pulls?|discussions)\/\d/i;

/** Untrusted text as Markdown of several lines. Emphasis, lists, tables and code are kept; nothing in it can act. */
export function safeMarkdown(text: string): string {
  const lines = safeTerminal(text).trim().split("\n");
  const mayHoldTable = lines.some((line) => /^[-|:\s>]+$/.test(line) && line.includes("-"));
  const parts: string[] = [];
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    const [, indent = "", fence, info = ""] = OPENING_FENCE.exec(line) ?? [];
    if (!fence) {
      parts.push(escapeLine(line, mayHoldTable));
      continue;
    }
    const start = ++index;
    while (index < lines.length && !closes(fence, lines[index] ?? "")) index++;
    const code = lines.slice(start, index).map((row) => (row.startsWith(indent) ? row.slice(indent.length) : row));
    // A fence works only on a line of its own, whatever the caller puts before and after this text.
    if (start === 1) parts.push("");
    parts.push(safeCode(code.join("\n"), info.trim().split(" ")[0]));
    if (index >= lines.length - 1) parts.push("");
  }
  return parts.join("\n");
}

/** Untrusted text as one line of Markdown, fit for a table cell, a heading or a checkbox's label. */
export function safeInline(text: string): string {
  return fitInline(escapeLine(oneLine(text), true, escapeInCell));
}

/** Untrusted text as plain text, for a terminal or a field that GitHub does not render. */
export function safeTerminal(text: string): string {
  const plain = text.replace(/\r\n?/g, "\n").replace(ESCAPE_SEQUENCE, "").replace(LONE_SURROGATE, "\uFFFD");
  return redactSecrets(revealInvisible(redactSecrets(plain)));
}

/** Untrusted plain text on one line, so that it cannot pose as a line of our own. */
export function safeLine(text: string): string {
  return collapseSpace(safeTerminal(text));
}

/** Untrusted text as inline code. With a `|` it comes as plain text, since no code span holds one both in and out of tables. */
export function codeSpan(text: string): string {
  const code = oneLine(text);
  return code.includes("|") ? fitInline(escapeInCell(escapeLiteral(code))) : enclose(code || " ");
}

/** Untrusted text as a code block. */
export function safeCode(text: string, language = ""): string {
  return fenced(defuseComments(safeTerminal(text)), ACTIVE_LANGUAGE.test(language) ? "" : language);
}

/** A code block that holds exactly `text`, secrets and markers too: for `suggestedLines` and files. Otherwise see `safeCode`. */
export function fenced(text: string, language = ""): string {
  const fence = backticksAround(text, 3);
  return `${fence}${/^[\w+#.-]{1,30}$/.test(language) ? language : ""}\n${text === "" ? "" : `${text}\n`}${fence}`;
}

/** Every line stays where it was, so that line numbers still hold. */
export function redactSecrets(text: string): string {
  return SECRET_PATTERNS.reduce(
    (redacted, pattern) => redacted.replace(pattern, (secret) => `[redacted]${secret.replace(/[^\n]+/g, "")}`),
    text,
  );
}

/** At most `max` characters, the last of them `…` if any were cut. Clip first, then make safe. */
export function clip(text: string, max: number): string {
  if (text.length <= max) return text;
  // Half a secret would no longer be recognised.
  const kept = redactSecrets(text).slice(0, Math.max(0, max - 1));
  return max < 1 ? "" : `${kept.replace(/[\uD800-\uDBFF]$/, "").trimEnd()}…`;
}

function oneLine(text: string): string {
  return safeTerminal(text)
    .replace(/\s+/g, (space) => (/[\n\t]/.test(space) ? " " : space))
    .trim();
}

/** Keeps a line from being read as the start of a heading, a quote, a list or a rule. */
function fitInline(line: string): string {
  return line
    .replace(/^(?:#+(?= |$)|[-+*](?= |$)|>|[-*_=](?=[-*_= ]*$))/, "\\$&")
    .replace(/^(\d+)([.)])(?= |$)/, "$1\\$2");
}

function closes(fence: string, line: string): boolean {
  return line.trim().startsWith(fence) && /^(?:`+|~+)$/.test(line.trim());
}

interface Piece {
  text: string;
  kind: "text" | "code" | "link";
}

function escapeLine(line: string, pipesSplitCode: boolean, finish = (text: string): string => text): string {
  const pieces: Piece[][] = [];
  let done = 0;
  for (const { start, end, code } of findCodeSpans(line)) {
    pieces.push(textPieces(line.slice(done, start)));
    const bare = code.startsWith(" ") && code.endsWith(" ") && code.trim() !== "" ? code.slice(1, -1) : code;
    const isSplit = pipesSplitCode && code.includes("|");
    pieces.push([
      isSplit ? { kind: "text", text: escapeInCell(escapeLiteral(bare)) } : { kind: "code", text: enclose(bare) },
    ]);
    done = end;
  }
  pieces.push(textPieces(line.slice(done)));
  return join(pieces.flat().map((piece) => (piece.kind === "text" ? { ...piece, text: finish(piece.text) } : piece)));
}

/** Two code spans that touch would merge, and an automatic link swallows everything up to the next space. */
function join(pieces: readonly Piece[]): string {
  let last: Piece | undefined;
  let joined = "";
  for (const piece of pieces.filter(({ text }) => text !== "")) {
    const collides = last?.kind === "link" || (last?.kind === "code" && piece.kind === "code");
    joined += collides && !piece.text.startsWith(" ") ? ` ${piece.text}` : piece.text;
    last = piece;
  }
  return joined;
}

/** A link shows its address, so that its label cannot mislead. */
function textPieces(source: string): Piece[] {
  const text = source.replace(LINK, (_, label?: string, url?: string, bare?: string) => bare ?? `${label} (${url})`);
  const pieces: Piece[] = [];
  let done = 0;
  for (const { 0: word, index } of text.matchAll(WORD)) {
    if (!AUTOLINK.test(word) && !ISSUE_PATH.test(word)) continue;
    pieces.push({ kind: "text", text: escapeText(text.slice(done, index)) }, addressPiece(word));
    done = index + word.length;
  }
  return [...pieces, { kind: "text", text: escapeText(text.slice(done)) }];
}

function addressPiece(word: string): Piece {
  if (word.includes("|")) return { kind: "text", text: escapeText(word) };
  const isHarmless = !word.includes("@") && !ISSUE_PATH.test(word) && escapeMarkup(word) === word;
  return isHarmless ? { kind: "link", text: word } : { kind: "code", text: enclose(word) };
}

function escapeText(text: string): string {
  return escapeMarkup(text)
    .replace(/:(?=\/\/)|www(?=\.)|\/(?=(?:issues|pulls?|discussions)\/\d)/gi, `$&${BREAK}`)
    .replace(/\S+/g, escapeMentions);
}

function escapeMarkup(text: string): string {
  return text
    .replace(/\\(?![\p{L}\p{N} ])|[`[\]]|~(?=~~)|(?<=~~)~/gu, "\\$&")
    .replace(/&(?=#|\w{1,32};|\w{0,32}$)/g, "&amp;")
    .replace(/<(?![ =])/g, "&lt;")
    .replaceAll("-->", "--&gt;")
    .replace(/(?<!&)#(?=\d)|GH-(?=\d)|(?<![\w./])\/(?=preflight)/gi, `$&${BREAK}`);
}

/** One `@` after a letter or digit is an e-mail address or a version. A second could follow a link and so start a word. */
function escapeMentions(word: string): string {
  const several = word.indexOf("@") !== word.lastIndexOf("@");
  return word.replace(several ? /@/g : /(?<![A-Za-z0-9])@(?=\S)/g, `@${BREAK}`);
}

/** Code that has to be shown as text: its stars and underscores are not emphasis. */
function escapeLiteral(code: string): string {
  return escapeText(code).replace(/(?<!\\)[*_~]/g, "\\$&");
}

function escapeInCell(text: string): string {
  return text.replace(/\\.|\|/gs, (match) => (match === "|" ? "\\|" : match));
}

function enclose(code: string): string {
  const ticks = backticksAround(code, 1);
  const padding = /^[` ]|[` ]$/.test(code) && code.trim() !== "" ? " " : "";
  return `${ticks}${padding}${defuseComments(code)}${padding}${ticks}`;
}

/** Hidden markers are looked for in a comment's source, where code does not hide them. */
function defuseComments(code: string): string {
  return code.replaceAll("<!--", "<!\u200B--");
}
