import type { Round } from "../finding/round.ts";
import { type Joined, partAt } from "../proposal/joined.ts";

/** Turns the lines of the joined text into a file and its own lines. A proposal of one file needs neither. */
export function landInFiles(joined: Joined, round: Round): Round {
  if (joined.parts.length === 1) return round;
  function land<Placed extends { line: number; end_line?: number }>(placed: Placed): Placed {
    const { file, linesBefore } = partAt(joined, placed.line);
    const own = (line: number): number => Math.min(line - linesBefore, file.lines.length);
    const end = placed.end_line !== undefined && { end_line: own(placed.end_line) };
    return { ...placed, file: file.path, line: own(placed.line), ...end };
  }
  const { review, rulings } = round;
  return {
    ...round,
    rulings: rulings.map((ruling) => ({ ...ruling, moved: ruling.moved && land(ruling.moved) })),
    review: {
      ...review,
      must_fix: review.must_fix.map(land),
      should_fix: review.should_fix.map(land),
      nice_fix: review.nice_fix.map(land),
      decisions: review.decisions.map(land),
    },
  };
}
