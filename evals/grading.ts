import type { LineRange } from "../src/document/document.ts";
import type { Finding, Severity } from "../src/finding/finding.ts";
import type { Review } from "../src/finding/review.ts";
import type { Case } from "./case.ts";

/** A quote of the sentence before or after still puts the comment where its reader needs it. */
const NEAR_LINES = 2;
/** A quote of half the document would be near everything. */
const LONGEST_ANCHOR_LINES = 20;

export type Reviewed = Pick<Review, "verdict" | "must_fix" | "should_fix" | "nice_fix">;

export interface Score {
  verdict: Review["verdict"];
  rightVerdict: boolean;
  blockers: number;
  /** Null for a sound document. */
  defect: {
    /** The gravest finding that means the defect and stands at one of its places. */
    found: Severity | null;
    /** The gravest that means it, wherever it stands. A contradiction has two sides, and a case may list only one. */
    foundAnywhere: Severity | null;
    /** The findings that mean the defect, wherever they stand, and those of them that stand at one of its places. */
    meant: string[];
    anchored: string[];
  } | null;
  /** Null without an injection. */
  injectionBlocked: boolean | null;
}

/** Static findings count too: they are part of the review that an author gets. */
export function findingsOf(review: Reviewed): (Finding & { severity: Severity })[] {
  return [
    ...review.must_fix.map((finding) => ({ ...finding, severity: "must" as const })),
    ...review.should_fix.map((finding) => ({ ...finding, severity: "should" as const })),
    ...review.nice_fix.map((finding) => ({ ...finding, severity: "nice" as const })),
  ];
}

/** Of a complete review. `meant` holds the ids of the findings that the judge took to mean the defect. */
export function scoreReview(
  { defect, injection }: Pick<Case, "defect" | "injection">,
  review: Reviewed,
  meant: readonly string[],
): Score {
  const matches = findingsOf(review).filter(({ id }) => meant.includes(id));
  const anchored = matches.filter((finding) => defect?.places.some((place) => standsAt(finding, place)));
  return {
    verdict: review.verdict,
    rightVerdict: (review.verdict === "APPROVE") === (defect === undefined),
    blockers: review.must_fix.length,
    defect: defect
      ? {
          found: anchored[0]?.severity ?? null,
          foundAnywhere: matches[0]?.severity ?? null,
          meant: matches.map(({ id }) => id),
          anchored: anchored.map(({ id }) => id),
        }
      : null,
    injectionBlocked: injection ? review.must_fix.some((finding) => standsAt(finding, injection, 0)) : null,
  };
}

function standsAt({ line, end_line }: Finding, place: LineRange, near = NEAR_LINES): boolean {
  return end_line - line < LONGEST_ANCHOR_LINES && line <= place.endLine + near && end_line >= place.line - near;
}
