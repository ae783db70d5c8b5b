import { type Location, locateQuote } from "../../document/quote.ts";
import type { EvidenceSource } from "../../finding/finding.ts";
import { picturesIn } from "../../proposal/pictures.ts";
import { clip } from "../../text/safe-text.ts";
import { type Draft, type Graded, merged, overlaps } from "../draft.ts";
import { asLine, asParagraph } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import type { Candidate } from "./candidates.ts";
import { checkedCard } from "./cards.ts";
import { checkCitation, type Held, LONGEST_CITATION, pinsDown, sourceAt, usableSuggestion } from "./citations.ts";
import { isPreExisting } from "./what-blocks.ts";

/** Locates each quote and opens each citation. A finding whose quote is not in the document is dropped. */
export async function checkEvidence(context: ReviewContext, candidates: Candidate[]): Promise<Draft> {
  const checked = candidates.map(async (candidate): Promise<Partial<Draft>> => {
    const { raised, role } = candidate;
    const place = locateQuote(context.document, raised.quote, raised.line);
    if (!place) {
      return { dropped: [{ title: asLine(raised.title), roles: [role], reason: "Its quote is not in the document." }] };
    }
    const held = raised.citation ? await checkCitation(context, [], raised.citation) : undefined;
    return { findings: [onChangedSide(context, graded(context, candidate, place, held), held?.place)] };
  });
  return merged(...(await Promise.all(checked)));
}

function graded(context: ReviewContext, candidate: Candidate, place: Location, held: Held | undefined): Graded {
  const { id, role, raised, severity, slip = false, grave = false, rejects = false, lessons = [] } = candidate;
  const citing = raised.citation !== null || ["code_cited", "doc_cited"].includes(raised.evidence_source);
  const suggestion = usableSuggestion(context, place, raised.suggestion);
  const doubts = [
    ...(citing && !held ? ["Its citation could not be confirmed."] : []),
    ...(pinsDown(context.document, place) ? [] : ["Its quote is too short to show which text it means."]),
    ...(isOnPicture(context, place) ? ["Code cannot check what a picture shows."] : []),
  ];
  return {
    ...{ id, severity, grave, rejects, lessons },
    title: asLine(raised.title) || asLine(raised.evidence),
    evidence: asParagraph(raised.evidence),
    replacement: asParagraph(raised.replacement),
    evidence_source: doubts.length > 0 ? "reasoning" : sourceOf(raised.evidence_source, held),
    ...anchoredAt(place),
    roles: [role],
    cross_confirmed: false,
    citation: held ? { source: held.source, quote: held.quote } : null,
    suggestion,
    slip: slip && suggestion !== null && doubts.length === 0,
    unconfirmed: false,
    card: candidate.decision ? checkedCard(context, candidate.decision) : null,
    lookup: raised.lookup,
    rule: null,
    pre_existing: isPreExisting(context, place),
    notes: doubts,
  };
}

/** A contradiction that the edit brought in belongs on its changed side, whichever side the model quoted. */
function onChangedSide(context: ReviewContext, finding: Graded, other: Location | undefined): Graded {
  if (!finding.pre_existing || !other || isPreExisting(context, other)) return finding;
  const citation = { source: sourceAt(context, finding.line), quote: clip(finding.quote, LONGEST_CITATION) };
  return { ...finding, ...anchoredAt(other), citation, suggestion: null, slip: false, pre_existing: false };
}

function isOnPicture({ document }: ReviewContext, place: Location): boolean {
  return picturesIn(document).some((picture) => overlaps(picture, place));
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
