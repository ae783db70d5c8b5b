import { touches } from "../../document/change.ts";
import { type Document, headingAt } from "../../document/document.ts";
import { type Location, locateQuote } from "../../document/quote.ts";
import { isEvidenced } from "../../finding/finding.ts";
import { asAdvice, type Draft, type Graded, outcomeOf, overlaps, regraded } from "../draft.ts";
import { asLine, asParagraph, because } from "../model-text.ts";
import type { ReviewContext } from "../request.ts";
import { type Held, pinsDown } from "./citations.ts";
import type { Check } from "./deliberation.ts";

// The rules by which a finding of the panel comes to block, in the order in which they apply. A model proposes and the
// verifier sorts, but each of their words counts only as far as these allow.

type Ground = Pick<ReviewContext, "document" | "contradictions">;

const NON_GOAL = /non[- ]?goals?|not a goal|out[- ]of[- ]scope|not in scope|accepted risks?|known limitations?|非目标/i;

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

/** Among its duplicates: whether a proposed blocker has evidence, its own or another role's. */
export function mayBlock(finding: Graded, duplicates: readonly Graded[]): boolean {
  if (isEvidenced(finding)) return true;
  if (finding.evidence_source === "artifact_code_claim") {
    return duplicates.some(({ evidence_source }) => evidence_source === "code_cited");
  }
  return duplicates.some((other) => isEvidenced(other) && other.roles.some((role) => !finding.roles.includes(role)));
}

/** Before the verifier: old text cannot block, and a premise that the repository contradicts does. */
export function weighByCode(ground: Ground, draft: Draft): Draft {
  const findings = draft.findings.map((finding) => {
    const blocks = finding.severity === "must";
    if (finding.pre_existing) {
      return blocks
        ? asAdvice(finding, "Does not block: this edit did not change that text.")
        : { ...finding, card: null };
    }
    if (blocks || !isOnFalsePremise(ground, finding)) return finding;
    return regraded(finding, "must", "Made a blocker: the repository contradicts this premise.");
  });
  return { ...draft, findings };
}

export function needsVerifying(finding: Graded): boolean {
  return !finding.pre_existing && (outcomeOf(finding) !== "advice" || finding.grave);
}

/** What the verifier's check makes of a finding. `held` is its citation, if code found the words. */
export function sortByCheck(
  { document }: Ground,
  proposed: Graded,
  check: Check,
  held: Held | undefined,
): Pick<Partial<Draft>, "findings" | "dropped"> {
  const outcome = allowedOutcome(document, proposed, check, held);
  const { title, roles } = proposed;
  if (outcome === "refuted") return { dropped: [{ title, roles, reason: because("Refuted", check.reason) }] };
  const finding = {
    ...proposed,
    ...(outcome === check.outcome && outcome !== "decision" && reworded(check)),
    ...(outcome === "blocker" && held && !held.place && !isEvidenced(proposed) && citing(held)),
    card: outcome === "decision" ? proposed.card : null,
    slip: outcome === "slip",
  };
  const severity = outcome === "blocker" ? "must" : "should";
  if (severity === proposed.severity && outcome === outcomeOf(proposed)) return { findings: [finding] };
  const note = because(`The verifier made it ${outcome === "advice" ? outcome : `a ${outcome}`}`, check.reason);
  return {
    findings: [regraded({ ...finding, lessons: outcome === "blocker" ? finding.lessons : [] }, severity, note)],
  };
}

/** The last word: a blocker needs evidence that code has checked. Without it, it is shown as unconfirmed. */
export function requireEvidence(ground: Ground, draft: Draft): Draft {
  const findings = draft.findings.map((finding) => {
    if (finding.severity !== "must" || isEvidenced(finding) || isOnFalsePremise(ground, finding)) return finding;
    const lack =
      finding.evidence_source === "reasoning"
        ? "it rests on something that is not in the document, and no source was found"
        : "it rests on code that the document describes and nobody opened";
    const unconfirmed = pinsDown(ground.document, finding.place);
    return { ...asAdvice(finding, `Does not block: ${lack}.`), unconfirmed };
  });
  return { ...draft, findings };
}

function allowedOutcome(document: Document, finding: Graded, check: Check, held: Held | undefined): Check["outcome"] {
  const { outcome } = check;
  const isTalkedDown = finding.severity === "must" && held?.place && isNonGoal(document, held.place);
  if (isTalkedDown && (outcome === "refuted" || outcome === "advice")) return finding.card ? "decision" : "blocker";
  if (outcome === "refuted" && !held) return "advice";
  if (outcome === "decision" && !finding.card) return finding.severity === "must" ? "blocker" : "advice";
  if (outcome === "slip" && (finding.suggestion === null || !pinsDown(document, finding.place))) return "advice";
  return outcome;
}

export function isNonGoal(document: Document, { line }: Location): boolean {
  return NON_GOAL.test(`${headingAt(document, line)?.title}\n${document.lines[line - 1]}`);
}

function reworded({ wording }: Check): Partial<Graded> {
  if (!wording?.title.trim()) return {};
  const { title, evidence, replacement } = wording;
  return { title: asLine(title), evidence: asParagraph(evidence), replacement: asParagraph(replacement) };
}

function citing({ kind, source, quote }: Held): Partial<Graded> {
  return { evidence_source: kind, citation: { source, quote } };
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
