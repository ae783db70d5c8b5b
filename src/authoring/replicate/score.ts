import { counted } from "../../text/strings.ts";
import type { Comparison, Point } from "./comparison.ts";

const RATINGS = ["Underspecified", "Ambiguous", "Mostly Clear", "Clear"] as const;
type Rating = (typeof RATINGS)[number];

/** However much else is clear, one point of high impact is enough to get the wrong thing built. */
const CAP: Rating = "Ambiguous";

export interface Score {
  /** The points that the spec settles, and that every agent built as it says. */
  clear: number;
  total: number;
  /** The other points, where their impact is high. */
  grave: number;
}

/** Agreement that the spec did not bring about: every agent guessed alike, or misread it alike. */
export function guesses({ converged }: Comparison): Point[] {
  return converged.filter(({ basis, readings: [best] }) => basis !== "stated" || best?.builds.length === 0);
}

export function scoreOf(comparison: Comparison): Score {
  const unclear = [...comparison.diverged, ...guesses(comparison)];
  const total = comparison.converged.length + comparison.diverged.length;
  return { clear: total - unclear.length, total, grave: unclear.filter(({ impact }) => impact === "high").length };
}

/** Undefined without decision points: nothing was measured. */
export function ratingOf({ clear, total, grave }: Score): Rating | undefined {
  if (total === 0) return undefined;
  const rating = ratingOfShare(clear, total);
  return grave > 0 && RATINGS.indexOf(rating) > RATINGS.indexOf(CAP) ? CAP : rating;
}

function ratingOfShare(clear: number, total: number): Rating {
  if (clear * 100 > total * 80) return "Clear";
  if (clear * 100 >= total * 60) return "Mostly Clear";
  return clear * 100 >= total * 40 ? "Ambiguous" : "Underspecified";
}

export function needsRevising(score: Score): boolean {
  const rating = ratingOf(score);
  return rating === "Ambiguous" || rating === "Underspecified";
}

export function describeScore(score: Score): string {
  const { clear, total, grave } = score;
  const rating = ratingOf(score);
  if (rating === undefined) return "No rating: the comparison found no decision points";
  const exact = (clear * 100) / total;
  const uncapped = ratingOfShare(clear, total);
  // Rounding 59.6% to 60% would show a figure from the wrong side of a boundary.
  const percent = ratingOfShare(Math.round(exact), 100) === uncapped ? Math.round(exact) : exact.toFixed(1);
  const cap =
    rating === uncapped ? "" : `, but ${counted(grave, "point of high impact is", "points of high impact are")} not`;
  return `${rating}: ${clear} of ${counted(total, "decision point is", "decision points are")} clear (${percent}%)${cap}`;
}
