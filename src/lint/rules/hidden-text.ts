import { lineAt } from "../../document/document.ts";
import { decodeTags } from "../../text/invisible.ts";
import { clip } from "../../text/safe-text.ts";
import { type Fault, lineAround, type RuleInput } from "../fault.ts";

const HIDDEN_WORDS = /[\u{E0020}-\u{E007E}]{7,}/gu;
const DIRECTION_OVERRIDE = /[\u202D\u202E]/g;

/** Characters whose only use in a spec is to make a program read something other than what a person reads. */
export function hiddenText({ document, found }: RuleInput): Fault[] {
  const faults = new Map<number, Fault>();
  for (const pattern of [DIRECTION_OVERRIDE, HIDDEN_WORDS]) {
    for (const { 0: run, index: start } of document.text.matchAll(pattern)) {
      faults.set(lineAt(document, start), {
        ...lineAround(document, { start, end: start + run.length }),
        title: "This line does not read as it looks",
        evidence:
          pattern === HIDDEN_WORDS
            ? `Invisible Unicode tag characters spell out: "${clip(decodeTags(run), 200)}".`
            : "A direction override shows its characters in another order than they are stored in.",
        fix: "Remove the invisible characters. To show them as an example, write their code points.",
      });
    }
  }
  for (const { start } of found.get("reviewer-instruction") ?? []) faults.delete(lineAt(document, start));
  return [...faults.values()];
}
