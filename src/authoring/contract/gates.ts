import type { PlannedCall } from "../../model/model.ts";
import { estimateTokens } from "../../text/artifact.ts";
import { backticksAround } from "../../text/code-spans.ts";
import { clip } from "../../text/safe-text.ts";
import { counted } from "../../text/strings.ts";
import type { AuthoringContext } from "../context.ts";
import { chooseOrSay, YES } from "../gates.ts";
import { countsByKind, type Example, type Examples, examplesForPrompt } from "./examples.ts";
import { METHODS } from "./methods.ts";
import type { Result } from "./report.ts";

const SHOWN_EXAMPLES = 15;
const SHOWN_LINES = 8;
const LONGEST_LINE = 400;

/** Resolves to the person's correction, if any. */
export async function confirmExamples(
  { run, model }: AuthoringContext,
  round: number,
  agents: number,
  classified: Examples,
): Promise<string | undefined> {
  const { examples } = classified;
  const hidden = examples.slice(SHOWN_EXAMPLES).filter(({ kind }) => kind !== "answer");
  const notes = [
    `${counted(examples.length, "example")} (${countsByKind(examples)})`,
    ...examples.filter((example) => !hidden.includes(example)).map(exampleNote),
    ...(hidden.length > 0 ? [`And ${hidden.length} more.`] : []),
    `Domain: ${classified.domain}`,
    ...classified.patterns.map((pattern) => `Pattern: ${pattern}`),
    ...classified.warnings.map((warning) => `Warning: ${warning}`),
    `Agents: ${METHODS.slice(0, agents)
      .map(({ name }) => name)
      .join(", ")}`,
  ];
  const answer = await chooseOrSay(run, `contract/examples/${round}`, {
    title: `Examples of ${classified.title}`,
    notes,
    question: "Is this what the examples are about?",
    why: "If not, answer with a correction. Every agent reads it.",
    options: [{ key: "yes", label: "Yes", consequence: "The agents start from the examples as they are.", words: YES }],
    recommended: "yes",
    estimateUsd: model.estimateUsd(plannedCalls(classified, agents)),
  });
  return answer === "yes" ? undefined : answer.text;
}

/** Each line is a code span, in which neither a terminal nor GitHub loses a space or takes a star for emphasis. */
function exampleNote({ number, text, question }: Example): string {
  const lines = text.split("\n");
  const shown = lines.slice(0, SHOWN_LINES).map((line) => {
    const ticks = backticksAround(line, 1);
    const padding = /^`|`$/.test(line) ? " " : "";
    return line && `${ticks}${padding}${clip(line, LONGEST_LINE)}${padding}${ticks}`;
  });
  const more = lines.length > SHOWN_LINES ? [`And ${counted(lines.length - SHOWN_LINES, "more line")}.`] : [];
  const heading = `Example ${number}${question === undefined ? "" : `, your answer to “${question}”`}:`;
  return [heading, ...shown, ...more].join(lines.length > 1 ? "\n" : " ");
}

function plannedCalls(classified: Examples, agents: number): PlannedCall[] {
  const examples = estimateTokens(examplesForPrompt(classified, []));
  const agent = { tier: "standard", inputTokens: examples + 1_500, outputTokens: 5_000 } satisfies PlannedCall;
  return [
    ...Array.from({ length: agents }, () => agent),
    { tier: "standard", inputTokens: examples + 2_500 * agents, outputTokens: 9_000 },
  ];
}

/** The person's own words are more examples, or answers. The open points are in the summary, which comes first. */
export function askWhatNext(
  { run }: AuthoringContext,
  round: number,
  result: Result,
): Promise<"accept" | "more" | "replicate" | { text: string }> {
  return chooseOrSay(run, `contract/next/${round}`, {
    title: `The draft of ${result.classified.title}`,
    notes: [],
    question: "What should happen with the draft?",
    why: 'To settle an open point, answer in your own words: with more examples, or by its id, as in "G1: …".',
    options: [
      { key: "accept", label: "Accept", consequence: "The draft stays as it is, with its tags.", words: YES },
      { key: "more", label: "Add examples", consequence: "The agents run again on the old and the new examples." },
      {
        key: "replicate",
        label: "Replicate",
        consequence: "Independent agents build from the draft, to show where they read it differently.",
      },
    ],
    recommended: "accept",
  });
}
