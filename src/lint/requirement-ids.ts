import { type Document, lineAt, lineSpan, sectionAt } from "../document/document.ts";
import { proseOf } from "../document/prose.ts";
import type { Span } from "../text/ranges.ts";

/** `FR-001`, `SC-2a`, `NFR-011-003`, `REQ-AUTH-4`. */
const LABELLED =
  /(?<![\w/-])((?:N?FR|SC|REQ|AC)(?:-[A-Z]{2,12})?(?:-\d{1,4}(?=-\d))?)-(\d{1,4}(?:\.\d{1,3})?)([a-z]?)(?![\w-])/g;
/** Kiro's "_Requirements: 1.2, 3_" and "Validates: Requirements 1.2". */
const NUMBER_LIST =
  /(?:(?<=^ *[_*]{1,2})Requirements:|Validates: Requirements?)[* ]{1,4}((?:\d{1,3}(?:\.\d{1,3})?(?:, ?)?){1,60})/gm;
const NUMBERED_HEADING = /^(?:Requirement|要件|需求) ?(\d{1,3})(?![\d.]\d|\w)/i;
const NUMBERED_LINE = /^[-*+#\s]{0,20}(?:(\d{1,3})\.(\d{1,3})\b|(\d{1,3})[.)] )/;
const BEFORE_A_DEFINITION = /^[\s#|*_]*(?:\[[ xX]\][\s*_]*)?$/;
const AFTER_A_DEFINITION = /^(?:\*\*|__)?[:：]/;

/** Where a document names a requirement by its id. */
export interface IdMention extends Span {
  /** Without leading zeros, so that `FR-1` is `FR-001`. */
  key: string;
  /** The ids that are numbered together, such as `FR`. */
  series: string;
  /** It opens its line or its table row, as a definition does. */
  leads: boolean;
  /** It opens a heading, or stands before a colon. `section` is the title above it. */
  defines?: { section: string };
}

const known = new WeakMap<Document, IdMention[]>();

export function idsIn(document: Document): IdMention[] {
  const ids = known.get(document) ?? [...labelledIds(document), ...numberedIds(document), ...citedNumbers(document)];
  known.set(document, ids);
  return ids;
}

function labelledIds(document: Document): IdMention[] {
  const { text } = proseOf(document);
  const openings = new Map(document.passages.map(({ line, kind }) => [line, kind]));
  return Array.from(text.matchAll(LABELLED), ({ 0: id, 1: series = "", 2: number = "", 3: letter, index: start }) => {
    const end = start + id.length;
    const line = lineAt(document, start);
    const from = lineSpan(document, line).start;
    const leads = start - from < 40 && BEFORE_A_DEFINITION.test(text.slice(from, start));
    const isHeading = openings.get(line) === "heading";
    const isDefinition = leads && openings.has(line) && AFTER_A_DEFINITION.test(text.slice(end, end + 3));
    const defines = isDefinition ? { section: isHeading ? "" : sectionAt(document, line) } : undefined;
    return { start, end, key: `${series}-${number.replace(/^0+(?=\d)/, "")}${letter}`, series, leads, defines };
  });
}

/** Under "Requirement 2", the third item of a list is 2.3, whatever number was typed for it. */
function numberedIds(document: Document): IdMention[] {
  return document.headings.flatMap(({ level, title, line }, index) => {
    const number = NUMBERED_HEADING.exec(title)?.[1];
    if (number === undefined || !/(?:^|\/)requirements\.md$/.test(document.path)) return [];
    const heading = { ...lineSpan(document, line), series: "Requirement", leads: true };
    const next = document.headings.slice(index + 1, index + 100).find((later) => later.level <= level);
    const items = document.lines
      .slice(line, next && next.line - 1)
      .slice(0, 500)
      .map((text) => NUMBERED_LINE.exec(text))
      .filter((item) => item !== null);
    const criteria = items.flatMap(([, , dotted, plain], place) => [Number(dotted ?? plain), place + 1]);
    return [
      { ...heading, key: `Requirement ${number}`, defines: { section: "" } },
      ...criteria.map((item) => ({
        ...heading,
        key: `Requirement ${number}.${item}`,
        series: `Requirement ${number}`,
      })),
    ];
  });
}

function citedNumbers(document: Document): IdMention[] {
  return [...proseOf(document).text.matchAll(NUMBER_LIST)].flatMap(({ 0: match, 1: list = "", index }) =>
    [...list.matchAll(/(\d+)(\.\d+)?/g)].flatMap(({ 0: id, 1: whole, 2: part, index: at }) => {
      const start = index + match.length - list.length + at;
      const cited = { start, end: start + id.length, leads: false };
      const requirement = { ...cited, key: `Requirement ${whole}`, series: "Requirement" };
      return part ? [requirement, { ...cited, key: `Requirement ${id}`, series: requirement.key }] : [requirement];
    }),
  );
}
