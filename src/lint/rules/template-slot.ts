import { type Document, lineAt, lineSpan } from "../../document/document.ts";
import { proseOf } from "../../document/prose.ts";
import { clip } from "../../text/safe-text.ts";
import { collapseSpace, countMatches } from "../../text/strings.ts";
import { labelOf } from "../anchors.ts";
import type { Fault, RuleInput } from "../fault.ts";

const BRACKETS = /(?<![\w\]/!])\[([^[\]]{3,160})\](?![([]|: *[<#h])/g;
/** Brackets also hold tags, citations and optional arguments, so a slot is told by the words that templates use. */
const SLOTS = [
  /^(?:[A-Z]+[ _]){0,3}(?:NAME|DATE|TITLE|AUTHOR|DESCRIPTION)$|^(?:FEATURE|YYYY-MM-DD|REMOVE IF UNUSED)$/,
  /^(?:Describe|Explain|Insert|Brief|How to verify|What it represents|Extract from|Gates determined)\b.* \w/,
  /^(?:e\.g\.,|if applicable,|specific \w|###-)|^[\w -]{3,40}, e\.g\., /,
  /^(?:Brief Title|Entity ?\d|initial state|expected outcome|boundary condition|error scenario|system response)$/,
];
/** OpenSpec's templates have comments for slots, and leave a heading with no name. */
const NAMELESS_HEADING = /^(?:Requirement|Scenario): *<!--.{1,80}-->$/;

export function unfilledSlots({ document }: RuleInput): Fault[] {
  if (/(?:^|[/._-])templates?[/.]/i.test(document.path.split("/").slice(-2).join("/"))) return [];
  const { text } = proseOf(document);
  const labels = new Set(
    Array.from(text.matchAll(/^ *\[([^[\]]{1,200})\]: *\S+ *$/gm), ([, name = ""]) => labelOf(name)),
  );
  const bracketed = [...text.matchAll(BRACKETS)]
    .filter(([, words = ""]) => SLOTS.some((slot) => slot.test(collapseSpace(words))))
    .filter(([slot, words = ""]) => !labels.has(labelOf(words)) && !slot.startsWith("[NEEDS"))
    .filter(({ index }) => !isQuoted(document, text, index))
    .map(({ 0: slot, index }) => ({ start: index, end: index + slot.length }));
  const nameless = document.headings
    .filter(({ title }) => NAMELESS_HEADING.test(title))
    .map(({ line }) => lineSpan(document, line));
  return [...bracketed, ...nameless].map(({ start, end }) => ({
    start,
    end,
    title: `The template's ${clip(collapseSpace(document.text.slice(start, end)), 60)} was not filled in`,
    evidence: "These are still the template's words, so this part of the document says nothing.",
    fix: "Fill it in, or remove it if it does not apply.",
  }));
}

/** In "Welcome, [USER NAME]" the slot is the product's to fill. */
function isQuoted(document: Document, prose: string, offset: number): boolean {
  const { start } = lineSpan(document, lineAt(document, offset));
  return countMatches(prose.slice(Math.max(start, offset - 300), offset), /["“”「」]/g) % 2 === 1;
}
