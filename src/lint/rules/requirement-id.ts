import { type Document, headingAt, lineAt } from "../../document/document.ts";
import { isProse } from "../../proposal/file-kinds.ts";
import type { Span } from "../../text/ranges.ts";
import { clip } from "../../text/safe-text.ts";
import { sentenceAround } from "../code-claims/stance.ts";
import { type Fault, lineAround, type RuleInput } from "../fault.ts";
import { namedRequirements } from "../named-requirements.ts";
import { type IdMention, idsIn } from "../requirement-ids.ts";

const MAX_SUSPECTS = 300;
const SECTION_OF_DEFINITIONS = /requirement|criteria|outcome|要件|需求/i;
/** The id is another proposal's, or one that is known to be gone. */
const NOT_OURS =
  /\b(?:spec|feature|adr|rfc)s?[ /#-]{0,2}\d|(?<![\w.-])0\d\d\b|\]\(|\b(?:removed|dropped|deleted|withdrawn|former(?:ly)?|was|replace[sd]|supersede[sd]|renumbered|e\.g)\b|~~/i;

/** An id that the proposal cites and does not define, or that this file defines twice. */
export function requirementIds({ document, proposal }: RuleInput): Fault[] {
  const files = proposal.files.filter(({ path }) => isProse(path));
  return [...undefinedIds(document, files), ...idsDefinedTwice(document), ...namesDefinedTwice(document)];
}

/** A series that the proposal does not define at all is defined somewhere else. */
function undefinedIds(document: Document, files: readonly Document[]): Fault[] {
  const homes = new Map<string, Document>();
  const defined = new Set<string>();
  for (const file of files) {
    for (const { key, series, leads, defines } of idsIn(file)) {
      if (defines || (leads && file === files[0])) homes.set(series, homes.get(series) ?? file);
      // In any other file, a row that opens with an id traces it.
      if (defines || (leads && homes.get(series) === file))
        defined.add(key).add(key.replace(/(?<=\d)(?:[a-z]|\.\d+)$/, ""));
    }
  }

  const faults = new Map<string, Fault>();
  // An id is reported in the first file that cites it.
  const told = new Set(files.slice(0, files.indexOf(document)).flatMap((file) => idsIn(file).map(({ key }) => key)));
  const suspects = idsIn(document).filter(
    ({ key, series }) => homes.has(series) && !defined.has(key) && !told.has(key),
  );
  for (const id of suspects.slice(0, MAX_SUSPECTS)) {
    const { before, after } = sentenceAround(document, id);
    if (faults.has(id.key) || NOT_OURS.test(`${before} ${after}`)) continue;
    faults.set(id.key, {
      ...lineAround(document, id),
      title: `${nameOf(document, id)} is cited and not defined`,
      evidence: `${homes.get(id.series)?.path} defines others like it, but not this one. They may have been renumbered.`,
      fix: "Cite the requirement that you mean, or add it.",
    });
  }
  return [...faults.values()];
}

/** A later section may well go through the ids again, to trace them or to tell their history. */
function idsDefinedTwice(document: Document): Fault[] {
  const first = new Map<string, IdMention>();
  return idsIn(document).flatMap((id) => {
    const section = id.defines?.section;
    if (section === undefined || !SECTION_OF_DEFINITIONS.test(section || document.path)) return [];
    // Each story may count its acceptance criteria from one.
    const key = `${id.key}\n${id.series === "AC" ? headingAt(document, lineAt(document, id.start))?.line : section}`;
    const earlier = first.get(key);
    if (earlier) return definedTwice(document, nameOf(document, id), id, earlier);
    first.set(key, id);
    return [];
  });
}

/** In OpenSpec a requirement's name is its id. */
function namesDefinedTwice(document: Document): Fault[] {
  const first = new Map<string, Span>();
  return namedRequirements(document).flatMap((requirement) => {
    const key = `${requirement.operation}\n${requirement.name}`;
    const earlier = first.get(key);
    if (earlier) return definedTwice(document, `The requirement "${clip(requirement.name, 80)}"`, requirement, earlier);
    first.set(key, requirement);
    return [];
  });
}

function definedTwice(document: Document, name: string, again: Span, earlier: Span): Fault {
  return {
    ...lineAround(document, { start: again.start, end: again.end }),
    title: `${name} is defined twice`,
    evidence: `Line ${lineAt(document, earlier.start)} defines it too, so a task or a test that cites it could mean either.`,
    fix: "Give one of them an id of its own, or join the two.",
  };
}

function nameOf(document: Document, { key, start, end }: IdMention): string {
  return key.startsWith("Requirement") ? key : document.text.slice(start, end);
}
