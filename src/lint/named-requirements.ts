import { type Document, lineSpan } from "../document/document.ts";
import type { Span } from "../text/ranges.ts";
import { collapseSpace } from "../text/strings.ts";

const OPERATION = /^(ADDED|MODIFIED|REMOVED|RENAMED) Requirements$/i;
const HEADING = /^Requirement: *(\S.*)/i;
const RENAMING = /^[-*+ ]*(FROM|TO): *`?#* *Requirement: *([^`]+)/;

/** A requirement as OpenSpec names it, in a capability's spec or in a delta. The span is its line. */
export interface NamedRequirement extends Span {
  name: string;
  /** What a delta does to it, in lower case; a renaming has a `from` and a `to`. Undefined in a capability's spec. */
  operation: string | undefined;
}

export function namedRequirements(document: Document): NamedRequirement[] {
  let operation: string | undefined;
  return document.headings.flatMap(({ level, title, line }, index): NamedRequirement[] => {
    if (level <= 2) operation = OPERATION.exec(title)?.[1]?.toLowerCase();
    if (level <= 2 && operation === "renamed") return renamings(document, line, document.headings[index + 1]?.line);
    const name = HEADING.exec(title)?.[1];
    return name === undefined ? [] : [{ ...lineSpan(document, line), name: collapseSpace(name), operation }];
  });
}

function renamings(document: Document, heading: number, next = document.lines.length + 1): NamedRequirement[] {
  return document.lines.slice(heading, next - 1).flatMap((text, index) => {
    const [, side, name] = RENAMING.exec(text) ?? [];
    if (!side || !name) return [];
    return { ...lineSpan(document, heading + 1 + index), name: collapseSpace(name), operation: side.toLowerCase() };
  });
}
