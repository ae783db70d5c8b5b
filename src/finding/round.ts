import { z } from "zod";
import { Card, Finding, Severity } from "./finding.ts";
import { Panelist, Review } from "./review.ts";
import { Said } from "./thread.ts";

/** Something for a role to remember about this repository. */
export const Lesson = z.object({
  role: z.string(),
  op: z.enum(["add", "deprecate", "confirm-refresh"]),
  section: z.string(),
  content: z.string(),
});
export type Lesson = z.infer<typeof Lesson>;

export const AnsweredQuestion = z.object({ question: z.string(), answer: z.string().nullable() });
export type AnsweredQuestion = z.infer<typeof AnsweredQuestion>;

/** What earlier rounds on this document said and what people decided. */
export const History = z.object({
  panel: z.array(Panelist),
  findings: z.array(
    z.object({
      finding: Finding,
      severity: Severity,
      state: z.enum(["open", "fixed", "waived", "withdrawn"]),
      /** The waiver's reason, or why it was closed. */
      reason: z.string().nullable(),
      thread: z.array(Said).optional(),
      /** It was withdrawn on a reply, although its text still stands. */
      isRefuted: z.boolean().optional(),
    }),
  ),
  cards: z.array(z.object({ card: Card, answer: z.string().nullable() })),
  questions: z.array(AnsweredQuestion),
});
export type History = z.infer<typeof History>;

/** A re-review's ruling on an earlier finding or card. One without a ruling stays as it was. */
export const Ruling = z.object({
  id: z.string(),
  outcome: z.enum(["open", "fixed", "withdrawn"]),
  reason: z.string(),
  /** Where one that is still open stands now, if its words changed. */
  moved: Finding.pick({ quote: true, file: true, line: true, end_line: true }).nullable(),
});
export type Ruling = z.infer<typeof Ruling>;

/** What the review workflow returns. With a history, `review` holds every static finding but only new panel ones. */
export const Round = z.object({
  review: Review,
  rulings: z.array(Ruling),
  questions: z.array(AnsweredQuestion),
  lessons: z.array(Lesson),
});
export type Round = z.infer<typeof Round>;
