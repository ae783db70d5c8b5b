import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { type FailedAgent, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import { LAST } from "./breakdown.ts";
import type { Backlog, Check, Issue, Planned, Task } from "./draft.ts";
import { describeFault, inDependencyOrder } from "./graph.ts";
import { isBreakdown, safeName } from "./paths.ts";
import { issuesForPrompt, planForPrompt, repairTasks, tasksForPrompt, type Written } from "./tasks.ts";

const MODEL_CHECKS = ["coverage", "granularity", "testability"] as const satisfies Check[];
const LONGEST_TASK_HOURS = 3;
/** Above the priority of any breakdown but the last. */
const FIRST_TASK_PRIORITY = 1000;

const Findings = z.object({
  issues: z.array(
    z.object({
      module: z.string().describe("The module that must change"),
      task: z.string().nullable().describe("The task's id, or null when no one task is at fault"),
      problem: z.string(),
      fix: z.string(),
    }),
  ),
});

interface Validation {
  issues: Issue[];
  unchecked: Check[];
  failed: FailedAgent[];
}

/** Four checks, one round of repair, and the checks again to say what remains. */
export async function validateAndRepair(context: AuthoringContext, draft: Planned, written: Written): Promise<Backlog> {
  if (written.tasks.length === 0) return { ...written, tasks: [], found: [], remaining: [], unchecked: [] };
  const first = await askChecks(context, draft, written.tasks);
  const repaired = await repairTasks(context, draft, written.tasks, (module, tasks) =>
    [...first.issues, ...computedIssues(draft, tasks)].filter((issue) => issue.module === module),
  );
  const changed = JSON.stringify(repaired.tasks) !== JSON.stringify(written.tasks);
  const last = changed ? await askChecks(context, draft, repaired.tasks, first) : first;
  return {
    tasks: prioritised(draft, repaired.tasks),
    found: [...first.issues, ...computedIssues(draft, written.tasks)],
    // An issue whose check could not look again is not known to be fixed.
    remaining: [
      ...last.issues,
      ...first.issues.filter(({ check }) => last.unchecked.includes(check)),
      ...computedIssues(draft, repaired.tasks),
    ],
    unchecked: last.unchecked,
    failed: [...written.failed, ...repaired.failed, ...last.failed],
  };
}

async function askChecks(
  context: AuthoringContext,
  draft: Planned,
  tasks: readonly Task[],
  earlier?: Validation,
): Promise<Validation> {
  const stage = earlier ? "recheck" : "check";
  const expanded = new Set(tasks.map(({ module }) => module));
  context.run.progress(earlier ? "Checking the repaired tasks" : "Checking the tasks");
  const { finished, failed } = await runAgents(context.run, {
    name: `spec/${stage}`,
    agents: MODEL_CHECKS.map((check) => ({ name: `The ${check} check`, check })),
    needed: 0,
    work: ({ check }) =>
      context.model.call({
        name: `spec/${stage}/${check}`,
        tier: "standard",
        effort: "medium",
        system: prompt("spec/check", { language: languageName(context.config, "the requirement") }),
        shared: paragraphs(
          planForPrompt(draft),
          artifact("modules under check", [...expanded].join(", ")),
          artifact("tasks", tasksForPrompt(tasks)),
        ),
        prompt: paragraphs(prompt(`spec/check-${check}`), earlier && secondLook(check, earlier)),
        output: Findings,
      }),
  });
  const issues = finished.flatMap(({ agent: { check }, result }) =>
    result.issues.map((issue) => {
      const task = tasks.find(({ id }) => id === issue.task);
      return { ...issue, check, module: task?.module ?? safeName(issue.module), task: task?.id ?? null };
    }),
  );
  // A module that was left as a breakdown has no tasks to find fault with.
  const deferred = draft.plan.modules.map(({ name }) => name).filter((name) => !expanded.has(name));
  return {
    issues: issues.filter(({ module }) => !deferred.includes(module)),
    unchecked: MODEL_CHECKS.filter((check) => !finished.some(({ agent }) => agent.check === check)),
    failed,
  };
}

/** A check that failed the first time has seen nothing yet, so it looks at everything. */
function secondLook(check: Check, { issues, unchecked }: Validation): string {
  if (unchecked.includes(check)) return "";
  const own = issuesForPrompt(issues.filter((issue) => issue.check === check));
  return paragraphs(artifact("issues before the repair", own || "(none)"), prompt("spec/recheck"));
}

/** What code can tell by itself: faults of the graph, and estimates past the limit. */
function computedIssues(draft: Planned, tasks: readonly Task[]): Issue[] {
  const { faults } = inDependencyOrder(tasks, new Set(outsidePriorities(draft).keys()));
  return tasks.flatMap(({ id, module, hours }): Issue[] => [
    ...faults
      .filter((fault) => fault.id === id)
      .map((fault) => ({
        check: "dependencies" as const,
        module,
        task: id,
        problem: describeFault(fault),
        fix: "Name a task that exists and can be done first. Until then the task's file leaves this dependency out.",
      })),
    ...(hours > LONGEST_TASK_HOURS
      ? [
          {
            check: "granularity" as const,
            module,
            task: id,
            problem: `It is estimated at ${hours} hours.`,
            fix: "Split it into tasks of 1–3 hours.",
          },
        ]
      : []),
  ]);
}

function outsidePriorities({ project, plan }: Planned): Map<string, number> {
  return new Map([...project.tasks, ...plan.modules].map(({ id, priority }) => [id, priority]));
}

/** agent-foreman takes the lowest priority and ignores `dependsOn`. New tasks queue behind the existing ones. */
function prioritised(draft: Planned, tasks: readonly Task[]): Backlog["tasks"] {
  const outside = outsidePriorities(draft);
  let priority = draft.project.tasks
    .filter((task) => !isBreakdown(task.id) && task.priority < LAST.priority)
    .reduce((highest, task) => Math.max(highest, Math.ceil(task.priority)), FIRST_TASK_PRIORITY - 1);
  return inDependencyOrder(tasks, new Set(outside.keys())).ordered.map((task) => {
    priority = Math.max(priority, ...task.dependsOn.map((id) => Math.ceil(outside.get(id) ?? 0))) + 1;
    return { ...task, priority };
  });
}
