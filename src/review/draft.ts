import { z } from "zod";
import type { Location } from "../document/quote.ts";
import type { Card, Finding, Severity } from "../finding/finding.ts";
import type { Review } from "../finding/review.ts";
import type { Lesson, Round } from "../finding/round.ts";

export const Outcome = z.enum(["blocker", "decision", "slip", "advice"]);
export type Outcome = z.infer<typeof Outcome>;

/** A finding of the panel on its way through the stages. Its id holds only within the run. */
export interface Graded extends Finding {
  severity: Severity;
  place: Location;
  lessons: Lesson[];
  /** The choice that it puts to the team. It becomes a card only if the verifier agrees. */
  card: Omit<Card, "id" | "roles"> | null;
  /** Advice that the verifier weighs: it has evidence, or shows a failure that may be serious. */
  grave: boolean;
  /** Search words for the outside fact that it rests on; empty when there is none. */
  lookup: string;
}

/**
 * The panel's side of a review, as each stage hands it to the next. Static findings are never in it: they join at
 * the end, so that nothing a model says can touch them.
 */
export interface Draft
  extends Pick<Review, "summary" | "untouched_concerns" | "disputed" | "dropped" | "warnings" | "panel">,
    Pick<Round, "rulings" | "questions"> {
  findings: Graded[];
  incomplete: string[];
}

/** Appends every list of the parts, in order. The last summary stands. */
export function merged(...parts: readonly Partial<Draft>[]): Draft {
  return {
    summary: parts.findLast((part) => part.summary)?.summary ?? "",
    findings: parts.flatMap((part) => part.findings ?? []),
    untouched_concerns: parts.flatMap((part) => part.untouched_concerns ?? []),
    disputed: parts.flatMap((part) => part.disputed ?? []),
    dropped: parts.flatMap((part) => part.dropped ?? []),
    warnings: parts.flatMap((part) => part.warnings ?? []),
    incomplete: parts.flatMap((part) => part.incomplete ?? []),
    panel: parts.flatMap((part) => part.panel ?? []),
    rulings: parts.flatMap((part) => part.rulings ?? []),
    questions: parts.flatMap((part) => part.questions ?? []),
  };
}

/** Moves each finding for which there is a reason to `dropped`. */
export function dropFindings(draft: Draft, reasonToDrop: (finding: Graded) => string | undefined): Draft {
  const judged = draft.findings.map((finding) => ({ finding, reason: reasonToDrop(finding) }));
  return merged(
    { ...draft, findings: judged.filter(({ reason }) => reason === undefined).map(({ finding }) => finding) },
    {
      dropped: judged.flatMap(({ finding: { title, roles }, reason }) =>
        reason === undefined ? [] : [{ title, roles, reason }],
      ),
    },
  );
}

export function regraded(finding: Graded, severity: Severity, note: string): Graded {
  return { ...finding, severity, rejects: finding.rejects && severity === "must", notes: [...finding.notes, note] };
}

export function overlaps(a: Pick<Location, "start" | "end">, b: Pick<Location, "start" | "end">): boolean {
  return a.start < b.end && b.start < a.end;
}

export function outcomeOf({ severity, card, slip }: Graded): Outcome {
  if (severity === "must") return "blocker";
  return card ? "decision" : slip ? "slip" : "advice";
}

export function asAdvice(finding: Graded, note: string): Graded {
  return regraded({ ...finding, card: null, slip: false, grave: false }, "should", note);
}
