import { type Document, lineSpan } from "../../document/document.ts";
import { proseOf } from "../../document/prose.ts";
import { UNSPACED } from "../../document/words.ts";
import { nearest } from "../../text/strings.ts";
import { type Fault, type RuleInput, topOf } from "../fault.ts";

const LONGEST_TITLE = 200;
const MAX_TITLES_COMPARED = 500;
const TITLE_WORD = new RegExp(String.raw`[${UNSPACED}]|(?:(?![${UNSPACED}])[\p{L}\p{N}\p{M}])+`, "gu");
/** A line that serves as a heading without being one: bold, a label with a colon, or the summary of a fold. */
const LABEL =
  /^ *(?:\*\*([^*\n]{1,80})\*\*|__([^_\n]{1,80})__|([^\s:：][^:：\n]{0,40})[:：] *$|(?:<details>)?<summary>(.{1,80}?)<\/summary>)/;

/** A section may stand in any file of the proposal. One that is missing is reported on the first. */
export function missingSections({ document, proposal: { files }, config }: RuleInput): Fault[] {
  const required = config.required_sections;
  if (required.length === 0 || files[0] !== document) return [];
  const titles = files.flatMap(({ headings }) => headings).map(({ title }) => title.slice(0, LONGEST_TITLE));
  const present = `${titles.map(wordsOfTitle).join("\n")}\n`.replace(/ non /g, " non-");
  const labels = new Set(files.flatMap(labelsIn).map(wordsOfTitle));

  return [...new Set(required)].flatMap((name): Fault[] => {
    const words = wordsOfTitle(name);
    if (present.includes(words.replace(/ non /g, " non-")) || labels.has(words)) return [];
    const misspelt = nearest(name, titles.slice(0, MAX_TITLES_COMPARED));
    return [
      {
        ...topOf(document),
        title: `The required section "${name}" is missing`,
        evidence: `This repository's required_sections lists "${name}", and no heading names it.`,
        fix: `Add a section headed "${name}"${misspelt ? `, or rename "${misspelt}" if that is the one` : ""}.`,
      },
    ];
  });
}

function labelsIn(document: Document): string[] {
  const { text } = proseOf(document);
  return document.passages.flatMap((passage) => {
    const { start, end } = lineSpan(document, passage.line);
    const label = LABEL.exec(text.slice(start, end).trim())?.slice(1).join("");
    return label ? [label] : [];
  });
}

/** With a space on each side, and without case, punctuation or plurals: "3. Risks & Mitigations" has " risk ". */
function wordsOfTitle(title: string): string {
  const plain = title
    .normalize("NFKC")
    .toLowerCase()
    .replace(/&(?:amp;)?/g, " and ");
  const words = plain.replace(/\p{Default_Ignorable_Code_Point}/gu, "").match(TITLE_WORD) ?? [];
  return ` ${words.map((word) => word.replace(/(?<=..)(?:ies|y|s)$/, "")).join(" ")} `;
}
