import { z } from "zod";
import { containsQuote } from "../../document/quote.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { clip } from "../../text/safe-text.ts";
import { collapseSpace, counted } from "../../text/strings.ts";
import type { AuthoringContext } from "../context.ts";
import { choose } from "../gates.ts";
import type { Project } from "./project.ts";

const MODES = [
  { key: "Quick", label: "Quick", consequence: "All four at once, then one round of questions." },
  {
    key: "Deep",
    label: "Deep",
    consequence: "PM, UX, Tech and QA in turn. Each reads the earlier files and your answers.",
  },
] as const;
export type Mode = (typeof MODES)[number]["key"];

const MAX_SIMPLE_FEATURES = 3;

export const Sizing = z.object({
  features: z.array(z.string()).describe("Each distinct capability asked for, in a few words"),
  hedges: z.array(z.string()).describe("The exact words with which the author shows doubt about what is wanted"),
});

/** The model lists features and hedges. Code counts them, checks the quotes and recommends. */
export async function chooseMode(
  context: AuthoringContext,
  requirement: string,
  project: Project,
  estimateUsd: number,
): Promise<Mode> {
  context.run.progress("Sizing the requirement");
  const { features, hedges: claimed } = await context.model.call({
    name: "spec/size",
    tier: "light",
    effort: "low",
    system: prompt("spec/size"),
    prompt: artifact("requirement", requirement),
    output: Sizing,
  });
  const hedges = claimed.filter((hedge) => containsQuote(requirement, hedge));
  const complex = features.length > MAX_SIMPLE_FEATURES || hedges.length > 0;
  const notes = [
    `Requirement: ${clip(collapseSpace(requirement), 300)}`,
    `It names ${counted(features.length, "feature")}${features.length > 0 ? `: ${features.join("; ")}` : ""}.`,
    ...(hedges.length > 0 ? [`It hedges: ${hedges.map((hedge) => `“${hedge}”`).join(", ")}.`] : []),
  ];
  return choose(context.run, "spec/mode", {
    title: "Plan the spec",
    notes,
    question: "How should the four analysts work?",
    why: `The project is ${project.existing ? "an existing one" : "new"} and the requirement is ${complex ? "complex" : "simple"}.`,
    options: MODES,
    recommended: project.existing && !complex ? "Quick" : "Deep",
    estimateUsd,
  });
}
