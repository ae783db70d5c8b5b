import { posix } from "node:path";
import { decodeText } from "../../document/decode.ts";
import { type Document, headingAt } from "../../document/document.ts";
import { countQuote, type Location, locateAll, locateQuote } from "../../document/quote.ts";
import { suggestedLines } from "../../document/suggestion.ts";
import type { Research } from "../../model/model.ts";
import { partAt, shifted } from "../../proposal/joined.ts";
import { readNamed, repoPath } from "../../repo/paths.ts";
import { unlessRefused } from "../../text/errors.ts";
import { clip } from "../../text/safe-text.ts";
import type { ReviewContext } from "../request.ts";
import type { Citation } from "./expert-report.ts";

export type Passage = Research["passages"][number];

const SHORTEST_QUOTE = 4;
/** Fifteen letters, or five Chinese characters. */
const TELLING_LETTERS = 15;
const NON_ASCII_WEIGHT = 3.5;
export const LONGEST_CITATION = 600;
/** A suggestion is committed as it stands, so one that is too long is left out rather than clipped. */
const LONGEST_SUGGESTION = 6000;

type Sources = Pick<ReviewContext, "document" | "parts" | "citable" | "background">;

export interface Held extends Citation {
  kind: "artifact_self" | "code_cited" | "doc_cited";
  /** Where its words stand, when they are the document's own. */
  place?: Location;
}

/** The citation, with its source as code names it, if its words are really there. */
export async function checkCitation(
  sources: Sources,
  passages: Passage[],
  citation: Citation,
): Promise<Held | undefined> {
  const source = citation.source.trim();
  const quote = clip(citation.quote.trim(), LONGEST_CITATION);
  const isIn = (text: string): boolean => isTelling(citation.quote, countQuote(text, citation.quote));
  if (/^https?:\/\//i.test(source)) {
    const passage = passages.find((found) => samePage(found.url, source) && isIn(found.quote));
    return passage && { kind: "doc_cited", source: passage.url, quote };
  }

  const { document, parts } = sources;
  const path = source.replace(/(?::\d+(?:[-:]\d+)?|#L\d+(?:-L?\d+)?)$/, "");
  const named = parts.find(({ file }) => file.path === posix.normalize(path));
  if (!named && path !== "document" && path !== document.path) {
    const file = await findCited(sources, path, isIn);
    if (file !== undefined) return { kind: "code_cited", source: file, quote };
    // People, and models, call a file of the proposal by its name alone.
    if (parts.length === 1 || !parts.some((part) => part.file.path.endsWith(`/${path}`))) return undefined;
  }
  // The path is only a hint: the words count in whichever file of the proposal they stand.
  const inNamed = named && locateQuote(named.file, citation.quote);
  const place = inNamed ? shifted(inNamed, named) : locateQuote(document, citation.quote);
  if (!place || !pinsDown(document, place)) return undefined;
  return { kind: "artifact_self", source: sourceAt(sources, place.line), quote, place };
}

/** How a citation names a line of the joined text. */
export function sourceAt(joined: Pick<Sources, "parts">, line: number): string {
  const { file, linesBefore } = partAt(joined, line);
  return `${file.path}:${line - linesBefore}`;
}

/** "the" and "const" are found in any text, so a word or two count only where they stand just once. */
function isTelling(quote: string, occurrences: number): boolean {
  const letters = quote.replace(/[^\p{L}\p{N}]/gu, "");
  const ascii = letters.replace(/\P{ASCII}/gu, "").length;
  if (ascii + NON_ASCII_WEIGHT * (letters.length - ascii) >= TELLING_LETTERS) return occurrences > 0;
  return occurrences === 1 && letters !== "" && quote.trim().length >= SHORTEST_QUOTE;
}

/** An omission quotes its heading, however short that is. */
export function pinsDown(document: Document, place: Location): boolean {
  const heading = headingAt(document, place.line);
  if (heading?.line === place.line && place.text.includes(heading.title)) return true;
  return isTelling(place.text, locateAll(document, place.text).length);
}

function samePage(a: string, b: string): boolean {
  return a.split("#")[0] === b.split("#")[0];
}

/** The path of the cited file, if it `holds` the words. Secret files stay closed, or a citation could test guesses at them. */
async function findCited(
  { citable, background }: Sources,
  cited: string,
  holds: (text: string) => boolean,
): Promise<string | undefined> {
  if (background.some(({ document }) => document.path === cited && holds(document.text))) return cited;
  for (const snapshot of citable) {
    const bytes = await readNamed(snapshot, cited);
    if (bytes && (await unlessRefused(() => holds(decodeText(bytes, cited))))) return repoPath(cited);
  }
  return undefined;
}

export function usableSuggestion(sources: Sources, place: Location, suggestion: string | null): string | null {
  if (suggestion === null || suggestion === place.text || suggestion.length > LONGEST_SUGGESTION) return null;
  const part = partAt(sources, place.line);
  return suggestedLines(part.file, shifted(place, part, -1), suggestion) === undefined ? null : suggestion;
}
