import { proseOf } from "../../document/prose.ts";
import { clip } from "../../text/safe-text.ts";
import { collapseSpace } from "../../text/strings.ts";
import type { Fault, RuleInput } from "../fault.ts";

/** With its question; as the value of a field; or bare, where the sentence goes on without it. */
const MARKER =
  /\[NEEDS CLARIFICATION\s?[:：–—-]([^\]]{1,500})\]|(?<=[:：|][* ]{0,9})NEEDS CLARIFICATION(?= {0,200}(?:$|[|(:–—-]))|\[NEEDS CLARIFICATION\\?\](?=[.,;。]| {0,200}(?:$|\|))/gm;
const SPOKEN_OF = /\b(?:no|any|all|every|each|remaining|resolved?)[ *]{1,3}$/i;
const QUOTED = /["“'‘]$/;

/** The marker with which spec-kit leaves a question open. A checklist that only speaks of such markers has none. */
export function openClarifications({ document }: RuleInput): Fault[] {
  const { text } = proseOf(document);
  return [...text.matchAll(MARKER)]
    .filter(({ 1: asked, index }) => {
      const before = text.slice(Math.max(0, index - 16), index);
      return !QUOTED.test(before) && (asked !== undefined || !SPOKEN_OF.test(before));
    })
    .map(({ 0: marker, 1: asked = "", index: start }) => {
      const end = start + marker.length;
      const question = asked && collapseSpace(document.text.slice(end - 1 - asked.length, end - 1));
      return {
        start,
        end,
        title: question ? `A question is still open: ${clip(question, 80)}` : "A point still needs clarification",
        evidence: "It is marked NEEDS CLARIFICATION, so whoever builds from the document has to guess.",
        fix: "Settle it, and write the answer in place of the marker.",
      };
    });
}
