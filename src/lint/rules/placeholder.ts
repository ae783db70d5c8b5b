import { lineAt, sectionAt } from "../../document/document.ts";
import { proseOf } from "../../document/prose.ts";
import { type Fault, lineAround, type RuleInput } from "../fault.ts";

const PLACEHOLDER =
  /(?<![\w/.#=-])(?:TBD|TBC|TODO|FIXME|[Ll]orem ipsum)(?![\w/-]|\.\w)|(?<=^ {0,9}|[|：:（(] ?)(?:[Tt]bd|[Tt]odo|\?{3}|待定|待补充|待完善)(?=[.。]? {0,200}(?:[|)）]|$))/gm;
/** "a TODO", "the TODO list" and "TBD" in quotation marks speak of placeholders without being one. */
const NAMED_BEFORE = /(?:\b(?:an?|the|any|no|each|every|of|like|such as|with|for|word|e\.g\.,?) |["“'‘]|!\[|\]\[)$/i;
const NAMED_AFTER =
  /^(?:,? (?:and |or )?(?:TBD|TODO|FIXME)\b| (?:list|comment|item|marker|placeholder|app|note|state|status|column)s?\b|\]:)/;
const MEANT_TO_BE_OPEN = /unresolved|open (?:question|issue)|future|to-?do|follow-?up|next steps/i;

export function placeholders({ document }: RuleInput): Fault[] {
  const { text } = proseOf(document);
  const faults = new Map<number, Fault>();
  for (const { 0: word, index: start } of text.matchAll(PLACEHOLDER)) {
    const end = start + word.length;
    const line = lineAt(document, start);
    if (faults.has(line) || MEANT_TO_BE_OPEN.test(sectionAt(document, line).slice(0, 200))) continue;
    const [before, after] = [text.slice(Math.max(0, start - 16), start), text.slice(end, end + 16)];
    if (NAMED_BEFORE.test(before) || NAMED_AFTER.test(after) || /(?:TBD|TODO|FIXME),? (?:and |or )?$/.test(before))
      continue;
    const around = lineAround(document, { start, end });
    faults.set(line, {
      start: around.start,
      end: around.end,
      title: `A placeholder (${word}) was left in`,
      evidence: "This part is not written yet, so whoever builds from the document has to guess.",
      fix: "Fill it in, or move it to the open questions and say who will settle it.",
    });
  }
  return [...faults.values()];
}
