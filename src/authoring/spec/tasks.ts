import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { repoPath } from "../../repo/paths.ts";
import { artifact } from "../../text/artifact.ts";
import { unlessRefused } from "../../text/errors.ts";
import { paragraphs } from "../../text/markdown.ts";
import { type FailedAgent, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import { slug, unusedName } from "../slug.ts";
import type { Assignment, Issue, Module, Task, TaskPath } from "./draft.ts";
import { inWaves } from "./graph.ts";
import { safeName } from "./paths.ts";
import { codeTools, missingPaths, TOOL_TURNS } from "./read-code.ts";
import { moduleForPrompt } from "./spec-for-prompt.ts";
import { fileNotes } from "./task-file.ts";
import { isTaken } from "./task-index.ts";

const Proposed = z.object({
  name: z.string().describe("Lower-case English, with hyphens, without the module"),
  title: z.string().trim().min(1).describe("An imperative sentence with no full stop"),
  context: z.string(),
  criteria: z.array(z.string().trim().min(1)).min(1),
  files: z.array(z.string()).describe("The paths that it changes or creates, besides its tests"),
  tests: z.array(z.string()).describe("The paths of its test files, the main one first"),
  notes: z.array(z.string()),
  requirements: z.array(z.string()).describe("Ids from the list of requirements. Empty if there is no such list"),
  hours: z.number(),
  depends_on: z.array(z.string()).describe("Ids in the form module.name"),
  tags: z.array(z.string()),
});
type Proposed = z.infer<typeof Proposed>;

export const TaskList = z.object({ tasks: z.array(Proposed).min(1) });

export interface Written {
  /** In the order of the modules. */
  tasks: Task[];
  failed: FailedAgent[];
}

export function writeTasks(
  context: AuthoringContext,
  assignment: Assignment,
  modules: readonly Module[],
): Promise<Written> {
  return inTurn(context, assignment, "tasks", [], (module) => (modules.includes(module) ? "" : undefined));
}

/** `issuesIn` is asked as each module's turn comes, since an earlier repair may have renamed what it depends on. */
export function repairTasks(
  context: AuthoringContext,
  assignment: Assignment,
  written: readonly Task[],
  issuesIn: (module: string, tasks: readonly Task[]) => Issue[],
): Promise<Written> {
  return inTurn(context, assignment, "repair", written, ({ name }, tasks) => {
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
  assignment: Assignment,
  stage: "tasks" | "repair",
  start: readonly Task[],
  briefing: (module: Module, tasks: readonly Task[]) => string | undefined,
): Promise<Written> {
  const { modules } = assignment;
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
          system: prompt("spec/tasks", {
            form: prompt(assignment.requirements ? "spec/tasks-as-checklist" : "spec/tasks-as-files"),
            reading: prompt("spec/read-code"),
            language: languageName(context.config, "the requirement"),
          }),
          shared: assignment.spec,
          prompt: paragraphs(
            dependenciesForPrompt(modules, module, others),
            artifact("your module", moduleForPrompt(module)),
            extra,
          ),
          output: TaskList,
          tools: codeTools(context),
          maxToolTurns: TOOL_TURNS.tasks,
          maxTokens: 16_000,
        });
        return adopt(context, assignment, module.name, proposal.tasks);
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
  { project, requirements = [] }: Assignment,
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

  return Promise.all(
    named.map(async ({ id, title, criteria, notes, hours, ...task }) => ({
      id,
      module,
      title,
      context: task.context,
      criteria,
      notes,
      files: await lookedUp(context, task.files),
      tests: await lookedUp(context, task.tests),
      requirements: requirements.map((known) => known.id).filter((known) => task.requirements.includes(known)),
      hours,
      dependsOn: task.depends_on.map((reference) => resolve(reference.trim(), id)),
      tags: [...new Set([module, ...task.tags.map(slug)])],
    })),
  );
}

/** Whether a file exists is the repository's to say, so a path that the model made up shows as new. */
async function lookedUp(context: AuthoringContext, named: readonly string[]): Promise<TaskPath[]> {
  const plain = named.map((name) => unlessRefused(() => repoPath(name.replace(/`| \(new\)$/g, "").trim())));
  const paths = [...new Set(await Promise.all(plain))].filter((path) => path !== undefined);
  const missing = paths.length > 0 ? await missingPaths(context, paths) : [];
  return paths.map((path) => ({ path, isNew: missing.includes(path) }));
}

/** The tasks of earlier modules, whose notes name the files that they add. A module without tasks is depended on through its breakdown. */
function dependenciesForPrompt(modules: readonly Module[], module: Module, tasks: readonly Task[]): string {
  const lines = modules.slice(0, modules.indexOf(module)).flatMap(({ name, id, title }) => {
    const own = tasks.filter((task) => task.module === name);
    if (own.length > 0)
      return own.flatMap((task) => [`${task.id}: ${task.title}`, ...notesOf(task).map((note) => `  ${note}`)]);
    return module.dependsOn.includes(name) ? [`${id}: ${title} (not split into tasks)`] : [];
  });
  return lines.length > 0 ? artifact("tasks that yours may depend on", lines.join("\n")) : "";
}

function notesOf(task: Task): string[] {
  return [...fileNotes(task), ...task.notes];
}

export function tasksForPrompt(tasks: readonly Task[]): string {
  const entries = tasks.map((task) =>
    [
      `Task ${task.id}: ${task.title}`,
      task.context,
      `Hours: ${task.hours}. Depends on: ${task.dependsOn.join(", ") || "nothing"}. Tags: ${task.tags.join(", ")}`,
      ...task.criteria.map((criterion) => `Criterion: ${criterion}`),
      ...fileNotes(task),
      ...task.notes.map((note) => `Note: ${note}`),
      ...task.requirements.map((id) => `Requirement: ${id}`),
    ].join("\n"),
  );
  return entries.join("\n\n");
}

export function issuesForPrompt(issues: readonly Issue[]): string {
  return issues
    .map(({ check, module, task, problem, fix }) => `- ${task ?? module} (${check}): ${problem} Fix: ${fix}`)
    .join("\n");
}
