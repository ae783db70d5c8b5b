import { type Document, readDocument } from "../../document/document.ts";
import { type Location, locateQuote } from "../../document/quote.ts";
import type { Span } from "../../text/ranges.ts";
import { collapseSpace } from "../../text/strings.ts";
import type { Comparison, Point } from "./comparison.ts";

const HEADING = "Clarifications";

/** A place where the spec should say more, and what it could say. */
export interface Revision {
  subject: string;
  location: Location | undefined;
  /** The recommended one first. */
  options: { label: string; wording: string }[];
}

export interface Clarification {
  subject: string;
  /** The words that `wording` replaces. Without them it is added at the end. */
  location: Location | undefined;
  wording: string;
  /** The same decision in words that stand alone, for when it cannot be made in place. */
  statement: string;
}

/** Divergences, then what every agent had to guess, then gaps. */
export function recommendedRevisions({ diverged, converged, gaps }: Comparison): Revision[] {
  const points = [...diverged, ...converged]
    .filter(({ readings }) => readings[0]?.wording)
    .map(({ question, location, readings }) => ({
      subject: question,
      location,
      options: readings.filter(({ wording }) => wording).map(({ choice, wording }) => ({ label: choice, wording })),
    }));
  const filled = gaps
    .filter(({ wording }) => wording)
    .map(({ gap, location, wording }) => ({ subject: gap, location, options: [{ label: wording, wording }] }));
  return [...points, ...filled];
}

export function inOwnWords(subject: string, text: string): Clarification {
  return { subject, location: undefined, wording: text, statement: text };
}

/** What the spec must say for this reading to be the only one; nothing if it says so already. */
export function clarifying({ question, location, readings }: Point, reading: number): Clarification[] {
  const { choice = "", wording = "" } = readings[reading] ?? {};
  return wording === "" ? [] : [{ subject: question, location, wording, statement: choice }];
}

/** What `wording` adds after the words that it replaces, if that is all it does. */
export function additionTo(location: Location, wording: string): string | undefined {
  const [now, proposed] = [collapseSpace(location.text), collapseSpace(wording)];
  return proposed.startsWith(`${now} `) && !wording.includes("\n") ? proposed.slice(now.length + 1) : undefined;
}

/** Rewords the spec in place. A clarification whose words are gone, or taken by an earlier one, goes at the end. */
export function revise(spec: Document, clarifications: readonly Clarification[]): Document {
  const placed: (Span & { wording: string })[] = [];
  const added: string[] = [];
  for (const { subject, location, wording, statement } of clarifications) {
    const at = location && locateQuote(spec, location.text, location.line);
    const addition = at && additionTo(at, wording);
    const edit = at && (addition ? { start: at.end, end: at.end, wording: ` ${addition}` } : { ...at, wording });
    if (edit && placed.every((other) => edit.end <= other.start || other.end <= edit.start)) placed.push(edit);
    else added.push(collapseSpace(`- ${subject} ${statement}`));
  }
  const reworded = placed
    .toSorted((a, b) => a.start - b.start || a.end - b.end)
    .reduceRight((text, { start, end, wording }) => text.slice(0, start) + wording + text.slice(end), spec.text);
  if (added.length === 0) return readDocument(spec.path, reworded);
  const heading = spec.headings.at(-1)?.title === HEADING ? "" : `\n\n${headingFor(spec.path)}\n`;
  return readDocument(spec.path, `${reworded.trimEnd()}${heading}\n${added.join("\n")}\n`);
}

function headingFor(path: string): string {
  if (/\.adoc$/i.test(path)) return `== ${HEADING}`;
  return /\.(rst|txt)$/i.test(path) ? `${HEADING}\n${"=".repeat(HEADING.length)}` : `## ${HEADING}`;
}
