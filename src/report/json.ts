import { z } from "zod";
import { Review } from "../finding/review.ts";
import { redactSecrets } from "../text/safe-text.ts";

export const ReviewResult = z.object({ schema_version: z.literal(1), documents: z.array(Review) });

export function jsonReport(results: readonly Reviewed[]): string {
  const documents = results.map(({ review }) => review);
  return safeJson({ schema_version: 1, documents } satisfies z.infer<typeof ReviewResult>);
}

/** Secrets are redacted. Whatever else a terminal would act on or hide is written as an escape, so values stay exact. */
export function safeJson(value: unknown): string {
  const json = JSON.stringify(value, (_key, item) => (typeof item === "string" ? redactSecrets(item) : item), 2);
  return json.replace(/[\x7F-\x9F\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
}

export interface Reviewed {
  /** Its `path` is the document's name as the person gave it. */
  review: Review;
  /** From the repository's root; undefined for standard input and for a file outside it. */
  repoPath: string | undefined;
}
