import type { PlannedCall } from "../../model/model.ts";
import { estimateTokens } from "../../text/artifact.ts";
import { clip } from "../../text/safe-text.ts";
import { collapseSpace, counted } from "../../text/strings.ts";
import type { AuthoringContext } from "../context.ts";
import { chooseOrSay, YES } from "../gates.ts";
import { countsByKind, type Examples, examplesForPrompt } from "./examples.ts";
import { METHODS } from "./methods.ts";
import { mainAmbiguities, type Result } from "./report.ts";

const SHOWN_EXAMPLES = 15;

/** Resolves to the person's correction, if any. */
export async function confirmExamples(
  { run, model }: AuthoringContext,
  round: number,
  agents: number,
  classified: Examples,
): Promise<string | undefined> {
  const { examples } = classified;
  const hidden = examples.length - SHOWN_EXAMPLES;
  const notes = [
    `${counted(examples.length, "example")} (${countsByKind(examples)})`,
    ...examples
      .slice(0, SHOWN_EXAMPLES)
      .map(({ number, text }) => `Example ${number}: ${clip(collapseSpace(text), 100)}`),
    ...(hidden > 0 ? [`And ${hidden} more.`] : []),
    `Domain: ${classified.domain}`,
    ...classified.patterns.map((pattern) => `Pattern: ${pattern}`),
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

function plannedCalls(classified: Examples, agents: number): PlannedCall[] {
  const examples = estimateTokens(examplesForPrompt(classified, []));
  const agent = { tier: "standard", inputTokens: examples + 1_500, outputTokens: 5_000 } satisfies PlannedCall;
  return [
    ...Array.from({ length: agents }, () => agent),
    { tier: "standard", inputTokens: examples + 2_500 * agents, outputTokens: 9_000 },
  ];
}

/** The person's own words are more examples. */
export function askWhatNext(
  { run }: AuthoringContext,
  round: number,
  result: Result,
): Promise<"accept" | "more" | "replicate" | { text: string }> {
  const open = mainAmbiguities(result.classes);
  return chooseOrSay(run, `contract/next/${round}`, {
    title: `What ${result.path} leaves open`,
    notes: open.length > 0 ? open : ["The agents agree on every rule and found no gap."],
    question: "What should happen with the draft?",
    why: "Examples that settle the points above make it firmer. You can answer with them right away.",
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
