import type { Location } from "../document/quote.ts";
import type { Finding, Severity } from "../finding/finding.ts";
import type { Review } from "../finding/review.ts";
import type { Lesson, Round } from "../finding/round.ts";

/** A finding of the panel on its way through the stages. Its id holds only within the run. */
export interface Graded extends Finding {
  severity: Severity;
  place: Location;
  lessons: Lesson[];
}

/**
 * The panel's side of a review, as each stage hands it to the next. Static findings are never in it: they join at
 * the end, so that nothing a model says can touch them.
 */
export interface Draft
  extends Pick<Review, "summary" | "decisions" | "untouched_concerns" | "disputed" | "dropped" | "warnings" | "panel">,
    Pick<Round, "rulings" | "questions"> {
  findings: Graded[];
  incomplete: string[];
}

/** Appends every list of the parts, in order. The last summary stands. */
export function merged(...parts: readonly Partial<Draft>[]): Draft {
  return {
    summary: parts.findLast((part) => part.summary)?.summary ?? "",
    findings: parts.flatMap((part) => part.findings ?? []),
    decisions: parts.flatMap((part) => part.decisions ?? []),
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
