import { InputError } from "../../text/errors.ts";
import { type Container, isIndentedCode, isRule, type ReaderState, TAB } from "./markdown-reader.ts";
import { indentOf, isBlank } from "./outline.ts";

export const MAX_NESTING = 100;

const ITEM = /^(?:[-+*]|\d{1,9}[.)])(?= |$)/;
const FOOTNOTE = /^\[\^[^\s\]]{1,200}\]:/;

export function continueContainers(containers: readonly Container[], text: string): { depth: number; rest: string } {
  let rest = text;
  let indent = indentOf(rest);
  let depth = 0;
  for (const { width, isEmpty } of containers) {
    if (width === 0) {
      if (indent > 3 || rest[indent] !== ">") break;
      rest = rest.slice(indent + (rest[indent + 1] === " " ? 2 : 1));
      indent = indentOf(rest);
    } else if (indent < rest.length) {
      if (indent < width) break;
      rest = rest.slice(width);
      indent -= width;
    } else if (isEmpty) break;
    depth++;
  }
  return { depth, rest };
}

export function openContainers(
  reader: ReaderState,
  continued: { depth: number; rest: string },
  inParagraph: boolean,
): { opened: Container[]; rest: string } {
  const opened: Container[] = [];
  let { rest } = continued;
  while (!isIndentedCode(reader, rest)) {
    const indent = indentOf(rest);
    const text = rest.slice(indent);
    const marker = text.startsWith(">") ? ">" : (FOOTNOTE.exec(text) ?? ITEM.exec(text))?.[0];
    if (marker === undefined || isRule(text)) break;
    const after = text.slice(marker.length);
    const mayInterrupt = /^[>[]/.test(marker) || (!isBlank(after) && /^(?:\D|1\D)/.test(marker));
    if (inParagraph && opened.length === 0 && !mayInterrupt) break;

    const spaces = indentOf(after);
    const gap = marker === ">" || spaces > TAB || isBlank(after) ? Math.min(spaces, 1) : spaces;
    const itemWidth = marker.startsWith("[") ? TAB : indent + marker.length + Math.max(gap, 1);
    const plainMarker = plain(marker, opened.length === 0 ? reader.containers[continued.depth] : undefined);
    const width = marker === ">" ? 0 : itemWidth;
    opened.push({ marker, plainMarker, width, announced: false, isEmpty: isBlank(after) });
    rest = after.slice(gap);
    if (continued.depth + opened.length > MAX_NESTING) {
      throw new InputError(
        `${reader.path} nests quotes or lists more than ${MAX_NESTING} deep at line ${reader.line}. Flatten them and try again.`,
      );
    }
  }
  return { opened, rest };
}

/** A list counts on from its first number, whatever the later items say. */
function plain(marker: string, previous: Container | undefined): string {
  if (!/^\d/.test(marker)) return marker.replace(/^[+*]$/, "-");
  return /^\d/.test(previous?.marker ?? "") ? "1." : `${Number.parseInt(marker, 10)}.`;
}
