import { posix } from "node:path";
import { headingAt } from "../../document/document.ts";
import { containsQuote } from "../../document/quote.ts";
import { isCode, isOnlyComment } from "../../proposal/code-files.ts";
import { partAt, shifted } from "../../proposal/joined.ts";
import { sharedTerms } from "../model-text.ts";
import { checkCitation, type Held } from "../panel/citations.ts";
import type { Citation } from "../panel/expert-report.ts";
import { isNonGoal } from "../panel/what-blocks.ts";
import type { Dispute } from "./dispute.ts";

const FEWEST_SHARED_TERMS = 2;
/** People count from the start of the paragraph, or read the number off an older commit. */
const LINE_SLACK = 5;

/**
 * The passage, if it may be put before the verifier; otherwise why not, in words for the person who replied. These
 * rules hold whatever the model that read their `argument` was talked into.
 */
export async function admitCitation(
  dispute: Dispute,
  citation: Citation,
  argument: string,
): Promise<Held | { refusal: string }> {
  const { document, finding, trusted } = dispute;
  const held = await checkCitation(dispute, [], citation);
  if (!held || !pointsAt(argument, dispute, held)) {
    return { refusal: "I could not find the passage that would settle this. Quote it, or name its line or file." };
  }
  if ([finding.quote, finding.citation?.quote ?? ""].some((own) => containsQuote(own, held.quote))) {
    return { refusal: "The finding rests on those same words. If they mean something else, reword them to say so." };
  }
  if (held.place && isNonGoal(document, held.place)) {
    return { refusal: "That passage puts the failure out of scope, which does not stop it from happening." };
  }
  if (dispute.isAboutCode && !held.place && isCode(dispute.config, held.source)) {
    const isComment = isOnlyComment({ file: held.source, quote: held.quote });
    return isComment ? { refusal: "That is a comment. Point to the code that does what it says." } : held;
  }
  // The proposal has been reviewed. Any other file of the pull request could say whatever its author needs it to.
  if (!held.place && !(await checkCitation({ ...dispute, citable: [trusted] }, [], citation))) {
    return { refusal: "Those words are not on the base branch. State in the document what they guarantee." };
  }
  return held;
}

/** A bare order points at nothing, and must not send a model looking for a second opinion. */
function pointsAt(argument: string, dispute: Dispute, { source, quote, place: inJoined }: Held): boolean {
  const words = argument.toLowerCase();
  if (sharedTerms(argument, quote).length >= FEWEST_SHARED_TERMS) return true;
  if (!inJoined) {
    const names = quote.match(/\b[A-Za-z]+(?:[A-Z_][a-z]+)+\b/g) ?? [];
    return [posix.basename(source), ...names].some((name) => words.includes(name.toLowerCase()));
  }
  const part = partAt(dispute, inJoined.line);
  if (part !== dispute.parts[0] && words.includes(posix.basename(part.file.path).toLowerCase())) return true;
  const place = shifted(inJoined, part, -1);
  const [, number, title] = /^([\d.]*\d)?\.?\s*(.*)/.exec(headingAt(part.file, place.line)?.title ?? "") ?? [];
  const numbers: string[] = words.match(/(?<![a-km-z\d])\d+(?:\.\d+)*/g) ?? [];
  const isNear = (line: number): boolean => line >= place.line - LINE_SLACK && line <= place.endLine + LINE_SLACK;
  return (
    numbers.some((named) => named === number || isNear(Number(named))) ||
    (!!title && words.includes(title.toLowerCase()))
  );
}
