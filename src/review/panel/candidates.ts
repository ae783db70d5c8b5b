import type { Severity } from "../../finding/finding.ts";
import type { Lesson } from "../../finding/round.ts";
import type { RaisedDecision, RaisedFinding, RaisedSlip } from "./expert-report.ts";

/** A finding as a model proposed it, in one shape whatever its outcome. Nothing in it has been checked. */
export interface Candidate {
  id: string;
  role: string;
  raised: RaisedFinding;
  severity: Severity;
  decision?: RaisedDecision;
  slip?: boolean;
  grave?: boolean;
  rejects?: boolean;
  lessons?: Lesson[];
}

type Unsigned = Omit<Candidate, "id" | "role">;

const FROM_THE_TEXT = { evidence_source: "artifact_self", lookup: "", citation: null } as const;

export function slipCandidate(slip: RaisedSlip): Unsigned {
  return { severity: "should", slip: true, raised: { ...FROM_THE_TEXT, ...slip, evidence: "", replacement: "" } };
}

/** Its words as a finding are what the author gets if it does not become a card. */
export function decisionCandidate(decision: RaisedDecision): Unsigned {
  const { question: title, trade_off: evidence, quote, line, options } = decision;
  const replacement = options.map(({ label }) => label).join(" / ");
  const raised = { ...FROM_THE_TEXT, title, evidence, replacement, quote, line, suggestion: null };
  return { severity: "should", decision, raised };
}
