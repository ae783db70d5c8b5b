import { z } from "zod";
import { languageName } from "../../config/language.ts";
import { prompt } from "../../model/prompts.ts";
import { artifact } from "../../text/artifact.ts";
import { paragraphs } from "../../text/markdown.ts";
import { type FailedAgent, runAgents } from "../agents.ts";
import type { AuthoringContext } from "../context.ts";
import { computedIssues } from "./computed-issues.ts";
import type { Assignment, Backlog, Check, Issue, Module, Task } from "./draft.ts";
import { safeName } from "./paths.ts";
import { prioritised } from "./priorities.ts";
import { codeTools, TOOL_TURNS } from "./read-code.ts";
import { issuesForPrompt, repairTasks, tasksForPrompt, writeTasks } from "./tasks.ts";

const MODEL_CHECKS = ["coverage", "granularity", "testability"] as const satisfies Check[];

export const Findings = z.object({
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

/** The tasks of `modules`, four checks, one round of repair, and the checks again to say what remains. */
export async function writeBacklog(
  context: AuthoringContext,
  assignment: Assignment,
  modules: readonly Module[],
): Promise<Backlog> {
  const written = await writeTasks(context, assignment, modules);
  if (written.tasks.length === 0) {
    return { ...prioritised(assignment, []), found: [], remaining: [], unchecked: [], failed: written.failed };
  }
  const first = await askChecks(context, assignment, written.tasks);
  const repaired = await repairTasks(context, assignment, written.tasks, (module, tasks) =>
    [...first.issues, ...computedIssues(assignment, tasks)].filter((issue) => issue.module === module),
  );
  const changed = JSON.stringify(repaired.tasks) !== JSON.stringify(written.tasks);
  const last = changed ? await askChecks(context, assignment, repaired.tasks, first) : first;
  return {
    ...prioritised(assignment, repaired.tasks),
    found: [...first.issues, ...computedIssues(assignment, written.tasks)],
    // An issue whose check could not look again is not known to be fixed.
    remaining: [
      ...last.issues,
      ...first.issues.filter(({ check }) => last.unchecked.includes(check)),
      ...computedIssues(assignment, repaired.tasks),
    ],
    unchecked: last.unchecked,
    failed: [...written.failed, ...repaired.failed, ...last.failed],
  };
}

async function askChecks(
  context: AuthoringContext,
  assignment: Assignment,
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
          assignment.spec,
          artifact("modules under check", [...expanded].join(", ")),
          artifact("tasks", tasksForPrompt(tasks)),
        ),
        prompt: paragraphs(prompt(`spec/check-${check}`), earlier && secondLook(check, earlier)),
        output: Findings,
        // Only the coverage check may use the tools. The others list them to share its cached prefix.
        tools: codeTools(context),
        maxToolTurns: check === "coverage" ? TOOL_TURNS.check : 0,
      }),
  });
  const issues = finished.flatMap(({ agent: { check }, result }) =>
    result.issues.map((issue) => {
      const task = tasks.find(({ id }) => id === issue.task);
      return { ...issue, check, module: task?.module ?? safeName(issue.module), task: task?.id ?? null };
    }),
  );
  // A module that was left as a breakdown has no tasks to find fault with.
  const deferred = assignment.modules.map(({ name }) => name).filter((name) => !expanded.has(name));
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
