import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { paragraphs } from "../../text/markdown.ts";
import type { AuthoringContext } from "../context.ts";
import { freeName, unusedName } from "../slug.ts";
import type { Draft, Module, Plan } from "./draft.ts";
import { describeFault, inDependencyOrder } from "./graph.ts";
import { safeName } from "./paths.ts";
import { specForPrompt } from "./spec-for-prompt.ts";
import { existingTasksForPrompt, isTaken } from "./task-index.ts";

const FIRST = { name: "devops", priority: 0 };
export const LAST = { name: "integration", priority: 999_999 };
const MAX_MODULES = 998;

const Work = z.object({
  title: z.string().describe("What the module delivers, in a few words"),
  purpose: z.string(),
  scope: z.array(z.string()).min(1).describe("One checkable outcome each"),
  notes: z.array(z.string()).describe("The APIs, data models, screens, risks and decisions that belong to it"),
});
type Work = z.infer<typeof Work>;

export const Proposal = z.object({
  devops: Work.nullable().describe("Null unless something must be set up before the feature can be started"),
  modules: z
    .array(
      z.object({
        name: z.string().describe("Lower-case English, with hyphens"),
        ...Work.shape,
        depends_on: z.array(z.string()),
      }),
    )
    .min(1)
    .max(MAX_MODULES),
  integration: Work.nullable().describe("Null unless work remains that no one module can hold"),
  summary: z.string().describe("One paragraph: what is built, for whom and how, given the decisions"),
  conflicts: z
    .array(z.object({ conflict: z.string(), resolution: z.string() }))
    .describe("Where the analyses disagree with each other or with a decision"),
});
export type Proposal = z.infer<typeof Proposal>;

export async function breakDown(context: AuthoringContext, draft: Draft): Promise<Plan> {
  context.run.progress("Breaking the work into modules");
  const proposal = await context.model.call({
    name: "spec/breakdown",
    tier: "standard",
    effort: "medium",
    system: prompt("spec/breakdown", { language: languageName(context.config, "the requirement") }),
    prompt: paragraphs(specForPrompt(draft), existingTasksForPrompt(draft.project.tasks)),
    output: Proposal,
    maxTokens: 20_000,
  });
  const { modules, corrections } = arrange(proposal);
  const named = modules.map(async (module) => ({ ...module, id: await breakdownId(context, draft, module.name) }));
  return { summary: proposal.summary, conflicts: proposal.conflicts, modules: await Promise.all(named), corrections };
}

/** Names, order and priorities are code's. */
function arrange(proposal: Proposal): { modules: Omit<Module, "id">[]; corrections: string[] } {
  const taken = new Set(["spec", FIRST.name, LAST.name]);
  const renamed = new Map<string, string>();
  const named = proposal.modules.map((module) => {
    const id = freeName(safeName(module.name), (name) => taken.has(name));
    taken.add(id);
    if (!renamed.has(safeName(module.name))) renamed.set(safeName(module.name), id);
    return { ...module, id };
  });
  const { devops, integration } = proposal;
  const first = devops ? [FIRST.name] : [];
  const nodes = named.map((module) => ({
    ...module,
    dependsOn: [...first, ...module.depends_on.map(safeName).map((name) => renamed.get(name) ?? name)],
  }));
  const { ordered, faults } = inDependencyOrder(nodes, new Set(first));
  const features = ordered.map(({ id }) => id);
  return {
    modules: [
      ...(devops ? [placed(devops, FIRST, [])] : []),
      ...ordered.map((module, index) => placed(module, { name: module.id, priority: index + 1 }, module.dependsOn)),
      ...(integration ? [placed(integration, LAST, features)] : []),
    ],
    corrections: faults.map((fault) => `${describeFault(fault)} That dependency was dropped.`),
  };
}

function placed(
  { title, purpose, scope, notes }: Work,
  place: { name: string; priority: number },
  dependsOn: string[],
): Omit<Module, "id"> {
  return { ...place, title, purpose, scope, notes, dependsOn };
}

/** An earlier spec's breakdown of the module is kept, and this one stands beside it. */
async function breakdownId(context: AuthoringContext, { project, brief }: Draft, module: string): Promise<string> {
  if (!(await isTaken(context, project.tasks, `${module}.BREAKDOWN`))) return `${module}.BREAKDOWN`;
  const name = await unusedName(safeName(brief.slug), (name) =>
    isTaken(context, project.tasks, `${module}.${name}.BREAKDOWN`),
  );
  return `${module}.${name}.BREAKDOWN`;
}
