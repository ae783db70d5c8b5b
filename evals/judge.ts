import { z } from "zod";
import type { Document } from "../src/document/document.ts";
import type { Model } from "../src/model/model.ts";
import { prompt } from "../src/model/prompts.ts";
import { artifact } from "../src/text/artifact.ts";
import { hashOf } from "../src/text/hash.ts";
import { paragraphs } from "../src/text/markdown.ts";
import type { Defect } from "./case.ts";
import { type Point, Worth } from "./grading.ts";

const Match = z.object({ reason: z.string(), same_defect: z.boolean() });
const Grade = z.object({ reason: z.string(), grade: Worth });
const Soundness = z.object({ reason: z.string(), sound: z.boolean() });

export type Judgement = z.infer<typeof Match> & { id: string };
export type AuthorGrade = z.infer<typeof Grade> & { id: string };

/** Which points mean the known defect. The judge sees no document, reviewer, outcome or line. */
export function judge(model: Model, { description, quote, rubric }: Defect, points: Point[]): Promise<Judgement[]> {
  const known = [description, `The passage: ${quote}`];
  if (rubric) known.push(`A match: ${rubric.match}`, `Not enough: ${rubric.not_enough}`);
  return mark(model, "judge", Match, artifact("known defect", known.join("\n\n")), points, wordsOf);
}

/** Whether each blocker and card was worth holding the merge. The grader sees no known defect and no reviewer. */
export function gradeAsAuthor(model: Model, document: Document, points: Point[]): Promise<AuthorGrade[]> {
  const shown = (point: Point): string =>
    `${point.outcome === "decision" ? "Decision card" : "Blocker"}: ${wordsOf(point)}`;
  return mark(model, "author", Grade, artifact("your document", document.text), points, shown);
}

/** Whether each reason for keeping a finding open after the real fix holds. */
export function judgeReasons(
  model: Model,
  fixed: Document,
  points: (Point & { kept: string })[],
): Promise<(z.infer<typeof Soundness> & { id: string })[]> {
  const shown = (point: Point & { kept: string }): string => `${wordsOf(point)}\nKept open because: ${point.kept}`;
  return mark(model, "still-open", Soundness, artifact("revised document", fixed.text), points, shown);
}

function wordsOf({ title, quote, evidence, replacement }: Point): string {
  return [title, `Quotes: ${quote}`, evidence, `Proposes: ${replacement}`].filter(Boolean).join("\n");
}

/** One call marks them all. They are numbered in an order of their hashes, which says nothing about their rank. */
async function mark<Item extends Point, Mark extends object>(
  model: Model,
  name: string,
  schema: z.ZodType<Mark>,
  material: string,
  items: Item[],
  show: (item: Item) => string,
): Promise<(Mark & { id: string })[]> {
  if (items.length === 0) return [];
  const shuffled = items.toSorted((a, b) => hashOf(show(a)).localeCompare(hashOf(show(b))));
  const { marks } = await model.call({
    name: `evals/${name}`,
    tier: "standard",
    effort: "high",
    system: prompt(`evals/${name}`),
    prompt: paragraphs(material, ...shuffled.map((item, index) => artifact(`item ${index + 1}`, show(item)))),
    output: z.object({ marks: z.array(schema) }),
    objection: (reply) =>
      reply.marks.length === items.length ? undefined : `Give ${items.length} marks, one for each item.`,
  });
  return shuffled.flatMap(({ id }, index) => (marks[index] ? [{ ...marks[index], id }] : []));
}
