import { z } from "zod";
import { Conformance } from "../finding/conformance.ts";
import { Review } from "../finding/review.ts";
import { NO_USAGE } from "../model/usage.ts";
import { redactSecrets } from "../text/safe-text.ts";

/** The files that were reviewed together, by their `path` under `documents`. */
const ProposalResult = Review.pick({ path: true, verdict: true, complete: true }).extend({
  files: z.array(z.string()),
});

export const ReviewResult = z.object({
  schema_version: z.literal(1),
  documents: z.array(Review),
  proposals: z.array(ProposalResult).default([]),
});

export function jsonReport(results: readonly Reviewed[]): string {
  const documents = results.flatMap(byFile).map(({ review }) => review);
  const proposals = results.map(({ review: { path, verdict, complete }, files }) => ({
    ...{ path, verdict, complete },
    files: files?.map(({ name }) => name) ?? [path],
  }));
  return safeJson({ schema_version: 1, documents, proposals } satisfies z.infer<typeof ReviewResult>);
}

export const ConformResult = z.object({ schema_version: z.literal(1), ...Conformance.shape });

export function conformJson(result: Conformance): string {
  return safeJson({ schema_version: 1, ...result } satisfies z.infer<typeof ConformResult>);
}

/** Secrets are redacted. Whatever else a terminal would act on or hide is written as an escape, so values stay exact. */
export function safeJson(value: unknown): string {
  const json = JSON.stringify(value, (_key, item) => (typeof item === "string" ? redactSecrets(item) : item), 2);
  return json.replace(/[\x7F-\x9F\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
}

export interface Reviewed {
  /** Its `path` is the proposal's name as the person gave it. */
  review: Review;
  /** From the repository's root; undefined for standard input and for a file outside it. */
  repoPath: string | undefined;
  /** Left out for a proposal that is one file. `isNamed` says that the person asked for this file, or for its folder. */
  files?: readonly { name: string; repoPath: string; isNamed: boolean }[] | undefined;
}

/**
 * An entry for each file that was named, and then for each other that has findings. Each has the proposal's verdict, and
 * only the first has what would otherwise be counted twice.
 */
export function byFile(proposal: Reviewed): Reviewed[] {
  const { review, files } = proposal;
  if (!files) return [proposal];
  const placed = [...review.must_fix, ...review.should_fix, ...review.nice_fix, ...review.decisions];
  const once = { usage: NO_USAGE, warnings: [], dropped: [], untouched_concerns: [] };
  const listed = files.filter(({ name, isNamed }) => isNamed || placed.some(({ file }) => file === name));
  return listed
    .toSorted((a, b) => Number(b.isNamed) - Number(a.isNamed))
    .map(({ name, repoPath }, index) => {
      const own = <Placed extends { file?: string | undefined }>(items: Placed[]): Placed[] =>
        items.filter(({ file = files[0]?.name }) => file === name);
      const ids = own(placed).map(({ id }) => id);
      const share = {
        must_fix: own(review.must_fix),
        should_fix: own(review.should_fix),
        nice_fix: own(review.nice_fix),
        decisions: own(review.decisions),
        disputed: review.disputed.filter(({ id }) => ids.includes(id)),
      };
      return { repoPath, review: { ...review, ...share, ...(index > 0 && once), path: name } };
    });
}
