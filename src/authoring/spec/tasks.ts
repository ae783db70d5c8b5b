import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { type FailedAgent, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import { slug, unusedName } from "../slug.ts";
import { specForPrompt } from "./analysis.ts";
import type { Draft, Issue, Module, Planned, Task } from "./draft.ts";
import { inWaves } from "./graph.ts";
import { safeName } from "./paths.ts";
import { existingTasksForPrompt, isTaken } from "./task-index.ts";

const Proposed = z.object({
  name: z.string().describe("Lower-case English, with hyphens, without the module"),
  title: z.string().trim().min(1).describe("An imperative sentence with no full stop"),
  context: z.string(),
  criteria: z.array(z.string().trim().min(1)).min(1),
  notes: z.array(z.string()),
  hours: z.number(),
  depends_on: z.array(z.string()).describe("Ids in the form module.name"),
  tags: z.array(z.string()),
});
type Proposed = z.infer<typeof Proposed>;

const Proposal = z.object({ tasks: z.array(Proposed).min(1) });

export interface Written {
  /** In the order of the modules. */
  tasks: Task[];
  failed: FailedAgent[];
}

export function writeTasks(context: AuthoringContext, draft: Planned, modules: readonly Module[]): Promise<Written> {
  return inTurn(context, draft, "tasks", [], (module) => (modules.includes(module) ? "" : undefined));
}

/** `issuesIn` is asked as each module's turn comes, since an earlier repair may have renamed what it depends on. */
export function repairTasks(
  context: AuthoringContext,
  draft: Planned,
  written: readonly Task[],
  issuesIn: (module: string, tasks: readonly Task[]) => Issue[],
): Promise<Written> {
  return inTurn(context, draft, "repair", written, ({ name }, tasks) => {
    const own = tasks.filter(({ module }) => module === name);
    const issues = issuesIn(name, tasks);
    if (own.length === 0 || issues.length === 0) return undefined;
    return paragraphs(
      artifact("your tasks", tasksForPrompt(own)),
      artifact("issues", issuesForPrompt(issues)),
      prompt("spec/repair"),
    );
  });
}

/**
 * A module is written once those that it depends on are, so that it can name their tasks. `briefing` gives what to
 * add to a module's request, or undefined to leave the module as it is.
 */
async function inTurn(
  context: AuthoringContext,
  draft: Planned,
  stage: "tasks" | "repair",
  start: readonly Task[],
  briefing: (module: Module, tasks: readonly Task[]) => string | undefined,
): Promise<Written> {
  const { modules } = draft.plan;
  let tasks = [...start];
  const failed: FailedAgent[] = [];
  const waves = inWaves(modules.map((module) => ({ id: module.name, dependsOn: module.dependsOn, module })));
  for (const [index, wave] of waves.entries()) {
    const before = tasks;
    const agents = wave.flatMap(({ module }) => {
      const extra = briefing(module, before);
      return extra === undefined ? [] : [{ name: `The ${stage} of ${module.name}`, module, extra }];
    });
    if (agents.length === 0) continue;
    const names = agents.map(({ module }) => module.name).join(", ");
    context.run.progress(`${stage === "tasks" ? "Writing" : "Repairing"} tasks: ${names}`);
    const team = await runAgents(context.run, {
      name: `spec/${stage}/${index + 1}`,
      agents,
      needed: 0,
      work: async ({ module, extra }) => {
        const others = before.filter((task) => task.module !== module.name);
        const proposal = await context.model.call({
          name: `spec/${stage}/${module.name}`,
          tier: "standard",
          effort: "medium",
          system: prompt("spec/tasks", { language: languageName(context.config, "the requirement") }),
          shared: planForPrompt(draft),
          prompt: paragraphs(
            dependenciesForPrompt(modules, module, others),
            artifact("your module", moduleForPrompt(module)),
            extra,
          ),
          output: Proposal,
          maxTokens: 16_000,
        });
        return adopt(context, draft, module.name, proposal.tasks);
      },
    });
    failed.push(...team.failed);
    tasks = modules.flatMap(
      (module) =>
        team.finished.find(({ agent }) => agent.module === module)?.result ??
        before.filter((task) => task.module === module.name),
    );
  }
  return { tasks, failed };
}

/** Gives each task an id that is safe and that no existing task has, and points its siblings at that id. */
async function adopt(
  context: AuthoringContext,
  { project }: Draft,
  module: string,
  proposed: Proposed[],
): Promise<Task[]> {
  const named: (Proposed & { id: string; wanted: string })[] = [];
  for (const task of proposed) {
    const wanted = `${module}.${safeName(task.name.replace(new RegExp(`^${module}\\.`), ""))}`;
    const id = await unusedName(
      wanted,
      async (id) => named.some((other) => other.id === id) || isTaken(context, project.tasks, id),
    );
    named.push({ ...task, id, wanted });
  }

  function resolve(reference: string, from: string): string {
    const dot = reference.indexOf(".");
    const owner = dot < 0 ? module : safeName(reference.slice(0, dot));
    const id = `${owner}.${safeName(reference.slice(dot + 1))}`;
    const sibling = named.find((task) => task.wanted === id && task.id !== from);
    if (sibling) return sibling.id;
    return reference.endsWith(".BREAKDOWN") || project.tasks.some((task) => task.id === reference) ? reference : id;
  }

  return named.map(({ id, title, context, criteria, notes, hours, depends_on, tags }) => ({
    id,
    module,
    title,
    context,
    criteria,
    notes,
    hours,
    dependsOn: depends_on.map((reference) => resolve(reference.trim(), id)),
    tags: [...new Set([module, ...tags.map(slug)])],
  }));
}

export function planForPrompt(draft: Planned): string {
  const settled = draft.plan.conflicts.map(({ conflict, resolution }) => `- ${conflict} Settled: ${resolution}`);
  return paragraphs(
    specForPrompt(draft),
    settled.length > 0 && artifact("settled conflicts", settled.join("\n")),
    artifact("modules", draft.plan.modules.map(moduleForPrompt).join("\n\n")),
    existingTasksForPrompt(draft.project.tasks),
  );
}

function moduleForPrompt({ name, title, purpose, scope, notes, dependsOn }: Module): string {
  return [
    `Module ${name}: ${title}`,
    purpose,
    `Depends on: ${dependsOn.join(", ") || "nothing"}`,
    ...scope.map((outcome) => `Scope: ${outcome}`),
    ...notes.map((note) => `Note: ${note}`),
  ].join("\n");
}

/** The tasks of earlier modules, whose notes name the files that they add. A module without tasks is depended on through its breakdown. */
function dependenciesForPrompt(modules: readonly Module[], module: Module, tasks: readonly Task[]): string {
  const lines = modules.slice(0, modules.indexOf(module)).flatMap(({ name, id, title }) => {
    const own = tasks.filter((task) => task.module === name);
    if (own.length > 0)
      return own.flatMap((task) => [`${task.id}: ${task.title}`, ...task.notes.map((note) => `  ${note}`)]);
    return module.dependsOn.includes(name) ? [`${id}: ${title} (not split into tasks)`] : [];
  });
  return lines.length > 0 ? artifact("tasks that yours may depend on", lines.join("\n")) : "";
}

export function tasksForPrompt(tasks: readonly Task[]): string {
  const entries = tasks.map((task) =>
    [
      `Task ${task.id}: ${task.title}`,
      task.context,
      `Hours: ${task.hours}. Depends on: ${task.dependsOn.join(", ") || "nothing"}. Tags: ${task.tags.join(", ")}`,
      ...task.criteria.map((criterion) => `Criterion: ${criterion}`),
      ...task.notes.map((note) => `Note: ${note}`),
    ].join("\n"),
  );
  return entries.join("\n\n");
}

export function issuesForPrompt(issues: readonly Issue[]): string {
  return issues
    .map(({ check, module, task, problem, fix }) => `- ${task ?? module} (${check}): ${problem} Fix: ${fix}`)
    .join("\n");
}
