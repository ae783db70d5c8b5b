import type { Module, Planned, Task } from "../draft.ts";
import { fileNotes } from "../task-file.ts";
import { taskLine } from "../task-line.ts";

/** The modules that have tasks, in the order of work. */
export function byModule({ plan }: Planned, tasks: readonly Task[]): { module: Module; tasks: Task[] }[] {
  return plan.modules
    .map((module) => ({ module, tasks: tasks.filter((task) => task.module === module.name) }))
    .filter((group) => group.tasks.length > 0);
}

/** An unticked task, with its details nested under it. `label` and `requirements` are already safe. */
export function checkbox(label: string, task: Task, requirements: string): string {
  const details = [...fileNotes(task), ...task.notes, ...task.criteria.map((criterion) => `Verify: ${criterion}`)];
  const nested = [...details.map(taskLine), task.requirements.length > 0 && requirements].filter(Boolean);
  return [`- [ ] ${label} ${taskLine(task.title)}`, ...nested.map((line) => `  - ${line}`)].join("\n");
}
