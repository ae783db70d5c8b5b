import { lineSpan } from "../../document/document.ts";
import { passageSpan, proseOf } from "../../document/prose.ts";
import { lastAtOrBefore } from "../../text/ranges.ts";
import { clip } from "../../text/safe-text.ts";
import type { Fault, RuleInput } from "../fault.ts";

/** OpenSpec's template has a heading for new capabilities and one for modified ones, and most changes need only one. */
const MAY_BE_EMPTY =
  /(?:new|modified) capabilities|\(none\b|optional|if (?:any|applicable|needed)|contents|references|footnotes|links|可选/i;

/** A section with subsections is not empty. One that holds only a template's guidance comment is. */
export function emptySections({ document }: RuleInput): Fault[] {
  const { text, codeSpans } = proseOf(document);
  const filled = new Set<number>();
  for (const passage of document.passages) {
    const { start, end } = passageSpan(document, passage);
    if (passage.kind === "heading" || passage.kind === "definition") continue;
    const lastCode = codeSpans[lastAtOrBefore(codeSpans, end, (span) => span.start)];
    const isShown = passage.kind === "code" || text.slice(start, end).trim() !== "" || (lastCode?.end ?? 0) > start;
    if (isShown) filled.add(lastAtOrBefore(document.headings, passage.line, (heading) => heading.line));
  }

  return document.headings.flatMap(({ level, title, line }, index): Fault[] => {
    const next = document.headings[index + 1];
    const isParent = next !== undefined && (next.level > level || index === 0);
    // A heading in a list item or a quotation is shown as an example.
    const isInList = (document.margins[line - 1] ?? 0) > 0;
    if (filled.has(index) || isParent || title === "" || isInList || MAY_BE_EMPTY.test(title)) return [];
    const { start, end } = lineSpan(document, line);
    return [
      {
        start,
        end,
        title: `The section "${clip(title, 80)}" is empty`,
        evidence: "A reader sees nothing under this heading, and cannot tell whether it was considered or forgotten.",
        fix: "Write the section, say why it does not apply, or remove the heading.",
      },
    ];
  });
}
