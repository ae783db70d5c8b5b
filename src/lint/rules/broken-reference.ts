import { type Document, lineAt } from "../../document/document.ts";
import { proseOf } from "../../document/prose.ts";
import { rangeAt, type Span } from "../../text/ranges.ts";
import { clip } from "../../text/safe-text.ts";
import { collapseSpace } from "../../text/strings.ts";
import { anchorsOf, headingTitles, keyOf, labelOf } from "../anchors.ts";
import { sentenceAround } from "../code-claims/stance.ts";
import type { Fault, RuleInput } from "../fault.ts";

const FULL_REFERENCE = /(?<![\w\])\\])\[([^[\]]{1,200})\]\[([^[\]\n]{0,200})\](?![[(])/g;
const FOOTNOTE = /(?<!\\)\[(\^[\w-]{1,50})\](?![:+*{])/g;
const SECTION_NUMBER =
  /\b[Ss]ee (?:[Ss]ection |§ ?)(\d{1,2}(?:\.\d{1,2}){0,4})(?=[.,;)](?!\d)|\s+(?:below|above|for)\b)/g;

/** References that point inside the document at something that is not there. */
export function brokenReferences({ document }: RuleInput): Fault[] {
  const sections = brokenSectionNumbers(document);
  if (document.format === "text") return sections;
  if (document.format === "rst") return [...sections, ...brokenRstReferences(document)];
  if (document.format === "asciidoc") return [...sections, ...brokenAsciidocReferences(document)];
  return [...sections, ...undefinedLabels(document)];
}

function undefinedLabels(document: Document): Fault[] {
  const { text } = proseOf(document);
  const defined = new Set(
    Array.from(document.text.matchAll(/\[([^[\]]{1,200})\]:/g), ([, label = ""]) => labelOf(label)),
  );
  return [...text.matchAll(FULL_REFERENCE), ...text.matchAll(FOOTNOTE)].flatMap(
    ({ 0: match, 2: named, index: start }) => {
      const end = start + match.length;
      const label = /\[([^[\]]+)\](?:\[\])?$/.exec(document.text.slice(start, end))?.[1] ?? "";
      // [1][2] are two citations, [i][j] is an index, and [a-z][0-9] and [^a-z] are patterns.
      const isLabel =
        /\p{L}{2}/u.test(label) || (named === undefined ? /^\^\d+$/.test(label) : /^\[\p{L}{2}.*\[\d+\]$/u.test(match));
      const isPattern = /^\^?(?:\w-\w)+[\w-]?$/.test(label);
      const isRaw = rangeAt(document.passages, lineAt(document, start))?.kind === "markup";
      if (!isLabel || isPattern || isRaw || defined.has(labelOf(label))) return [];
      return [
        undefinedReference({ start, end }, `[${label}]`, `Add a line "[${clip(label, 80)}]: …", or correct the label.`),
      ];
    },
  );
}

function brokenRstReferences(document: Document): Fault[] {
  if (document.text.includes(".. include::")) return [];
  const targets = document.text.matchAll(
    /\.\. +_`?([^`:\n]{1,200})`?:|_`([^`]{1,200})`|`([^`<>]{1,200})<[^`<>]{1,500}>`_|:name: (.{1,200})/g,
  );
  const names = [...Array.from(targets, (target) => target.slice(1).join("")), ...headingTitles(document)];
  const known = new Set(names.map(keyOf));
  return proseOf(document)
    .codeSpans.filter(({ start, end, code }) => {
      const isReference = end - start === code.length + 2 && /^_(?!\w)/.test(document.text.slice(end, end + 2));
      return isReference && !/[<:]/.test(code) && !known.has(keyOf(code));
    })
    .map(({ start, end, code }) =>
      undefinedReference({ start, end: end + 1 }, code, "Add the target, or correct the name."),
    );
}

function brokenAsciidocReferences(document: Document): Fault[] {
  if (document.text.includes("include::")) return [];
  const anchors = anchorsOf(document, headingTitles(document));
  return [...proseOf(document).text.matchAll(/<<([\p{L}_][^<>,#\n]{0,200})(?:,[^<>]{0,200})?>>/gu)]
    .filter(([, id = ""]) => !anchors.has(keyOf(id)) && !anchors.has(keyOf(id.replace(/_\d+$/, ""))))
    .map(({ 0: match, 1: id = "", index: start }) =>
      undefinedReference({ start, end: start + match.length }, id, "Add the anchor, or correct the name."),
    );
}

/** Only where the document numbers its own sections, and the sentence names no other document. */
function brokenSectionNumbers(document: Document): Fault[] {
  const numbers = new Set(document.headings.flatMap(({ title }) => /^\d+(?:\.\d+)*/.exec(title.slice(0, 30)) ?? []));
  if (numbers.size < 3) return [];
  const depths = new Set([...numbers].map((number) => number.split(".").length));
  const { text } = proseOf(document);
  return [...text.matchAll(SECTION_NUMBER)]
    .filter(({ 1: number = "", index }) => {
      const { before, after } = sentenceAround(document, { start: index, end: index });
      const namesAnother = /RFC|ISO|IEEE|standard|paper|https?:|\]/.test(before + after);
      return !numbers.has(number) && depths.has(number.split(".").length) && !namesAnother;
    })
    .map(({ 0: match, 1: number, index: start }) => ({
      start,
      end: start + match.length,
      title: `There is no section ${number}`,
      evidence: "The sections are numbered, and none has this number. They may have been renumbered.",
      fix: "Correct the number, or link to the heading.",
    }));
}

function undefinedReference(span: Span, name: string, fix: string): Fault {
  return {
    ...span,
    title: `The reference ${clip(collapseSpace(name), 80)} is not defined`,
    evidence: "Nothing in this document defines it, so it will not become a link.",
    fix,
  };
}
