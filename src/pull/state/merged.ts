import { z } from "zod";
import { Review } from "../../finding/review.ts";
import { AnsweredQuestion } from "../../finding/round.ts";
import { Basis } from "./document.ts";
import { CardEntry, Entry } from "./ledger.ts";

const MergedFile = z.object({
  path: z.string(),
  substance: z.string(),
  entries: z.array(Entry),
  cards: z.array(CardEntry),
  questions: z.array(AnsweredQuestion),
  review: Review,
});
export type MergedFile = z.infer<typeof MergedFile>;

/** What stood on a proposal's text when it was merged, for a pull request that takes that text on to another branch. */
export const MergedResult = z.object({
  pull: z.int(),
  /** The branch that it was merged into. */
  into: z.string(),
  /** The earlier texts of the proposal since which every change has been reviewed. */
  since: z.array(z.string()),
  rules: Basis.pick({ requiredSections: true, hasPanel: true, roleRules: true }),
  files: z.array(MergedFile),
});
export type MergedResult = z.infer<typeof MergedResult>;
