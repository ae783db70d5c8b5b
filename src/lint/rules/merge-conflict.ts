import { lineSpan } from "../../document/document.ts";
import { proseOf } from "../../document/prose.ts";
import { rangeAt } from "../../text/ranges.ts";
import type { Fault, RuleInput } from "../fault.ts";

const OURS = /^<{7}(?: (?!SEARCH)\S.*)?$/;
const THEIRS = /^>{7}(?: .*)?$/;

/** With nothing to pair it with, a marker needs a label that git could have written. */
const LONE_MARKER =
  /^(?:<{7}|>{7}) (?:HEAD|main|master|[\w.-]+\/[\w./-]+|[\da-f]{7,40}(?: \(.*\))?|Updated upstream|Stashed changes)$/;
const ABOUT_MERGING = /conflict|merg(?:e|ing)|rebas|冲突|合并/i;

/** A conflict that lies wholly in a code block is an example, if the document speaks of merging at all. */
export function mergeConflicts({ document }: RuleInput): Fault[] {
  const markers: number[] = [];
  let conflict: { line: number; divided: boolean } | undefined;
  for (const [index, source] of document.lines.entries()) {
    const text = source.trimEnd();
    if (OURS.test(text)) {
      conflict = { line: index + 1, divided: false };
      if (LONE_MARKER.test(text)) markers.push(conflict.line);
    } else if (conflict && text === "=======") {
      conflict.divided = true;
    } else if (THEIRS.test(text)) {
      const isPaired = conflict?.divided && markers.at(-1) !== conflict.line;
      if (conflict && isPaired) markers.push(conflict.line);
      if (!conflict && LONE_MARKER.test(text)) markers.push(index + 1);
      conflict = undefined;
    }
  }
  const showsExamples = markers.length > 0 && ABOUT_MERGING.test(proseOf(document).text);
  return markers
    .filter((line) => !(showsExamples && rangeAt(document.codeBlocks, line)))
    .map((line) => ({
      ...lineSpan(document, line),
      title: "A merge conflict was left unresolved",
      evidence: "Git's conflict markers are still in the text, so it is not clear which version is proposed.",
      fix: "Keep the version that you mean and delete the markers. If this is an example, put it in a code block and say so.",
    }));
}
