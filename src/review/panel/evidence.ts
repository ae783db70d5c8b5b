import { decodeText } from "../../document/decode.ts";
import { type Document, headingAt } from "../../document/document.ts";
import { countQuote, type Location, locateAll, locateQuote } from "../../document/quote.ts";
import { suggestedLines } from "../../document/suggestion.ts";
import type { EvidenceSource } from "../../finding/finding.ts";
import { readNamed, repoPath } from "../../repo/paths.ts";
import { estimateTokens } from "../../text/artifact.ts";
import { unlessRefused } from "../../text/errors.ts";
import { clip } from "../../text/safe-text.ts";
import { type Draft, type Graded, merged } from "../draft.ts";
import { asLine, asParagraph } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import type { Passage } from "./briefing.ts";
import type { Citation, RaisedFinding } from "./expert-report.ts";
import { isPreExisting } from "./what-blocks.ts";

const SHORTEST_QUOTE = 4;
/** Fifteen letters, or five Chinese characters. */
const TELLING_TOKENS = 5;
const LONGEST_CITATION = 600;
/** A suggestion is committed as it stands, so one that is too long is left out rather than clipped. */
const LONGEST_SUGGESTION = 6000;

type Sources = Pick<ReviewContext, "document" | "repo">;

export interface Candidate extends Pick<Graded, "id" | "severity" | "rejects" | "lessons"> {
  role: string;
  raised: RaisedFinding;
}

interface Held extends Citation {
  kind: "artifact_self" | "code_cited" | "doc_cited";
  /** Where its words stand, when they are the document's own. */
  place?: Location;
}

/** Locates each quote and opens each citation. A finding whose quote is not in the document is dropped. */
export async function checkEvidence(
  context: ReviewContext,
  passages: Passage[],
  candidates: Candidate[],
): Promise<Draft> {
  const checked = candidates.map(async (candidate): Promise<Partial<Draft>> => {
    const { raised, role } = candidate;
    const place = locateQuote(context.document, raised.quote, raised.line);
    if (!place) {
      return { dropped: [{ title: asLine(raised.title), roles: [role], reason: "Its quote is not in the document." }] };
    }
    const held = raised.citation ? await checkCitation(context, passages, raised.citation) : undefined;
    return { findings: [onChangedSide(context, graded(context, candidate, place, held), held?.place)] };
  });
  return merged(...(await Promise.all(checked)));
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

  const { document } = sources;
  const path = source.replace(/(?::\d+(?:[-:]\d+)?|#L\d+(?:-L?\d+)?)$/, "");
  const file = path === "document" || path === document.path ? document : await readCited(sources, path);
  if (file?.path !== document.path) {
    return file && isIn(file.text) ? { kind: "code_cited", source: file.path, quote } : undefined;
  }
  const place = locateQuote(document, citation.quote);
  if (!place || !pinsDown(document, place)) return undefined;
  return { kind: "artifact_self", source: `${document.path}:${place.line}`, quote, place };
}

/** "the" and "const" are found in any text, so a word or two count only where they stand just once. */
function isTelling(quote: string, occurrences: number): boolean {
  const letters = quote.replace(/[^\p{L}\p{N}]/gu, "");
  if (estimateTokens(letters) >= TELLING_TOKENS) return occurrences > 0;
  return occurrences === 1 && letters !== "" && quote.trim().length >= SHORTEST_QUOTE;
}

/** An omission quotes its heading, however short that is. */
function pinsDown(document: Document, place: Location): boolean {
  const heading = headingAt(document, place.line);
  if (heading?.line === place.line && place.text.includes(heading.title)) return true;
  return isTelling(place.text, locateAll(document, place.text).length);
}

function samePage(a: string, b: string): boolean {
  return a.split("#")[0] === b.split("#")[0];
}

/** Secret files stay closed, or a citation would be a way to test guesses at what they hold. */
async function readCited({ repo }: Sources, cited: string): Promise<{ path: string; text: string } | undefined> {
  const bytes = await readNamed(repo, cited);
  return bytes && unlessRefused(() => ({ path: repoPath(cited), text: decodeText(bytes, cited) }));
}

function graded(context: ReviewContext, candidate: Candidate, place: Location, held: Held | undefined): Graded {
  const { role, raised, ...standing } = candidate;
  const citing = raised.citation !== null || ["code_cited", "doc_cited"].includes(raised.evidence_source);
  const doubts = [
    ...(citing && !held ? ["Its citation could not be confirmed."] : []),
    ...(pinsDown(context.document, place) ? [] : ["Its quote is too short to show which text it means."]),
  ];
  return {
    ...standing,
    title: asLine(raised.title) || asLine(raised.evidence),
    evidence: asParagraph(raised.evidence),
    replacement: asParagraph(raised.replacement),
    evidence_source: doubts.length > 0 ? "reasoning" : sourceOf(raised.evidence_source, held),
    ...anchoredAt(place),
    roles: [role],
    cross_confirmed: false,
    citation: held ? { source: held.source, quote: held.quote } : null,
    suggestion: usableSuggestion(context, place, raised.suggestion),
    rule: null,
    pre_existing: isPreExisting(context, place),
    notes: doubts,
  };
}

/** A contradiction that the edit brought in belongs on its changed side, whichever side the model quoted. */
function onChangedSide(context: ReviewContext, finding: Graded, other: Location | undefined): Graded {
  if (!finding.pre_existing || !other || isPreExisting(context, other)) return finding;
  const citation = { source: `${context.document.path}:${finding.line}`, quote: clip(finding.quote, LONGEST_CITATION) };
  return { ...finding, ...anchoredAt(other), citation, suggestion: null, pre_existing: false };
}

function anchoredAt(place: Location): Pick<Graded, "quote" | "line" | "end_line" | "place"> {
  return { quote: place.text, line: place.line, end_line: place.endLine, place };
}

/** A citation can correct what kind of evidence a finding has, but never lifts what its author called judgement. */
function sourceOf(claimed: EvidenceSource, held: Held | undefined): EvidenceSource {
  if (!held || claimed === "reasoning" || claimed === "artifact_self") return claimed;
  if (held.kind !== "artifact_self") return held.kind;
  return claimed === "doc_cited" ? "reasoning" : "artifact_code_claim";
}

function usableSuggestion({ document }: Sources, place: Location, suggestion: string | null): string | null {
  if (suggestion === null || suggestion === place.text || suggestion.length > LONGEST_SUGGESTION) return null;
  return suggestedLines(document, place, suggestion) === undefined ? null : suggestion;
}
