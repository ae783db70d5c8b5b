import { rangeAt } from "../text/ranges.ts";
import type { Change } from "./change.ts";
import type { Document } from "./document.ts";

/**
 * Every line as `12| text`. With a change, changed lines read `12+| text`, and a mark stands where lines were deleted.
 * The numbers, and those of the change, go on from `linesBefore`.
 */
export function numbered(document: Document, change?: Change, linesBefore = 0): string {
  const deletedAt = new Set(change?.deletedAt);
  return document.lines
    .map((text, index) => {
      const line = linesBefore + index + 1;
      const isChanged = change !== undefined && rangeAt(change.changed, line) !== undefined;
      const isHidden =
        text.includes("<!--") && document.format === "markdown" && !rangeAt(document.codeBlocks, index + 1);
      const shown = isHidden ? text.replace(/(?<!`)<!--/g, "⟦hidden comment⟧<!--") : text;
      const deletion = deletedAt.has(line) && !isChanged ? " ⟦text was deleted here⟧" : "";
      return `${line}${isChanged ? "+" : ""}| ${shown}${deletion}`;
    })
    .join("\n");
}
