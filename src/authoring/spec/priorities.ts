import { LAST } from "./breakdown.ts";
import type { Assignment, Backlog, Task, TaskPath } from "./draft.ts";
import { inDependencyOrder } from "./graph.ts";
import { isBreakdown } from "./paths.ts";

/** Above the priority of any breakdown but the last. */
const FIRST_TASK_PRIORITY = 1000;
/** Kept free for a module that is left out, so that its tasks can later come before those that wait for them. */
const RESERVED_PRIORITIES = 20;

/** What a task may depend on besides the new tasks. */
export function outsideIds({ project, modules }: Assignment): Set<string> {
  return new Set([...project.tasks, ...modules].map(({ id }) => id));
}

/** agent-foreman takes the lowest priority and ignores `dependsOn`. New tasks queue behind the existing ones. */
export function prioritised(assignment: Assignment, tasks: readonly Task[]): Pick<Backlog, "tasks" | "reserved"> {
  const { project, modules, firstPriority } = assignment;
  const existing = new Map(project.tasks.map(({ id, priority }) => [id, Math.ceil(priority)]));
  const nodes = modules.flatMap(({ id, name }): (Task | { id: string; dependsOn: string[] })[] => {
    const own = tasks.filter(({ module }) => module === name);
    return own.length > 0 || existing.has(id) ? own : [{ id, dependsOn: [] }];
  });
  const queued = [...existing].filter(([id, priority]) => !isBreakdown(id) && priority < LAST.priority);
  let next = firstPriority ?? queued.reduce((free, [, priority]) => Math.max(free, priority + 1), FIRST_TASK_PRIORITY);

  const ordered: Backlog["tasks"] = [];
  const reserved = new Map<string, number>();
  for (const node of inDependencyOrder(nodes, outsideIds(assignment)).ordered) {
    next = Math.max(next, ...node.dependsOn.map((id) => (existing.get(id) ?? 0) + 1));
    if ("module" in node) ordered.push({ ...newOnlyOnce(node, ordered), priority: next });
    else reserved.set(node.id, next);
    next += "module" in node ? 1 : RESERVED_PRIORITIES;
  }
  return { tasks: ordered, reserved };
}

/** A file that an earlier task creates is there when this one starts. */
function newOnlyOnce(task: Task, earlier: readonly Task[]): Task {
  const seen = new Set(earlier.flatMap(({ files, tests }) => [...files, ...tests]).map(({ path }) => path));
  const mark = ({ path, isNew }: TaskPath): TaskPath => ({ path, isNew: isNew && !seen.has(path) });
  return { ...task, files: task.files.map(mark), tests: task.tests.map(mark) };
}
