import { InputError } from "../../text/errors.ts";
import type { Module, Planned, Task } from "./draft.ts";
import { moduleIn, SPEC_FOLDER, safeName, taskPath } from "./paths.ts";
import { type TaskFile, taskFile, whereTheSpecIs } from "./task-file.ts";
import { readTaskFile } from "./task-index.ts";

/** A later run finds these lines again, in files that any release has written. */
const UNFINISHED_NOTE = /^- It has no tasks yet\..*/m;
const FINISHED_NOTE = /^- Its tasks are written/m;
const FIRST_PRIORITY = /with priorities from (\d{1,9})\b/;
const SPEC_PATH = new RegExp(`\`(${SPEC_FOLDER}(?:/[a-z0-9-]+)?)/OVERVIEW\\.md\``);

/** agent-foreman hands out no task while a breakdown is `failing`, so one whose tasks are written is `passing`. */
export function breakdownFile({ plan, folder, backlog }: Planned, module: Module): TaskFile {
  const own = backlog?.tasks.filter((task) => task.module === module.name) ?? [];
  return taskFile({
    id: module.id,
    module: module.name,
    priority: module.priority,
    status: own.length > 0 ? "passing" : "failing",
    tags: ["breakdown", module.name],
    dependsOn: plan.modules.filter(({ name }) => module.dependsOn.includes(name)).map(({ id }) => id),
    title: `Break down ${module.name}: ${module.title}`,
    context: module.purpose,
    criteria: module.scope.map((outcome) => `A task covers: ${outcome}`),
    notes: [
      own.length > 0 ? finishedNote(own) : unfinishedNote(module, backlog?.reserved.get(module.id)),
      ...module.notes,
      whereTheSpecIs(folder),
    ],
  });
}

function finishedNote(tasks: readonly Task[]): string {
  return `Its tasks are written: ${tasks.map(({ id }) => `\`${id}\``).join(", ")}.`;
}

function unfinishedNote({ id, name }: Module, firstPriority: number | undefined): string {
  const priorities = firstPriority === undefined ? "" : `, with priorities from ${firstPriority}`;
  const byHand = `write up to 8 of 1–3 hours each in \`ai/tasks/${name}/\`${priorities}`;
  return `It has no tasks yet. Run \`preflight spec ${taskPath(id)}\`, or ${byHand}.`;
}

export interface UnfinishedBreakdown {
  path: string;
  text: string;
  /** Its purpose is the file's whole body, with whatever a person has changed in it. */
  module: Module;
  /** The ids of the breakdowns that it depends on. */
  needs: string[];
  specFolder: string;
  firstPriority: number | undefined;
}

export function readBreakdown(path: string, text: string): UnfinishedBreakdown {
  const file = readTaskFile(text);
  const [, , name = ""] = path.split("/");
  if (!file || taskPath(file.task.id) !== path || name !== safeName(name)) {
    throw new InputError(`${path} is not a breakdown that spec wrote: the id in its front matter must match its path.`);
  }
  const { task, body, dependsOn: needs } = file;
  if (task.status === "passing" || FINISHED_NOTE.test(body)) {
    throw new InputError(`${name} has its tasks already. For more work on it, give spec a new requirement.`);
  }
  const priority = FIRST_PRIORITY.exec(UNFINISHED_NOTE.exec(body)?.[0] ?? "")?.[1];
  return {
    path,
    text,
    module: {
      name,
      id: task.id,
      title: task.description,
      purpose: body.replace(UNFINISHED_NOTE, "").trim(),
      scope: [],
      notes: [],
      dependsOn: needs.map(moduleIn),
      priority: task.priority,
    },
    needs,
    specFolder: SPEC_PATH.exec(body)?.[1] ?? SPEC_FOLDER,
    firstPriority: priority === undefined ? undefined : Number(priority),
  };
}

export function asFinished(text: string, tasks: readonly Task[]): string {
  return text.replace(/^status:.*/m, "status: passing").replace(UNFINISHED_NOTE, `- ${finishedNote(tasks)}`);
}
