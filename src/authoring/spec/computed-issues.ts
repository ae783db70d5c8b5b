import type { Assignment, Issue, Task } from "./draft.ts";
import { describeFault, inDependencyOrder } from "./graph.ts";
import { safeName } from "./paths.ts";
import { outsideIds } from "./priorities.ts";

const LONGEST_TASK_HOURS = 3;
const TEST_FOLDER = /^(?:tests?|__tests__|spec)\//;

/** What code can tell about the tasks by itself. */
export function computedIssues(assignment: Assignment, tasks: readonly Task[]): Issue[] {
  const { faults } = inDependencyOrder(tasks, outsideIds(assignment));
  const ofTasks = tasks.flatMap((task) => {
    const dependencies = faults
      .filter(({ id }) => id === task.id)
      .map((fault) => ({
        check: "dependencies" as const,
        problem: describeFault(fault),
        fix: "Name a task that exists and can be done first. Until then the task's file leaves this dependency out.",
      }));
    const found = [...dependencies, ...tooLong(task), ...misplacedTests(assignment, task)];
    return found.map((issue) => ({ ...issue, module: task.module, task: task.id }));
  });
  return [...ofTasks, ...requirementsWithoutTask(assignment, tasks)];
}

type Fault = Omit<Issue, "module" | "task">;

function tooLong({ hours, title }: Task): Fault[] {
  const problem = `“${title}” is estimated at ${hours} hours.`;
  return hours > LONGEST_TASK_HOURS
    ? [{ check: "granularity", problem, fix: "Split it into tasks of 1–3 hours." }]
    : [];
}

/** A test folder that would be new, in a repository that keeps its tests elsewhere. */
function misplacedTests({ project: { testExamples } }: Assignment, { tests }: Task): Fault[] {
  if (testExamples.length === 0) return [];
  return tests
    .filter(({ path, isNew }) => {
      const folder = TEST_FOLDER.exec(path)?.[0];
      return isNew && folder !== undefined && !testExamples.some((example) => example.startsWith(folder));
    })
    .map(({ path }) => ({
      check: "testability",
      problem: `\`${path}\` is not where this repository keeps its tests.`,
      fix: `Place and name it as \`${testExamples[0]}\` is.`,
    }));
}

function requirementsWithoutTask({ requirements = [], modules }: Assignment, tasks: readonly Task[]): Issue[] {
  return requirements
    .filter(({ id }) => !tasks.some((task) => task.requirements.includes(id)))
    .map(({ id, module }) => ({
      check: "coverage",
      module: modules.find(({ name }) => name === safeName(module))?.name ?? tasks.at(-1)?.module ?? "",
      task: null,
      problem: `No task cites the requirement ${id}.`,
      fix: "Cite it in the task that builds it, or add that task.",
    }));
}
