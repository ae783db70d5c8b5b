import { z } from "zod";
import { languageName } from "../../config/language.ts";
import type { Document } from "../../document/document.ts";
import { locateQuote } from "../../document/quote.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact, estimateTokens } from "../../text/artifact.ts";
import { collapseSpace } from "../../text/strings.ts";
import type { AuthoringContext } from "../context.ts";
import { chooseOrSay, NO, YES } from "../gates.ts";
import { BUILD_TOKENS, plannedBuild } from "../prototype/builder.ts";

export const Brief = z.object({
  title: z.string(),
  deliverable: z.string(),
  requirements: z.array(z.string()),
  interfaces: z.array(z.string()),
  constraints: z.array(z.string()),
});
export type Brief = z.infer<typeof Brief>;

/** The lists keep only the spec's own words: a paraphrase would settle an ambiguity for every agent at once. */
export async function writeBrief(context: AuthoringContext, spec: Document): Promise<Brief> {
  context.run.progress("Writing the brief");
  const brief = await context.model.call({
    name: "replicate/brief",
    tier: "standard",
    effort: "low",
    system: prompt("replicate/brief", { language: languageName(context.config, "the spec") }),
    prompt: artifact("spec", spec.text),
    output: Brief,
  });
  const quoted = (items: string[]): string[] => [
    ...new Set(items.flatMap((item) => locateQuote(spec, item)?.text ?? []).map(collapseSpace)),
  ];
  return {
    ...brief,
    requirements: quoted(brief.requirements),
    interfaces: quoted(brief.interfaces),
    constraints: quoted(brief.constraints),
  };
}

export function briefLines(brief: Brief, instructions: readonly string[]): string[] {
  const quotes = (label: string, items: string[]): string[] =>
    items.length === 0 ? [] : [`${label}:\n${items.map((text) => `“${text}”`).join("\n")}`];
  return [
    `Deliverable: ${brief.deliverable}`,
    ...quotes("Requirements", brief.requirements),
    ...quotes("Interfaces", brief.interfaces),
    ...quotes("Constraints", brief.constraints),
    ...instructions.map((text) => `Instruction from the author: ${text}`),
  ];
}

export interface Plan {
  pass: number;
  agents: number;
  spec: Document;
  brief: Brief;
  /** What the person has added at this gate, in this pass and earlier ones. */
  instructions: readonly string[];
}

/** Resolves to the plan as the person approved it, or undefined if they stop. */
export async function approveBrief(context: AuthoringContext, plan: Plan): Promise<Plan | undefined> {
  const answer = await chooseOrSay(context.run, `replicate/${plan.pass}/brief`, {
    title: `Build "${plan.brief.title}" ${plan.agents} times${plan.pass > 1 ? `, pass ${plan.pass}` : ""}`,
    notes: briefLines(plan.brief, plan.instructions),
    question: "Build from this brief?",
    why: "Every agent gets this brief and the whole spec. Answer in your own words to build with one more instruction, such as a language or the part to build.",
    options: [
      {
        key: "build",
        label: "Build",
        consequence: `${plan.agents} agents build it apart. Your files are untouched.`,
        words: YES,
      },
      { key: "stop", label: "Stop", consequence: "Nothing more is built or spent.", words: NO },
    ],
    recommended: "build",
    estimateUsd: estimatePass(context, plan),
  });
  if (answer === "stop") return undefined;
  return answer === "build" ? plan : { ...plan, instructions: [...plan.instructions, answer.text] };
}

function estimatePass({ model }: AuthoringContext, { agents, spec }: Plan): number {
  const specTokens = estimateTokens(spec.text);
  return model.estimateUsd([
    ...Array.from({ length: agents }, () => plannedBuild(specTokens)).flat(),
    { tier: "deep", inputTokens: 2000 + specTokens + agents * BUILD_TOKENS, outputTokens: 6000 + agents * 1500 },
  ]);
}
