import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import type { AuthoringContext } from "../context.ts";
import { type Project, projectForPrompt } from "./project.ts";
import { codeTools, TOOL_TURNS } from "./read-code.ts";

export const Topics = z.object({
  domain: z.string(),
  keywords: z.array(z.string()),
  stack: z.array(z.string()),
  competitors: z.array(z.string()),
});
export type Topics = z.infer<typeof Topics>;

export const Brief = z.object({
  title: z.string().describe("What is being built, in two to six words"),
  slug: z.string().describe("The title as lower-case English words joined by hyphens"),
  goal: z.string().describe("One sentence: who can do what, once this is built"),
  product: z.string().describe("What the project is today and who uses it; empty for a new one"),
  today: z.array(z.string()).describe("What the part that the requirement touches does now, each fact with its file"),
  stack: z.array(z.string()),
  tests: z.string().describe("The test runner, where tests live and the command that runs them"),
  conventions: z.array(z.string()),
  topics: Topics,
});
export type Brief = z.infer<typeof Brief>;

export function writeBrief(context: AuthoringContext, requirement: string, project: Project): Promise<Brief> {
  context.run.progress("Reading the project");
  return context.model.call({
    name: "spec/scan",
    tier: "standard",
    effort: "low",
    system: prompt("spec/scan", { language: languageName(context.config, "the requirement") }),
    prompt: paragraphs(
      artifact("requirement", requirement),
      projectForPrompt(project),
      artifact("project excerpts", project.excerpts),
    ),
    tools: codeTools(context),
    maxToolTurns: TOOL_TURNS.scan,
    output: Brief,
  });
}

/** What every later call is told about the work and the project. */
export function background({
  requirement,
  project,
  brief,
}: {
  requirement: string;
  project: Project;
  brief: Brief;
}): string {
  const profile = [
    `Product: ${brief.product || "nothing exists yet"}`,
    ...brief.today.map((fact) => `Today: ${fact}`),
    `Stack: ${brief.stack.join(", ") || "not chosen yet"}`,
    `Tests: ${brief.tests || "none yet"}`,
    ...brief.conventions.map((convention) => `Convention: ${convention}`),
  ];
  return [
    artifact("requirement", requirement),
    artifact("project profile", profile.join("\n")),
    projectForPrompt(project),
  ].join("\n\n");
}
