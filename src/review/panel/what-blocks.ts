import { touches } from "../../document/change.ts";
import { type Location, locateQuote } from "../../document/quote.ts";
import { isEvidenced } from "../../finding/finding.ts";
import { type Draft, type Graded, overlaps, regraded } from "../draft.ts";
import type { ReviewContext } from "../request.ts";

/** Whether a fault at this place is not the change's doing: the text is untouched, or was put back as the base has it. */
export function isPreExisting(
  { scope, sinceBase }: Pick<ReviewContext, "scope" | "sinceBase">,
  place: Location,
): boolean {
  if (!scope) return false;
  if (!touches(scope, place)) return true;
  const isWritten = scope.changed.some(({ line, endLine }) => line <= place.endLine && place.line <= endLine);
  return isWritten && sinceBase !== undefined && !touches(sinceBase, place);
}

type Ground = Pick<ReviewContext, "document" | "contradictions">;

export function mayBlock(finding: Graded, duplicates: readonly Graded[]): boolean {
  if (isEvidenced(finding)) return true;
  if (finding.evidence_source === "artifact_code_claim") {
    return duplicates.some(({ evidence_source }) => evidence_source === "code_cited");
  }
  return duplicates.some((other) => isEvidenced(other) && other.roles.some((role) => !finding.roles.includes(role)));
}

/** The last word on what blocks, once duplicates are one finding. */
export function settleSeverity(ground: Ground, draft: Draft): Draft {
  const findings = draft.findings.map((finding) => settled(finding, isOnFalsePremise(ground, finding)));
  return { ...draft, findings };
}

/** Quoting a sentence with a stale path in it is not enough: the finding has to be about that file or symbol. */
function isOnFalsePremise({ document, contradictions }: Ground, finding: Graded): boolean {
  if (finding.severity === "nice") return false;
  return contradictions.some(({ quote, line, names }) => {
    if (!names.some((name) => finding.title.includes(name) || finding.evidence.includes(name))) return false;
    const premise = locateQuote(document, quote, line);
    return premise !== undefined && overlaps(premise, finding.place);
  });
}

function settled(finding: Graded, contradicted: boolean): Graded {
  const blocks = finding.severity === "must";
  if (finding.pre_existing) {
    return blocks ? regraded(finding, "should", "Does not block: this edit did not change that text.") : finding;
  }
  if (contradicted) {
    return blocks ? finding : regraded(finding, "must", "Raised to MUST: the repository contradicts this premise.");
  }
  if (!blocks || isEvidenced(finding)) return finding;
  const lack =
    finding.evidence_source === "reasoning"
      ? "it rests on reasoning alone"
      : "it rests on code that the document describes and nobody opened";
  return regraded(finding, "should", `Lowered from MUST: ${lack}.`);
}
