import { rangeAt } from "../text/ranges.ts";
import { type Document, hasAttachmentExtension, headingAt, readDocument } from "./document.ts";

const LONGEST_LINE = 200;
const LAST_LINE = 60;
const HEAD_LINES = 20;
const FIELD = /^(?:status|state|date|(?:last[ _-]?)?(?:updated|modified)|superseded[ _-]by|resolution)\b|^状态/i;
const STAGE =
  "draft|proposed|provisional|pending|open|discussion|review|last call|ready|accepted|approved|adopted|active|final|planned|progress|implementable|implementation|implemented|complete|completed|done|shipped|published|rejected|declined|withdrawn|abandoned|deferred|postponed|stagnant|deprecated|obsolete|superseded|supersedes|replaced|archived";
const FILLER = "in|under|for|by|on|adr|rfc|rfd|kep|pep|eip";
const VALUE = new RegExp(String.raw`\b(?:${STAGE}|${FILLER})\b|草稿|评审中|已[接受通过批准实现完成废弃拒绝]{2}`, "gi");
const LINK_TO_RECORD = /\[[^[\]]{1,100}\]\([\w./-]{1,150}\.(?:mdx?|rst|adoc)\)/g;

/** Whether two versions differ in nothing but their status, such as "Draft" or "Superseded by ADR-0009", and its date. */
export function isStatusChange(before: Document, after: Document): boolean {
  return before.substance !== after.substance && withoutStatus(before) === withoutStatus(after);
}

function withoutStatus(document: Document): string {
  const kept = document.lines.filter((text, index) => !isStatusLine(document, text, index + 1));
  if (kept.length === document.lines.length || !/\p{L}/u.test(kept.join(""))) return document.substance;
  return readDocument(document.path, kept.join("\n")).substance;
}

/** Further down, or with other words beside it, a status may be an order's or a response's, and part of the design. */
function isStatusLine(document: Document, text: string, line: number): boolean {
  if (line > LAST_LINE || text.length > LONGEST_LINE || !/[\p{L}\p{N}]/u.test(text)) return false;
  const words = text.replace(/^[^\p{L}\p{N}[]+/u, "");
  const field = FIELD.exec(words.replace(/_+(?![a-z])/gi, " "))?.[0] ?? "";
  if (hasAttachmentExtension(document.path)) {
    return /(?:^|\/)kep\.yaml$/.test(document.path) && words === text && field !== "" && isValue(words, field);
  }
  const heading = headingAt(document, line);
  if (rangeAt(document.codeBlocks, line) || heading?.line === line) return false;
  const isInHead = !heading || (heading === document.headings[0] && line < heading.line + HEAD_LINES);
  const isInOwnSection = heading && heading.level <= 2 && /^(?:status|状态)\W*$/i.test(heading.title);
  return (isInOwnSection || (isInHead && field !== "")) && isValue(words, field);
}

function isValue(words: string, field: string): boolean {
  const value = words.slice(field.length).replace(LINK_TO_RECORD, "ADR").replaceAll("_", " ");
  const isNumberAlone = /^sta/i.test(field) && value.search(VALUE) < 0;
  return !isNumberAlone && !/\p{L}/u.test(value.replace(VALUE, ""));
}
