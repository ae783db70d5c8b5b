import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { readDocument } from "../../document/document.ts";
import { numbered } from "../../document/numbered.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import type { AuthoringContext } from "../context.ts";
import type { Answer } from "./answers.ts";

const Kind = z.enum([
  "API call",
  "test case",
  "input/output pair",
  "user story",
  "state transition",
  "error case",
  "mixed",
]);
type Kind = z.infer<typeof Kind>;

const Place = z.object({
  first_line: z.int(),
  last_line: z.int(),
  part: z.string().nullable().describe("The example's exact text if it shares its line with another, else null"),
  kind: Kind,
});
type Place = z.infer<typeof Place>;

export const Classification = z.object({
  examples: z.array(Place),
  title: z.string().describe("What the examples describe, in two to five words"),
  slug: z.string().describe("The title as lower-case English words joined by hyphens"),
  domain: z.string(),
  patterns: z.array(z.string()),
  warnings: z.array(
    z.object({ lines: z.array(z.int()).describe("The first line of each example concerned"), text: z.string() }),
  ),
});

export interface Example {
  /** From 1, in the order of the input. */
  number: number;
  kind: Kind | "answer";
  /** The person's own text. */
  text: string;
  /** What an answer replies to. */
  question?: string;
}

export interface Examples extends Omit<z.infer<typeof Classification>, "examples" | "warnings"> {
  examples: Example[];
  /** Contradictions and likely slips in the examples. */
  warnings: string[];
  /** The lines that are not wholly within an example, such as headings and remarks. */
  surroundings: string;
}

/** The model says where each example is. Code cuts it out of the input, so none is reworded or invented. */
export async function classify({ run, model, config }: AuthoringContext, input: string): Promise<Examples> {
  run.progress("Classifying the examples");
  const document = readDocument("examples.txt", input);
  const classified = await model.call({
    name: "contract/classify",
    tier: "standard",
    effort: "low",
    system: prompt("contract/classify", { language: languageName(config, "the examples") }),
    prompt: artifact("input", numbered(document)),
    output: Classification,
    objection: ({ examples }) => misplaced(examples, document.lines),
    maxTokens: 20_000,
  });
  const cuts = classified.examples
    .map((place) => ({ ...place, text: place.part?.trim() || linesOf(place, document.lines) }))
    .filter(
      (cut, index, all) =>
        all.findIndex((other) => other.first_line === cut.first_line && other.text === cut.text) === index,
    )
    .toSorted((a, b) => a.first_line - b.first_line);
  const whole = cuts.filter(({ part }) => !part?.trim());
  const outside = document.lines.filter(
    (line, index) =>
      line.trim() !== "" && !whole.some((cut) => cut.first_line <= index + 1 && index + 1 <= cut.last_line),
  );
  return {
    ...classified,
    examples: cuts.map(({ kind, text }, index) => ({ number: index + 1, kind, text })),
    warnings: classified.warnings.map(({ lines, text }) => {
      const numbers = cuts.flatMap((cut, index) =>
        lines.some((line) => cut.first_line <= line && line <= cut.last_line) ? index + 1 : [],
      );
      return numbers.length > 0 ? `${text} (${citing(numbers)})` : text;
    }),
    surroundings: outside.join("\n"),
  };
}

/** Answers are numbered among the examples, so that a rule can cite one as its evidence. */
export function withAnswers(classified: Examples, answers: readonly Answer[]): Examples {
  const { examples } = classified;
  const added = answers.map(
    (answer, index): Example => ({ ...answer, kind: "answer", number: examples.length + index + 1 }),
  );
  return { ...classified, examples: [...examples, ...added] };
}

export function citing(numbers: readonly number[]): string {
  return `${numbers.length > 1 ? "examples" : "example"} ${numbers.join(", ")}`;
}

function linesOf({ first_line, last_line }: Place, lines: readonly string[]): string {
  const cut = lines.slice(Math.max(0, first_line - 1), last_line);
  return cut.slice(0, cut.findLastIndex((line) => line.trim() !== "") + 1).join("\n");
}

function misplaced(places: readonly Place[], lines: readonly string[]): string | undefined {
  const faults = places.flatMap((place) => {
    const range = `Lines ${place.first_line} to ${place.last_line}`;
    const text = linesOf(place, lines);
    if (place.first_line < 1 || place.last_line < 1 || text.trim() === "") return [`${range} hold no text.`];
    return place.part && !text.includes(place.part.trim()) ? [`${range} do not hold that \`part\` exactly.`] : [];
  });
  return faults.join(" ") || undefined;
}

/** Such as "API call: 3, error case: 1". */
export function countsByKind(examples: readonly Example[]): string {
  return [...Kind.options, "answer"]
    .map((kind) => ({ kind, count: examples.filter((example) => example.kind === kind).length }))
    .filter(({ count }) => count > 0)
    .map(({ kind, count }) => `${kind}: ${count}`)
    .join(", ");
}

/** Without the visible patterns: agents who were told them would agree for no better reason. */
export function examplesForPrompt(
  { domain, examples, surroundings }: Examples,
  corrections: readonly string[],
): string {
  return paragraphs(
    artifact("domain", domain),
    artifact("examples", examples.map(exampleForPrompt).join("\n\n")),
    surroundings && artifact("text around the examples", surroundings),
    corrections.length > 0 && artifact("what the author adds", corrections.join("\n")),
  );
}

function exampleForPrompt({ number, kind, text, question }: Example): string {
  return `Example ${number} (${kind})\n${question === undefined ? text : `Asked: ${question}\nThe author answered: ${text}`}`;
}
