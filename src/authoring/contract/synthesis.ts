import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import type { AuthoringContext } from "../context.ts";
import type { Inference } from "./methods.ts";

const Area = z.string().describe("The functional area, spelled the same way each time");
const Ids = z.array(z.string());

const Reading = z.object({
  statement: z.string().describe("One sentence with SHALL or MUST"),
  items: Ids.describe("The ids of the items that state it"),
});

export const Grouping = z.object({
  conflicts: z.array(
    z.object({
      area: Area,
      question: z.string(),
      readings: z.array(Reading),
      example_to_add: z
        .string()
        .trim()
        .min(1)
        .describe("A concrete input on which the readings give different results"),
      gaps: Ids.describe("The ids of gaps that ask the same question"),
    }),
  ),
  rules: z.array(
    z.object({
      area: Area,
      ...Reading.shape,
      implied_by: Ids.describe("The ids of items, placed elsewhere, that say this and more"),
      gaps: Ids.describe("The ids of gaps that it answers"),
    }),
  ),
  gaps: z
    .array(z.object({ area: Area, question: z.string(), example_to_add: z.string(), gaps: Ids }))
    .describe("The most costly to guess wrong first"),
});
export type Grouping = z.infer<typeof Grouping>;

export function synthesise(
  { run, model, config }: AuthoringContext,
  examples: string,
  inferences: readonly Inference[],
): Promise<Grouping> {
  run.progress("Comparing the agents' rules");
  return model.call({
    name: "contract/synthesis",
    tier: "standard",
    effort: "high",
    system: prompt("contract/synthesis", { language: languageName(config, "the examples") }),
    prompt: paragraphs(examples, ...inferences.map(inferenceForPrompt)),
    output: Grouping,
    objection: (grouping) => mostlyUnsorted(grouping, inferences),
    maxTokens: 32_000,
  });
}

/** A few forgotten items stand alone in the report. With most of them forgotten, it would show no agreement at all. */
function mostlyUnsorted({ conflicts, rules, gaps }: Grouping, inferences: readonly Inference[]): string | undefined {
  const sorted = new Set([
    ...[...conflicts.flatMap(({ readings }) => readings), ...rules].flatMap(({ items }) => items),
    ...[...conflicts, ...rules, ...gaps].flatMap((group) => group.gaps),
  ]);
  const ids = inferences.flatMap(({ claims, doubts }) => [...claims, ...doubts].map(({ id }) => id));
  const missing = ids.filter((id) => !sorted.has(id));
  return missing.length > ids.length / 2 ? `These ids have no home: ${missing.join(", ")}.` : undefined;
}

function inferenceForPrompt({ method, claims, doubts }: Inference): string {
  const lines = [
    ...claims.map(
      ({ id, kind, statement, examples }) => `${id} (${kind}; examples ${examples.join(", ") || "none"}): ${statement}`,
    ),
    ...doubts.map(({ id, question, example_to_add }) => `${id} (gap): ${question} Example to add: ${example_to_add}`),
  ];
  return artifact(`items from ${method}`, lines.join("\n"));
}
